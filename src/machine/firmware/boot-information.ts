/** The structure that the kernel finds through ebx (Multiboot specification, section 3.3). */

import { ByteWriter } from "../../formats/byte-writer";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../formats/screen";
import { TEXT_MEMORY } from "../devices/vga";
import { KIB, LAYOUT } from "./layout";

const HAS = {
  memorySizes: 1 << 0,
  commandLine: 1 << 2,
  modules: 1 << 3,
  memoryMap: 1 << 6,
  loaderName: 1 << 9,
  framebuffer: 1 << 12,
};
const FIELD = {
  flags: 0, lowerKib: 4, upperKib: 8, commandLine: 16, moduleCount: 20, modules: 24, mapBytes: 44, map: 48,
  loaderName: 64, framebuffer: 88, pitch: 96, width: 100, height: 104, depthAndType: 108,
}; // prettier-ignore
const STRUCTURE_BYTES = 116;

const REGION = { available: 1, reserved: 2 };
/** The size field of a map entry does not count itself. */
const MAP_ENTRY_BYTES = 20;
const TEXT_FRAMEBUFFER = { bitsPerCell: 16, type: 2 };

export interface BootModule {
  readonly start: number;
  readonly end: number;
}

/** The structure and all that it points at, for the address `LAYOUT.multibootInfo`. */
export function bootInformation(ramBytes: number, modules: readonly BootModule[]): Uint8Array {
  const info = new ByteWriter().fill(STRUCTURE_BYTES);
  const here = (): number => LAYOUT.multibootInfo + info.length;
  const set = (field: keyof typeof FIELD, value: number): void => info.patch(FIELD[field], value, 4);
  const addString = (text: string): number => {
    const address = here();
    info.cString(text).align(4);
    return address;
  };

  set(
    "flags",
    Object.values(HAS).reduce((flags, flag) => flags | flag),
  );
  set("lowerKib", LAYOUT.extendedBiosDataArea / KIB);
  set("upperKib", (ramBytes - LAYOUT.upperMemory) / KIB);
  // Not the file's path, as in QEMU: a run must not depend on where the file lies.
  set("commandLine", addString("kernel"));
  set("loaderName", addString("StuBS Debugger"));

  const moduleName = addString("initrd");
  set("moduleCount", modules.length);
  set("modules", here());
  for (const { start, end } of modules) info.u32(start).u32(end).u32(moduleName).u32(0);

  const map = memoryMap(ramBytes);
  set("map", here());
  set("mapBytes", map.length);
  info.bytes(map);

  set("framebuffer", TEXT_MEMORY);
  set("pitch", 2 * SCREEN_COLUMNS);
  set("width", SCREEN_COLUMNS);
  set("height", SCREEN_ROWS);
  set("depthAndType", TEXT_FRAMEBUFFER.bitsPerCell | (TEXT_FRAMEBUFFER.type << 8));
  return info.toBytes();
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
