/** The VGA's registers and its palette, and the mode that they describe. */

import type { VideoMode } from "../../../formats/picture";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../../formats/screen";
import type { BoardWiring } from "../../board-types";
import { OPEN_BUS, type PortDevice } from "../device";
import { DISPLAY_ON, PALETTE_BYTES, TEXT_MODE, VGA_PORT as PORT } from "./vga-modes";

const CRT = {
  lastColumn: 0x01, overflow: 0x07, scanLines: 0x09, cursorStart: 0x0a, cursorEnd: 0x0b, startAddress: 0x0c,
  cursorAddress: 0x0e, lastLine: 0x12, pitch: 0x13,
}; // prettier-ignore
const SCAN_LINES = { last: 0x1f, doubled: 0x80 };
const CURSOR_HIDDEN = 0x20;
const SEQUENCER = { clocking: 1, planes: 2, memoryMode: 4 };
const SCREEN_OFF = 0x20;
const FONT_PLANE = 0x04;
const CHAINED_PLANES = 0x08;
const GRAPHICS = { mode: 5, misc: 6 };
const BYTE_PIXELS = 0x40;
const GRAPHICS_MODE = 0x01;
const ATTRIBUTE_MODE = { register: 0x10, blink: 0x08 };
const STATUS_RETRACE = 0x09;

const FRAME_NANOSECONDS = 14_285_714;
const RETRACE_NANOSECONDS = 1_500_000;

const PLANAR_MODE =
  "The kernel has set a VGA mode with planes, such as mode 12h or mode X. The machine cannot show it: it has mode 13h and the VBE modes.";
const OWN_FONT = "The kernel loads a font of its own. The screen goes on showing code page 437.";

/** Where a picture lies in video memory. */
export interface Scanout extends VideoMode {
  readonly pitch: number;
  readonly offset: number;
}

export class Vga implements PortDevice {
  readonly ports = [...Object.values(PORT), PORT.sequencer + 1, PORT.graphics + 1, PORT.crt + 1];
  state = {
    /** By index port. */
    banks: Object.fromEntries(
      Object.entries(TEXT_MODE.registers).map(([port, registers]) => [
        port,
        { index: Number(port) === PORT.attributeWrite ? DISPLAY_ON : 0, registers: [...registers] },
      ]),
    ),
    /** The attribute port takes an index and a value in turn. */
    attributeTakesValue: false,
    misc: TEXT_MODE.misc,
    pixelMask: 0xff,
    palette: TEXT_MODE.palette.slice(),
    paletteRead: 0,
    paletteWritten: 0,
    hasOwnFont: false,
  };

  constructor(
    private readonly wiring: Pick<BoardWiring, "now" | "lack">,
    private readonly onModeChange: () => void,
  ) {}

  get isGraphics(): boolean {
    return (this.register(PORT.graphics, GRAPHICS.misc) & GRAPHICS_MODE) !== 0;
  }

  get isDark(): boolean {
    const isOff = this.register(PORT.sequencer, SEQUENCER.clocking) & SCREEN_OFF;
    return isOff !== 0 || !(this.state.banks[PORT.attributeWrite].index & DISPLAY_ON);
  }

  get blinks(): boolean {
    return (this.register(PORT.attributeWrite, ATTRIBUTE_MODE.register) & ATTRIBUTE_MODE.blink) !== 0;
  }

  /** The palette entries of the 16 text colours. */
  get textColours(): number[] {
    return this.state.banks[PORT.attributeWrite].registers.slice(0, 16);
  }

  /** In cells, or in a graphics mode in groups of four bytes. */
  get start(): number {
    return this.crtWord(CRT.startAddress);
  }

  /** The cell in text memory; undefined while it is hidden. */
  get cursor(): number | undefined {
    const [first, last] = [this.register(PORT.crt, CRT.cursorStart), this.register(PORT.crt, CRT.cursorEnd)];
    const isShown = (first & SCAN_LINES.last) <= (last & SCAN_LINES.last) && !(first & CURSOR_HIDDEN);
    return isShown ? this.crtWord(CRT.cursorAddress) : undefined;
  }

  /** Undefined unless the mode has one byte for each pixel, as mode 13h has. */
  get scanout(): Scanout | undefined {
    const isChained = this.register(PORT.sequencer, SEQUENCER.memoryMode) & CHAINED_PLANES;
    if (!this.isGraphics || !isChained || !(this.register(PORT.graphics, GRAPHICS.mode) & BYTE_PIXELS))
      return undefined;
    const pitch = 8 * this.register(PORT.crt, CRT.pitch);
    return { width: 4 * this.columns, height: Math.max(1, this.rows), depth: 8, pitch, offset: 4 * this.start };
  }

  /** Why the machine cannot show the mode. */
  get problem(): string | undefined {
    if (this.isGraphics) return this.scanout ? undefined : PLANAR_MODE;
    const { columns, rows } = this;
    if (columns === SCREEN_COLUMNS && rows === SCREEN_ROWS) return undefined;
    return `The kernel has set a text mode of ${columns}×${rows} cells. The screen goes on showing 80×25.`;
  }

  read(port: number): number {
    const { state } = this;
    switch (port) {
      case PORT.crt:
      case PORT.sequencer:
      case PORT.graphics:
      case PORT.attributeWrite:
        return state.banks[port].index;
      case PORT.crt + 1:
      case PORT.sequencer + 1:
      case PORT.graphics + 1:
      case PORT.attributeRead:
        return this.register(port - 1, this.selectedRegister(port - 1));
      case PORT.miscRead:
        return state.misc;
      case PORT.pixelMask:
        return state.pixelMask;
      case PORT.paletteData: {
        const value = state.palette[state.paletteRead];
        state.paletteRead = (state.paletteRead + 1) % PALETTE_BYTES;
        return value;
      }
      case PORT.status:
        state.attributeTakesValue = false;
        return this.wiring.now() % FRAME_NANOSECONDS < RETRACE_NANOSECONDS ? STATUS_RETRACE : 0;
      default:
        return OPEN_BUS;
    }
  }

  write(port: number, byte: number): void {
    const { state } = this;
    switch (port) {
      case PORT.crt:
      case PORT.sequencer:
      case PORT.graphics:
        state.banks[port].index = byte;
        return;
      case PORT.crt + 1:
      case PORT.sequencer + 1:
      case PORT.graphics + 1:
        return this.writeRegister(port - 1, byte);
      case PORT.attributeWrite:
        if (state.attributeTakesValue) this.writeRegister(port, byte);
        else state.banks[port].index = byte;
        state.attributeTakesValue = !state.attributeTakesValue;
        return;
      case PORT.miscWrite:
        state.misc = byte;
        return;
      case PORT.pixelMask:
        state.pixelMask = byte;
        return;
      case PORT.paletteReadIndex:
        state.paletteRead = 3 * byte;
        return;
      case PORT.paletteWriteIndex:
        state.paletteWritten = 3 * byte;
        return;
      case PORT.paletteData:
        state.palette[state.paletteWritten] = byte;
        state.paletteWritten = (state.paletteWritten + 1) % PALETTE_BYTES;
    }
  }

  private get columns(): number {
    return this.register(PORT.crt, CRT.lastColumn) + 1;
  }

  private get rows(): number {
    const [overflow, scanLines] = [this.register(PORT.crt, CRT.overflow), this.register(PORT.crt, CRT.scanLines)];
    const lines = 1 + (this.register(PORT.crt, CRT.lastLine) | ((overflow & 0x02) << 7) | ((overflow & 0x40) << 3));
    return Math.floor(lines / ((scanLines & SCAN_LINES.last) + 1) / (scanLines & SCAN_LINES.doubled ? 2 : 1));
  }

  private register(bank: number, index: number): number {
    return this.state.banks[bank].registers[index] ?? 0;
  }

  private crtWord(index: number): number {
    return (this.register(PORT.crt, index) << 8) | this.register(PORT.crt, index + 1);
  }

  private selectedRegister(bank: number): number {
    return this.state.banks[bank].index & (bank === PORT.attributeWrite ? 0x1f : 0xff);
  }

  private writeRegister(bank: number, byte: number): void {
    const register = this.selectedRegister(bank);
    const { registers } = this.state.banks[bank];
    if (register >= registers.length) return;
    const before = this.problem;
    registers[register] = byte;
    const message = this.problem;
    if (message && message !== before)
      this.wiring.lack({ topic: message, message, persists: () => this.problem === message });
    if (bank === PORT.graphics) this.onModeChange();
    if (bank === PORT.sequencer && register === SEQUENCER.planes && byte === FONT_PLANE && !this.isGraphics) {
      this.state.hasOwnFont = true;
      this.wiring.lack({ topic: "font", message: OWN_FONT });
    }
  }
}
