/** Names what a kernel looks for at a port or an address where the machine has nothing. */

import { formatAddress } from "../../formats/addresses";
import { MEMORY_MIB } from "../../formats/boot-setup";
import type { Shortfall } from "../types";

type Range = readonly [first: number, last: number];

const MIB = 2 ** 20;

/** Kernels write to these for a short delay or for old chipsets, and expect nothing. */
const HARMLESS_PORTS: readonly Range[] = [[0x22, 0x23], [0x80, 0x80], [0xed, 0xed], [0xf0, 0xf1], [0x3b4, 0x3ba]]; // prettier-ignore

const DEVICES: Readonly<Record<string, readonly Range[]>> = {
  "a sound card": [[0x220, 0x22f], [0x330, 0x331], [0x388, 0x38b]],
  "the DMA controller": [[0x00, 0x0f], [0x81, 0x8f], [0xc0, 0xdf]],
  "the PCI bus": [[0xcf8, 0xcff]],
  "a disk": [[0x170, 0x177], [0x1f0, 0x1f7], [0x376, 0x376], [0x3f0, 0x3f7]],
  "a serial port other than COM1": [[0x2e8, 0x2ef], [0x2f8, 0x2ff], [0x3e8, 0x3ef]],
  "a parallel port": [[0x278, 0x27a], [0x378, 0x37a]],
  "a power switch": [[0xf4, 0xf4], [0x501, 0x501], [0x604, 0x604], [0x4004, 0x4004], [0xb004, 0xb004]],
}; // prettier-ignore

const HPET: Range = [0xfed0_0000, 0xfed0_03ff];
/** Where Bochs and VirtualBox have their framebuffer. */
const OTHER_FRAMEBUFFER: Range = [0xe000_0000, 0xe0ff_ffff];

function within(value: number): (range: Range) => boolean {
  return ([first, last]) => first <= value && value <= last;
}

export function absentPort(port: number): Shortfall | undefined {
  if (HARMLESS_PORTS.some(within(port))) return undefined;
  const device = Object.keys(DEVICES).find((name) => DEVICES[name].some(within(port)));
  const name = `port 0x${port.toString(16)}`;
  const what = device
    ? `${device} (${name}), which the machine does not have`
    : `${name}, where the machine has no device`;
  return { topic: device ?? name, message: `The kernel uses ${what}. Reads give 0xff, and writes do nothing.` };
}

/**
 * Only for writes, as kernels read at random when they search for tables. It says nothing of an address that no PC
 * would serve, as that is a wild pointer and no request.
 */
export function absentMemory(address: number, ramBytes: number): Shortfall | undefined {
  const uses = `The kernel writes to the address ${formatAddress(address)}`;
  if (within(address)(HPET)) return { topic: "HPET", message: `${uses}, but the machine has no HPET.` };
  if (within(address)(OTHER_FRAMEBUFFER)) {
    const message = `${uses}, where other emulators have their framebuffer. Take its address from the Multiboot or VBE information.`;
    return { topic: "framebuffer", message };
  }
  if (address >= MEMORY_MIB.max * MIB) return undefined;
  const message = `${uses}, but the machine's memory ends at ${ramBytes / MIB} MiB. If the address is meant, give it more with "memory" in launch.json, or with --memory.`;
  return { topic: "memory", message };
}
