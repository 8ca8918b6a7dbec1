import type { Relocation, Section } from "../../toolchain/assembler";
import type { LinkedCode } from "./linked-code";

/** A section with fewer fixed bytes could match by chance, so it is not looked for without a symbol. */
const MIN_DISTINCTIVE_BYTES = 12;

/** A section's bytes, with those that the linker fills in left open. */
export class BytePattern {
  private readonly isOpen: Uint8Array;

  constructor(readonly section: Section) {
    this.isOpen = new Uint8Array(section.size);
    for (const { offset, size } of section.relocations) this.isOpen.fill(1, offset, offset + size);
  }

  get isDistinctive(): boolean {
    return this.isOpen.filter((flag) => !flag).length >= MIN_DISTINCTIVE_BYTES;
  }

  /** How many bytes agree with those of `data` from `start`, up to the first that does not. */
  agreeingBytes(data: Uint8Array, start = 0): number {
    const { bytes } = this.section;
    const end = Math.min(bytes.length, data.length - start);
    let offset = 0;
    while (offset < end && (bytes[offset] === data[start + offset] || this.isOpen[offset])) offset++;
    return offset;
  }

  /**
   * Returns the address of the pattern, if it occurs just once. A short one is looked for only in a section of its
   * name, such as `.init`.
   */
  findIn(code: LinkedCode): number | undefined {
    const { name, bytes, size } = this.section;
    const regions = this.isDistinctive
      ? code.regions
      : code.regions.filter((region) => region.name === name && name !== ".text");
    const found: number[] = [];
    for (const { address, data } of regions) {
      for (
        let start = data.indexOf(bytes[0]);
        start >= 0 && found.length < 2;
        start = data.indexOf(bytes[0], start + 1)
      ) {
        if (this.agreeingBytes(data, start) === size) found.push(address + start);
      }
    }
    return found.length === 1 ? found[0] : undefined;
  }
}

/**
 * The first relocation whose field does not point where the source says. `bases` has the addresses of the object's
 * sections; one that is not known yet is taken from the first field that points into it.
 */
export function findWrongRelocation(
  section: Section,
  bases: Map<string, number>,
  code: LinkedCode,
): Relocation | undefined {
  const address = bases.get(section.name)!;
  const data = code.bytesFrom(address);
  return section.relocations.find(({ offset, size, kind, target, addend }) => {
    if (!target) return false;
    // The low 32 bits tell symbols apart, and are exact as a number.
    const modulus = 2 ** (8 * Math.min(size, 4));
    const wrap = (value: number): number => ((value % modulus) + modulus) % modulus;
    const field = data.subarray(offset, offset + Math.min(size, 4)).reduceRight((sum, byte) => sum * 256 + byte, 0);
    const pointee = wrap(field - Number(BigInt.asIntN(32, addend)) + (kind === "relative" ? address + offset : 0));
    if ("section" in target && size >= 4 && !bases.has(target.section)) bases.set(target.section, pointee);
    const expected = "symbol" in target ? code.valuesOf(target.symbol) : [bases.get(target.section) ?? pointee];
    if (expected.length === 0) return code.hasSymbols;
    return expected.every((value) => Number.isSafeInteger(value) && wrap(value) !== pointee);
  });
}
