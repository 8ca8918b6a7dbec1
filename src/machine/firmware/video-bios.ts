/** The BIOS's `int 10h`: the VBE functions, and setting text mode or mode 13h. Like a real one, it works through ports. */

import { ByteWriter } from "../../formats/byte-writer";
import { bytesPerPixel, type VideoMode } from "../../formats/picture";
import type { Board, BoardWiring } from "../board-types";
import { TEXT_MEMORY } from "../devices/display";
import { VBE_ENABLE, VBE_PORT, VBE_REGISTER } from "../devices/display/vbe-adapter";
import { DISPLAY_ON, MODE_13H, TEXT_MODE, VGA_PORT, type VgaMode } from "../devices/display/vga-modes";
import { VIDEO_WINDOW } from "../state/layout";
import { emptyTextScreen, VIDEO_MODE_ADDRESS } from "./bios";
import { controllerInfo, LINEAR, modeInfo, VBE_MODES } from "./vbe-modes";

export type Ports = Pick<Board, "readPort" | "writePort">;

/** The caller's registers, which the call changes. `buffer` is the address in ES:DI. */
export type BiosRegisters = Record<"ax" | "bx" | "cx" | "dx" | "buffer", number>;

export interface BiosMachine extends Pick<BoardWiring, "lack" | "video"> {
  readonly ports: Ports;
  read(address: number, length: number): Uint8Array;
  write(address: number, bytes: Uint8Array): void;
}

const FUNCTION = { setMode: 0x00, getMode: 0x0f, vbe: 0x4f };
const VBE = { controller: 0, modeInfo: 1, setMode: 2, getMode: 3, window: 5, lineLength: 6, start: 7, depthOfPalette: 8, palette: 9 }; // prettier-ignore
const STATUS = { done: 0x004f, failed: 0x014f };
const KEEP_MEMORY = { vga: 0x80, vbe: 0x8000 };
const MODE_NUMBER = 0x1ff;
const NO_VGA_MODE = 0xff;
const VGA_MODES: Readonly<Record<number, VgaMode | undefined>> = { 0x02: TEXT_MODE, 0x03: TEXT_MODE, 0x13: MODE_13H };
/** Where the BIOS data area has the number that a VBE mode was set with. */
const VBE_MODE_ADDRESS = 0x4ba;

function writeVbe(ports: Ports, register: keyof typeof VBE_REGISTER, value: number): void {
  ports.writePort(VBE_PORT.index, 2, VBE_REGISTER[register]);
  ports.writePort(VBE_PORT.data, 2, value);
}

function readVbe(ports: Ports, register: keyof typeof VBE_REGISTER): number {
  ports.writePort(VBE_PORT.index, 2, VBE_REGISTER[register]);
  return ports.readPort(VBE_PORT.data, 2);
}

function writePalette(ports: Ports, first: number, values: Iterable<number>): void {
  ports.writePort(VGA_PORT.paletteWriteIndex, 1, first);
  for (const value of values) ports.writePort(VGA_PORT.paletteData, 1, value);
}

export function setVbeMode(ports: Ports, { width, height, depth }: VideoMode, keepsMemory = false): void {
  writeVbe(ports, "enable", 0);
  if (depth === 8) writePalette(ports, 0, MODE_13H.palette);
  for (const [register, value] of Object.entries({ width, height, depth, bank: 0 }))
    writeVbe(ports, register as keyof typeof VBE_REGISTER, value);
  writeVbe(ports, "enable", VBE_ENABLE.on | VBE_ENABLE.linear | (keepsMemory ? VBE_ENABLE.keepMemory : 0));
}

function setVgaMode(ports: Ports, { misc, registers, palette }: VgaMode): void {
  writeVbe(ports, "enable", 0);
  ports.writePort(VGA_PORT.miscWrite, 1, misc);
  ports.readPort(VGA_PORT.status, 1);
  for (const [port, values] of Object.entries(registers).map(([key, list]) => [Number(key), list] as const)) {
    values.forEach((value, index) => {
      ports.writePort(port, 1, index);
      ports.writePort(port === VGA_PORT.attributeWrite ? port : port + 1, 1, value);
    });
  }
  ports.writePort(VGA_PORT.attributeWrite, 1, DISPLAY_ON);
  writePalette(ports, 0, palette);
}

export class VideoBios {
  constructor(private readonly machine: BiosMachine) {}

  call(registers: BiosRegisters): void {
    const { ax } = registers;
    if (ax >> 8 === FUNCTION.vbe) registers.ax = this.callVbe(registers) ? STATUS.done : STATUS.failed;
    else if (ax >> 8 === FUNCTION.setMode) this.setMode(ax & 0x7f, (ax & KEEP_MEMORY.vga) !== 0);
    else if (ax >> 8 === FUNCTION.getMode) {
      const [mode, columns] = this.machine.read(VIDEO_MODE_ADDRESS, 2);
      registers.ax = (columns << 8) | mode;
      registers.bx &= 0xff;
    } else this.lackFunction(ax);
  }

  private callVbe(registers: BiosRegisters): boolean {
    const { machine } = this;
    const { ax, bx, cx, dx, buffer } = registers;
    const { ports } = machine;
    const isQuery = (bx & 0x7f) === 1;
    switch (ax & 0xff) {
      case VBE.controller:
        machine.write(buffer, controllerInfo());
        return true;
      case VBE.modeInfo: {
        const mode = VBE_MODES.find(({ number }) => number === (cx & MODE_NUMBER));
        if (mode) machine.write(buffer, modeInfo(mode));
        return mode !== undefined;
      }
      case VBE.setMode:
        return this.setMode(bx & (MODE_NUMBER | LINEAR), (bx & KEEP_MEMORY.vbe) !== 0);
      case VBE.getMode: {
        const [low, high] = machine.read(VBE_MODE_ADDRESS, 2);
        registers.bx = (high << 8) | low || machine.read(VIDEO_MODE_ADDRESS, 1)[0];
        return true;
      }
      case VBE.window:
        if (bx === 0) writeVbe(ports, "bank", dx);
        else registers.dx = readVbe(ports, "bank");
        return (bx & 0xff) === 0;
      case VBE.lineLength: {
        const pixelBytes = Math.max(1, bytesPerPixel(readVbe(ports, "depth")));
        // Subfunction 0 takes pixels, and subfunction 2 bytes.
        if (!(bx & 1)) writeVbe(ports, "lineWidth", bx & 2 ? Math.ceil(cx / pixelBytes) : cx);
        registers.cx = readVbe(ports, "lineWidth");
        registers.bx = registers.cx * pixelBytes;
        registers.dx = readVbe(ports, "lines");
        return true;
      }
      case VBE.start:
        if (!isQuery) writeVbe(ports, "x", cx);
        if (!isQuery) writeVbe(ports, "y", dx);
        [registers.cx, registers.dx] = [readVbe(ports, "x"), readVbe(ports, "y")];
        return true;
      case VBE.depthOfPalette: {
        const others = readVbe(ports, "enable") & ~VBE_ENABLE.widePalette;
        if (!isQuery) writeVbe(ports, "enable", others | (bx >> 8 === 8 ? VBE_ENABLE.widePalette : 0));
        registers.bx = (bx & 0xff) | ((readVbe(ports, "enable") & VBE_ENABLE.widePalette ? 8 : 6) << 8);
        return true;
      }
      case VBE.palette:
        this.transferPalette(registers, isQuery);
        return true;
      default:
        this.lackFunction(ax);
        return false;
    }
  }

  /** An entry in the buffer has blue, green, red and a spare byte. */
  private transferPalette({ cx: count, dx: first, buffer }: BiosRegisters, isQuery: boolean): void {
    const { machine } = this;
    if (isQuery) machine.ports.writePort(VGA_PORT.paletteReadIndex, 1, first & 0xff);
    for (let entry = 0; entry < Math.min(count, 256 - first); entry++) {
      const read = (): number => machine.ports.readPort(VGA_PORT.paletteData, 1);
      if (isQuery) machine.write(buffer + 4 * entry, Uint8Array.of(0, read(), read(), read()).reverse());
      else writePalette(machine.ports, first + entry, machine.read(buffer + 4 * entry, 3).reverse());
    }
  }

  private setMode(request: number, keepsMemory: boolean): boolean {
    const { machine } = this;
    const number = request & MODE_NUMBER;
    const [vga, vbe] = [VGA_MODES[number], VBE_MODES.find((mode) => mode.number === number)];
    if (vga) {
      setVgaMode(machine.ports, vga);
      machine.write(VIDEO_MODE_ADDRESS, Uint8Array.of(number, vga === TEXT_MODE ? 80 : 40));
      if (!keepsMemory && vga === TEXT_MODE) machine.write(TEXT_MEMORY, emptyTextScreen());
      else if (!keepsMemory) machine.video.clear(VIDEO_WINDOW.bytes);
    } else if (vbe) {
      setVbeMode(machine.ports, vbe, keepsMemory);
      machine.write(VIDEO_MODE_ADDRESS, Uint8Array.of(NO_VGA_MODE, vbe.width / 8));
    } else {
      const message = `The kernel asks the BIOS for video mode 0x${number.toString(16)}, which the machine does not have. It has modes 3 and 0x13, and the VBE modes with 8 bits or more.`;
      machine.lack({ topic: message, message });
      return false;
    }
    machine.write(VBE_MODE_ADDRESS, new ByteWriter().u16(request).toBytes());
    return true;
  }

  private lackFunction(ax: number): void {
    const name = ax >> 8 === FUNCTION.vbe ? `AX = 0x${ax.toString(16)}` : `AH = 0x${(ax >> 8).toString(16)}`;
    const message = `The kernel calls int 0x10 with ${name}, which does nothing here. The machine's BIOS only sets and describes video modes.`;
    this.machine.lack({ topic: message, message });
  }
}
