/** Where the firmware keeps its data. All of it lies in the BIOS area, which no kernel uses for its own. */

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const PAGE_BYTES = 4 * KIB;

export const LAYOUT = {
  biosDataArea: 0x400,
  /** The top of the stack that QEMU leaves to a kernel. */
  bootStack: 0x6f00,
  extendedBiosDataArea: 0x9fc00,
  videoMemory: 0xa0000,
  /** The video BIOS has its entry here, followed by its name and its list of modes. */
  videoBios: 0xc0000,
  multibootInfo: 0xd0000,
  multibootInfoEnd: 0xe0000,
  biosArea: 0xf0000,
  acpiTables: 0xf0000,
  mpTables: 0xf0400,
  gdt: 0xf0800,
  tablesEnd: 0xf1000,
  /** Where every PC BIOS has its default interrupt handler. A kernel that reads through null sees this address. */
  defaultHandler: 0xfff53,
  upperMemory: MIB,
};
