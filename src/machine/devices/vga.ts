/** The display adapter in 80×25 text mode. Text memory is plain RAM; a switch to graphics ends the run. */

import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../formats/screen";
import type { BoardWiring } from "../board-types";
import type { Screen } from "../types";
import { OPEN_BUS, type PortDevice } from "./device";

export const TEXT_MEMORY = 0xb8000;
export const TEXT_MEMORY_BYTES = 0x8000;
export const CRT_PORT = 0x3d4;

const CELLS = SCREEN_COLUMNS * SCREEN_ROWS;

const PORT = {
  attributeWrite: 0x3c0, attributeRead: 0x3c1, miscWrite: 0x3c2, sequencer: 0x3c4, paletteReadIndex: 0x3c7,
  paletteWriteIndex: 0x3c8, paletteData: 0x3c9, miscRead: 0x3cc, graphics: 0x3ce, crt: CRT_PORT, status: 0x3da,
}; // prettier-ignore
const CRT = { cursorStart: 0x0a, cursorEnd: 0x0b, startAddress: 0x0c, cursorAddress: 0x0e };
const CURSOR = { scanLine: 0x1f, hidden: 0x20 };
const GRAPHICS_MISC = { register: 6, graphicsMode: 0x01 };
const STATUS_RETRACE = 0x09;

const FRAME_NANOSECONDS = 14_285_714;
const RETRACE_NANOSECONDS = 1_500_000;

/** Registers behind an index port. */
interface Bank {
  index: number;
  readonly registers: number[];
}

/** The registers of BIOS mode 3. */
function textModeBanks(): Record<number, Bank> {
  const crt = [
    0x5f, 0x4f, 0x50, 0x82, 0x55, 0x81, 0xbf, 0x1f, 0x00, 0x4f, 0x0d, 0x0e, 0x00, 0x00, 0x00, 0x00, 0x9c, 0x8e, 0x8f,
    0x28, 0x1f, 0x96, 0xb9, 0xa3, 0xff,
  ];
  const colours = [0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x14, 0x07, 0x38, 0x39, 0x3a, 0x3b, 0x3c, 0x3d, 0x3e, 0x3f];
  return {
    [PORT.crt]: { index: 0, registers: crt },
    [PORT.sequencer]: { index: 0, registers: [0x03, 0x00, 0x03, 0x00, 0x02] },
    [PORT.graphics]: { index: 0, registers: [0x00, 0x00, 0x00, 0x00, 0x00, 0x10, 0x0e, 0x0f, 0xff] },
    [PORT.attributeWrite]: { index: 0x20, registers: [...colours, 0x0c, 0x00, 0x0f, 0x08, 0x00] },
  };
}

export class Vga implements PortDevice {
  readonly ports = [...Object.values(PORT), PORT.sequencer + 1, PORT.graphics + 1, PORT.crt + 1];
  state = {
    banks: textModeBanks(),
    /** The attribute port takes an index and a value in turn. */
    attributeTakesValue: false,
    misc: 0x67,
    palette: new Uint8Array(256 * 3),
    paletteOffset: 0,
  };

  constructor(private readonly wiring: Pick<BoardWiring, "now" | "fail" | "ram">) {}

  screen(): Screen {
    const { registers } = this.state.banks[PORT.crt];
    const cellAt = (register: number): number => (registers[register] << 8) | registers[register + 1];
    const start = Math.min(cellAt(CRT.startAddress), TEXT_MEMORY_BYTES / 2 - CELLS);
    const cells = this.wiring.ram.slice(TEXT_MEMORY + 2 * start, TEXT_MEMORY + 2 * (start + CELLS));
    const cursor = cellAt(CRT.cursorAddress) - start;
    const hasShape = (registers[CRT.cursorStart] & CURSOR.scanLine) <= (registers[CRT.cursorEnd] & CURSOR.scanLine);
    const isShown = hasShape && !(registers[CRT.cursorStart] & CURSOR.hidden) && cursor >= 0 && cursor < CELLS;
    return isShown ? { cells, cursor } : { cells };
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
        return state.banks[port - 1].registers[this.selectedRegister(port - 1)] ?? 0;
      case PORT.miscRead:
        return state.misc;
      case PORT.paletteData:
        return state.palette[this.nextPaletteOffset()];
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
      case PORT.paletteReadIndex:
      case PORT.paletteWriteIndex:
        state.paletteOffset = 3 * byte;
        return;
      case PORT.paletteData:
        state.palette[this.nextPaletteOffset()] = byte;
    }
  }

  private selectedRegister(bank: number): number {
    return this.state.banks[bank].index & (bank === PORT.attributeWrite ? 0x1f : 0xff);
  }

  private writeRegister(bank: number, byte: number): void {
    const register = this.selectedRegister(bank);
    const { registers } = this.state.banks[bank];
    if (bank === PORT.graphics && register === GRAPHICS_MISC.register && byte & GRAPHICS_MISC.graphicsMode) {
      this.wiring.fail("unsupported", graphicsModeMessage("VGA"));
    } else if (register < registers.length) registers[register] = byte;
  }

  private nextPaletteOffset(): number {
    const offset = this.state.paletteOffset;
    this.state.paletteOffset = (offset + 1) % this.state.palette.length;
    return offset;
  }
}

export function graphicsModeMessage(kind: string): string {
  return `The kernel switched to a ${kind} graphics mode. The machine has only the 80×25 text screen.`;
}
