import type { SourcePosition } from "../../formats/diagnostic";
import type { ObjectFile, Section } from "../../toolchain/assembler";
import type { LinkedCode, RecordedFile } from "./linked-code";
import { BytePattern, findWrongRelocation } from "./section-match";

/** A label with a common name may be in many files; more than this many places are not tried. */
const MAX_PLACES = 16;

/** The first bytes of what ld and lld put between sections: zeros, `int3`, long `nop`s, and a jump over them. */
const PADDING_STARTS = new Set([0x00, 0x0f, 0x2e, 0x66, 0x89, 0x8d, 0x90, 0xcc, 0xe9, 0xeb]);
/** The linker joins all files' parts of these sections into one routine. */
const SPLICED = /^\.(init|fini)$/;

export interface MatchTarget {
  readonly code: LinkedCode;
  /** Undefined if the ELF does not name its source files. */
  readonly recorded?: RecordedFile;
  hasLines(address: number): boolean;
}

export interface PlacedSection {
  readonly section: Section;
  readonly address: number;
}

export interface Difference {
  readonly position?: SourcePosition;
  /** The kernel's bytes from the first that differs. */
  readonly found: Uint8Array;
  /** Where the symbols put the section; undefined if none of them is in the kernel. */
  readonly address?: number;
}

export interface ObjectMatch {
  /** The sections with code whose bytes are all in the kernel. */
  readonly placed: readonly PlacedSection[];
  /** Undefined if the whole object matches. */
  readonly difference?: Difference;
  /** Grows as an object comes closer to the kernel. */
  readonly score: number;
}

export function hasCode(section: Section): boolean {
  return section.kind !== "zeroed" && section.lines.some((line) => line.isInstruction);
}

/** Looks for an object's code in the kernel. */
export function matchObject(object: ObjectFile, target: MatchTarget): ObjectMatch {
  const placed: PlacedSection[] = [];
  const differences: Difference[] = [];
  let score = 0;
  for (const section of object.sections.filter(hasCode)) {
    const pattern = new BytePattern(section);
    const best = bestPlace(pattern, placesBySymbols(object, section, target), target.code);
    const address = best?.agreeing === section.size ? best.address : best ? undefined : pattern.findIn(target.code);
    if (address !== undefined) placed.push({ section, address });
    else if (best) differences.push(differenceAt(section, best.address, best.agreeing, target.code));
    else if (pattern.isDistinctive || hasLabels(object, section)) differences.push({ found: new Uint8Array() });
    score += address === undefined ? (best?.agreeing ?? 0) : section.size;
  }

  const bases = new Map(placed.map(({ section, address }) => [section.name, address]));
  for (const section of object.sections.filter((candidate) => !hasCode(candidate))) {
    const places = placesBySymbols(object, section, target);
    if (places.length === 1 && target.recorded) bases.set(section.name, places[0]);
  }
  for (const { section, address } of placed) {
    const wrong = findWrongRelocation(section, bases, target.code);
    if (wrong) differences.push(differenceAt(section, address, wrong.offset, target.code));
    else if (!SPLICED.test(section.name) && hasUnclaimedTail(address + section.size, target)) {
      differences.push(differenceAt(section, address, section.size, target.code));
    }
  }
  // A section that no symbol locates may have been dropped as unused, if others are there.
  const difference =
    differences.find(({ address }) => address !== undefined) ?? (placed.length === 0 ? differences[0] : undefined);
  return { placed, difference, score: score - differences.length };
}

/** Whether code follows that belongs to no other file, as when the source has lost its last line. */
function hasUnclaimedTail(end: number, { code, recorded, hasLines }: MatchTarget): boolean {
  const following = code.bytesFrom(end);
  if (!recorded || following.length === 0 || PADDING_STARTS.has(following[0]) || hasLines(end)) return false;
  const startsOther = code.labels.some((label) => label.value === end && !recorded.locals.includes(label));
  return !startsOther && !code.regions.some(({ address }) => address === end);
}

function hasLabels(object: ObjectFile, section: Section): boolean {
  return object.symbols.some((symbol) => symbol.section === section.name);
}

/** Where the kernel's symbols say that the section starts, the earliest label first. */
function placesBySymbols(object: ObjectFile, section: Section, { code, recorded }: MatchTarget): number[] {
  const ownLocals = recorded && new Map(recorded.locals.map(({ name, value }) => [name, value]));
  const places = new Set<number>();
  const labels = object.symbols.filter((symbol) => symbol.section === section.name);
  for (const { name, binding, value } of labels.sort((left, right) => Number(left.value - right.value))) {
    const addresses = binding === "local" && ownLocals ? [ownLocals.get(name)] : code.valuesOf(name);
    for (const address of addresses) if (address !== undefined) places.add(address - Number(value));
    if (places.size >= MAX_PLACES) break;
  }
  return [...places];
}

function bestPlace(
  pattern: BytePattern,
  places: number[],
  code: LinkedCode,
): { address: number; agreeing: number } | undefined {
  const tried = places.map((address) => ({ address, agreeing: pattern.agreeingBytes(code.bytesFrom(address)) }));
  return tried.sort((left, right) => right.agreeing - left.agreeing)[0];
}

function differenceAt(section: Section, address: number, offset: number, code: LinkedCode): Difference {
  const line = section.lines.findLast((candidate) => candidate.offset <= offset);
  return { position: line?.position, found: code.bytesFrom(address + offset), address };
}
