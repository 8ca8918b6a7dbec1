/** Works out which bytes of a Multiboot kernel go where (Multiboot specification, section 3.1). */

import { formatAddress } from "../../formats/addresses";
import { MEMORY_MIB } from "../../formats/boot-setup";
import { UserError } from "../../formats/diagnostic";
import { SEGMENT_TYPE, type ElfFile } from "../../formats/elf";
import { readElf } from "../../formats/elf-reader";
import { findMultibootHeader, MULTIBOOT_FLAG, type MultibootHeader } from "../../formats/multiboot";
import { LAYOUT, MIB } from "./layout";

export const MAX_RAM_BYTES = MEMORY_MIB.max * MIB;

/** A loader must refuse a kernel that sets any of these: they are requirements that it does not know. */
const UNKNOWN_REQUIREMENTS = 0xfff8;
const ADDRESS_FIELDS = { offset: 12, count: 5 };

export interface KernelImage {
  readonly entry: number;
  readonly pieces: readonly Piece[];
  /** The first address above the kernel. */
  readonly end: number;
  readonly header: MultibootHeader;
  /** Where the header is loaded to, or 0 if it is not. */
  readonly headerAddress: number;
}

/** `size` bytes of physical memory: the data, and then zeros. */
interface Piece {
  readonly address: number;
  readonly size: number;
  readonly data: Uint8Array;
}

type Placement = Pick<KernelImage, "entry" | "pieces">;

export function readKernelImage(bytes: Uint8Array, name: string): KernelImage {
  const elf = readElf(bytes, name);
  const refuse = (reason: string): never => {
    throw new UserError(`${name} cannot be booted: ${reason}.`);
  };
  const header = findMultibootHeader(bytes) ?? refuse("it has no Multiboot header");
  if (header.flags & UNKNOWN_REQUIREMENTS)
    refuse(`its Multiboot header has unknown flags (0x${header.flags.toString(16)})`);

  const { entry, pieces } =
    header.flags & MULTIBOOT_FLAG.addressFields
      ? (placeByHeader(bytes, header) ?? refuse("the address fields of its Multiboot header do not fit the file"))
      : placeBySegments(elf);
  for (const { address, size } of pieces) {
    const range = `it loads at ${formatAddress(address)} to ${formatAddress(address + size)}`;
    if (address < 0) {
      refuse(`${range}, which is no physical address. Give its sections a load address with AT() in the linker script`);
    }
    if (address + size > MAX_RAM_BYTES) refuse(`${range}, but the machine has at most ${MAX_RAM_BYTES / MIB} MiB`);
    if (address < LAYOUT.tablesEnd && address + size > LAYOUT.videoMemory) {
      refuse(`${range}, over the screen and the BIOS. Link it at 1 MiB or above`);
    }
  }
  if (!pieces.some(({ address, data }) => entry >= address && entry < address + data.length)) {
    refuse(`its entry point ${formatAddress(entry)} lies outside the code that it loads`);
  }
  const end = pieces.reduce((last, { address, size }) => Math.max(last, address + size), 0);
  const inPiece = ({ data }: Piece): number => bytes.byteOffset + header.offset - data.byteOffset;
  const home = pieces.find((piece) => inPiece(piece) >= 0 && inPiece(piece) < piece.data.length);
  return { entry, pieces, end, header, headerAddress: home ? home.address + inPiece(home) : 0 };
}

function placeBySegments(elf: ElfFile): Placement {
  const segments = elf.segments.filter(({ type, memorySize }) => type === SEGMENT_TYPE.load && memorySize > 0);
  // Paging is off at the start, so a kernel that is linked high enters at the physical address of its entry point.
  const home = segments.find(
    ({ virtualAddress, data }) => elf.entry >= virtualAddress && elf.entry < virtualAddress + data.length,
  );
  return {
    entry: home ? home.physicalAddress + (elf.entry - home.virtualAddress) : elf.entry,
    pieces: segments.map(({ physicalAddress, memorySize, data }) => ({
      address: physicalAddress,
      size: memorySize,
      data,
    })),
  };
}

function placeByHeader(bytes: Uint8Array, header: MultibootHeader): Placement | undefined {
  const fields = header.offset + ADDRESS_FIELDS.offset;
  if (fields + 4 * ADDRESS_FIELDS.count > bytes.length) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset + fields);
  const [headerAddress, address, dataEnd, bssEnd, entry] = Array.from({ length: ADDRESS_FIELDS.count }, (_, index) =>
    view.getUint32(4 * index, true),
  );
  const start = header.offset - (headerAddress - address);
  const length = dataEnd === 0 ? bytes.length - start : dataEnd - address;
  const size = bssEnd === 0 ? length : bssEnd - address;
  if (address > headerAddress || start < 0 || length < 0 || start + length > bytes.length || size < length)
    return undefined;
  return { entry, pieces: [{ address, size, data: bytes.subarray(start, start + length) }] };
}
