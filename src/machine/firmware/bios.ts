/** What a BIOS leaves in the first megabyte: its interrupt vectors, its data area and an empty text screen. */

import { ByteWriter, storeInteger } from "../../formats/byte-writer";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../formats/screen";
import { COM1_PORT } from "../devices/serial";
import { BIOS_CALL_PORT } from "../devices/traps";
import { CRT_PORT, TEXT_MEMORY, TEXT_MEMORY_BYTES } from "../devices/vga";
import { KIB, LAYOUT } from "./layout";

const VECTORS = 256;
const GREY_SPACE = 0x0720;
const OPCODE = { moveToDx: 0xba, outToDx: 0xee, iret: 0xcf };

/** Offset, value and size of each field. */
const DATA_AREA = {
  com1Port: [0x00, COM1_PORT, 2],
  extendedDataSegment: [0x0e, LAYOUT.extendedBiosDataArea >> 4, 2],
  // A floppy drive, an FPU, a mouse, a colour screen, a serial and a parallel port, as QEMU reports.
  equipment: [0x10, 0x4227, 2],
  lowerMemoryKib: [0x13, LAYOUT.extendedBiosDataArea / KIB, 2],
  videoMode: [0x49, 3, 1],
  columns: [0x4a, SCREEN_COLUMNS, 2],
  crtPort: [0x63, CRT_PORT, 2],
  lastRow: [0x84, SCREEN_ROWS - 1, 1],
};

export function writeBiosMemory(ram: Uint8Array): void {
  const handler = new ByteWriter().u8(OPCODE.moveToDx).u16(BIOS_CALL_PORT).u8(OPCODE.outToDx).u8(OPCODE.iret);
  ram.set(handler.toBytes(), LAYOUT.defaultHandler);
  const handlerPointer = (LAYOUT.biosArea >> 4) * 0x10000 + (LAYOUT.defaultHandler - LAYOUT.biosArea);
  for (let vector = 0; vector < VECTORS; vector++) storeInteger(ram, 4 * vector, handlerPointer, 4);

  for (const [offset, value, size] of Object.values(DATA_AREA))
    storeInteger(ram, LAYOUT.biosDataArea + offset, value, size);
  ram[LAYOUT.extendedBiosDataArea] = (LAYOUT.videoMemory - LAYOUT.extendedBiosDataArea) / KIB;

  new Uint16Array(ram.buffer, ram.byteOffset + TEXT_MEMORY, TEXT_MEMORY_BYTES / 2).fill(GREY_SPACE);
}
