/** The structure that the kernel finds through ebx (Multiboot specification, section 3.3). */

import { ByteWriter } from "../../formats/byte-writer";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../formats/screen";
import { TEXT_MEMORY } from "../devices/display";
import { MODE_13H } from "../devices/display/vga-modes";
import { FRAMEBUFFER } from "../state/layout";
import { KIB, LAYOUT } from "./layout";
import { COLOUR_FIELDS, controllerInfo, LINEAR, modeInfo, pitchOf, type VbeMode } from "./vbe-modes";

const HAS = {
  memorySizes: 1 << 0,
  commandLine: 1 << 2,
  modules: 1 << 3,
  memoryMap: 1 << 6,
  loaderName: 1 << 9,
  framebuffer: 1 << 12,
};
const HAS_VBE_INFO = 1 << 11;
/** The specification puts the colours at 110. GRUB has them at 112, and kernels are written for GRUB. */
const FIELD = {
  flags: 0, lowerKib: 4, upperKib: 8, commandLine: 16, moduleCount: 20, modules: 24, mapBytes: 44, map: 48,
  loaderName: 64, vbeController: 72, vbeModeInfo: 76, vbeMode: 80, framebuffer: 88, pitch: 96, width: 100, height: 104,
  depthAndType: 108, colours: 112, paletteSize: 116,
}; // prettier-ignore
const STRUCTURE_BYTES = 120;

const REGION = { available: 1, reserved: 2 };
/** The size field of a map entry does not count itself. */
const MAP_ENTRY_BYTES = 20;
const FRAMEBUFFER_TYPE = { indexed: 0, rgb: 1, text: 2 };
const BITS_PER_CELL = 16;
/** GRUB describes only the first colours. */
const LISTED_COLOURS = 16;

export interface LoadedModule {
  readonly start: number;
  readonly end: number;
  readonly commandLine: string;
}

export interface BootFacts {
  readonly ramBytes: number;
  readonly commandLine: string | undefined;
  readonly modules: readonly LoadedModule[];
  readonly videoMode: VbeMode | undefined;
}

/** The structure, followed by what it points at. */
class Information {
  readonly writer = new ByteWriter().fill(STRUCTURE_BYTES);

  set(field: keyof typeof FIELD, value: number): void {
    this.writer.patch(FIELD[field], value, 4);
  }

  /** Returns its address. */
  add(part: Uint8Array | string): number {
    const address = LAYOUT.multibootInfo + this.writer.length;
    (typeof part === "string" ? this.writer.cString(part) : this.writer.bytes(part)).align(4);
    return address;
  }
}

/** The bytes for the address `LAYOUT.multibootInfo`. */
export function bootInformation({ ramBytes, commandLine, modules, videoMode }: BootFacts): Uint8Array {
  const info = new Information();
  info.set(
    "flags",
    Object.values(HAS).reduce((flags, flag) => flags | flag, videoMode ? HAS_VBE_INFO : 0),
  );
  info.set("lowerKib", LAYOUT.extendedBiosDataArea / KIB);
  info.set("upperKib", (ramBytes - LAYOUT.upperMemory) / KIB);
  // QEMU starts it with the file's path, but a run must not depend on where the file lies.
  info.set("commandLine", info.add(commandLine ? `kernel ${commandLine}` : "kernel"));
  info.set("loaderName", info.add("StuBS Debugger"));

  const list = new ByteWriter();
  for (const module of modules) list.u32(module.start).u32(module.end).u32(info.add(module.commandLine)).u32(0);
  info.set("moduleCount", modules.length);
  info.set("modules", info.add(list.toBytes()));

  const map = memoryMap(ramBytes);
  info.set("map", info.add(map));
  info.set("mapBytes", map.length);

  if (videoMode) describeGraphics(info, videoMode);
  else describeText(info);
  return info.writer.toBytes();
}

function describeText(info: Information): void {
  info.set("framebuffer", TEXT_MEMORY);
  info.set("pitch", 2 * SCREEN_COLUMNS);
  info.set("width", SCREEN_COLUMNS);
  info.set("height", SCREEN_ROWS);
  info.set("depthAndType", BITS_PER_CELL | (FRAMEBUFFER_TYPE.text << 8));
}

function describeGraphics(info: Information, mode: VbeMode): void {
  info.set("vbeController", info.add(controllerInfo()));
  info.set("vbeModeInfo", info.add(modeInfo(mode)));
  info.set("vbeMode", mode.number | LINEAR);
  info.set("framebuffer", FRAMEBUFFER.address);
  info.set("pitch", pitchOf(mode));
  info.set("width", mode.width);
  info.set("height", mode.height);
  info.set("depthAndType", mode.depth | ((mode.depth === 8 ? FRAMEBUFFER_TYPE.indexed : FRAMEBUFFER_TYPE.rgb) << 8));
  if (mode.depth === 8) {
    const colours = MODE_13H.palette.subarray(0, 3 * LISTED_COLOURS);
    info.set("colours", info.add(colours.map((value) => (value === 0x3f ? 0xfe : value << 2))));
    info.set("paletteSize", LISTED_COLOURS);
  } else {
    // VBE has each size before its position, and Multiboot after it.
    for (let at = 0; at < 6; at++) info.writer.patch(FIELD.colours + at, COLOUR_FIELDS[mode.depth][at ^ 1], 1);
  }
}

function memoryMap(ramBytes: number): Uint8Array {
  const map = new ByteWriter();
  for (const [start, end, type] of [
    [0, LAYOUT.extendedBiosDataArea, REGION.available],
    [LAYOUT.extendedBiosDataArea, LAYOUT.videoMemory, REGION.reserved],
    [LAYOUT.biosArea, LAYOUT.upperMemory, REGION.reserved],
    [LAYOUT.upperMemory, ramBytes, REGION.available],
  ]) {
    map
      .u32(MAP_ENTRY_BYTES)
      .u64(start)
      .u64(end - start)
      .u32(type);
  }
  return map.toBytes();
}
