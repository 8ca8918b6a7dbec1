/** Stands in for the BIOS and the boot loader: it prepares memory as they would, without running any guest code. */

import { alignUp, ByteWriter } from "../../formats/byte-writer";
import { UserError } from "../../formats/diagnostic";
import type { VideoMode } from "../../formats/picture";
import type { BootState } from "../board-types";
import type { Machine, MachineOptions } from "../types";
import { writeAcpiTables } from "./acpi";
import { writeBiosMemory } from "./bios";
import { bootInformation, type LoadedModule } from "./boot-information";
import { MAX_RAM_BYTES, readKernelImage, type KernelImage } from "./kernel-image";
import { LAYOUT, MIB, PAGE_BYTES } from "./layout";
import { writeMpTables } from "./mp-table";
import { answerVideoRequest } from "./video-request";

const LOADER_MAGIC = 0x2badb002;

/** QEMU's default. */
const DEFAULT_RAM_BYTES = 128 * MIB;
/** A large kernel still finds this much free memory above itself. */
const SPARE_RAM_BYTES = 32 * MIB;

const FLAT_SEGMENT = { code: 0x00cf9b000000ffffn, data: 0x00cf93000000ffffn };

export interface LoadedKernel extends BootState {
  /** The graphics mode that is still to be set. */
  readonly videoMode?: VideoMode;
  readonly shortfall?: Machine["bootShortfall"];
}

export function ramSizeFor(options: MachineOptions): number {
  if (options.memory !== undefined) return options.memory * MIB;
  const kernel = readKernelImage(options.image, options.imageName);
  const used = placeModules(kernel, options).at(-1)?.end ?? kernel.end;
  return Math.min(MAX_RAM_BYTES, Math.max(DEFAULT_RAM_BYTES, alignUp(used + SPARE_RAM_BYTES, SPARE_RAM_BYTES)));
}

/** `ram` must be zeroed, and as large as `ramSizeFor` says. */
export function loadKernel(options: MachineOptions, ram: Uint8Array): LoadedKernel {
  const { image, imageName, commandLine } = options;
  const kernel = readKernelImage(image, imageName);
  const modules = placeModules(kernel, options);
  const end = modules.at(-1)?.end ?? kernel.end;
  if (end > ram.length) {
    const parts = [" needs", " and its initrd need"][modules.length] ?? " and its modules need";
    throw new UserError(`${imageName}${parts} ${Math.ceil(end / MIB)} MiB, but the machine has ${ram.length / MIB}.`);
  }
  const { mode: videoMode, note } = answerVideoRequest(image, kernel.header);
  const information = bootInformation({ ramBytes: ram.length, commandLine, modules, videoMode });
  if (information.length > LAYOUT.multibootInfoEnd - LAYOUT.multibootInfo)
    throw new UserError("The command line and the modules' names are too long. Together they may have 60,000 bytes.");

  writeBiosMemory(ram);
  writeAcpiTables(ram, options.cores);
  writeMpTables(ram, options.cores);
  for (const { address, size, data } of kernel.pieces) {
    // Above the first megabyte memory is still zero, and untouched pages cost the host nothing.
    ram.fill(0, address, Math.min(address + size, LAYOUT.upperMemory));
    ram.set(data, address);
  }
  options.modules?.forEach(({ bytes }, index) => ram.set(bytes, modules[index].start));
  ram.set(information, LAYOUT.multibootInfo);

  const gdt = new ByteWriter().u64(0).u64(FLAT_SEGMENT.code).u64(FLAT_SEGMENT.data).toBytes();
  ram.set(gdt, LAYOUT.gdt);
  return {
    entry: kernel.entry,
    eax: LOADER_MAGIC,
    ebx: LAYOUT.multibootInfo,
    esp: LAYOUT.bootStack,
    gdt: { base: LAYOUT.gdt, limit: gdt.length - 1, code: 0x08, data: 0x10 },
    videoMode,
    shortfall: note === undefined ? undefined : { topic: "video mode", message: note, address: kernel.headerAddress },
  };
}

function placeModules(kernel: KernelImage, { modules = [] }: MachineOptions): LoadedModule[] {
  let end = Math.max(kernel.end, LAYOUT.upperMemory);
  return modules.map(({ bytes, commandLine }) => {
    const start = alignUp(end, PAGE_BYTES);
    end = start + bytes.length;
    return { start, end, commandLine };
  });
}
