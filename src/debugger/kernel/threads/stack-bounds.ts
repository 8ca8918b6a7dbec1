/** Finds the memory that a stack was given. Most kernels store no bounds, so they come from the array around it. */
import { formatAddress } from "../../../formats/addresses";
import { isInFirstPage } from "../../basics/pointers";
import type { Target } from "../../basics/target";
import { areRelated, leavesOf, pointedStruct } from "../objects/layout";
import { asPart, type Objects, type Part, partsAt } from "../objects/objects";
import type { GuestObject, StackArray, StackBounds } from "../types";
import type { Allocations } from "./allocations";
import { PREPARED_FRAME_WORDS } from "./thread-classes";

/** The size that the assignment prescribes. */
const USUAL_STACK_BYTES = 4096;
const MIN_STACK_BYTES = 128;
/** An array with more room than this is taken for a heap, and not for one stack. */
const MAX_STACK_BYTES = 256 * 1024;
/** Students leave a few words unused at the top, or align it. */
const SLACK_BYTES = 256;
const ALIGNMENT = 16;

export class StackFinder {
  constructor(
    private readonly target: Target,
    private readonly objects: Objects,
    private readonly allocations: Allocations,
  ) {}

  /** For a thread that has not run yet and would start at `sp`. */
  ofThread(thread: GuestObject | undefined, sp: number, locals: readonly Part[]): StackBounds {
    const own = thread ? this.arraysOf(thread) : [];
    const top = this.topOfFrame(sp, thread);
    const missed = own.find(({ start }) => sp <= start && start - sp <= SLACK_BYTES);
    const array = own.find(({ start, end }) => start < sp && sp <= end) ?? this.arrayAt(sp - 1, locals);
    if (missed && !own.includes(array as StackArray))
      return misplaced(top, `below the start of ${missed.name}`, missed);
    if (this.target.info.isCode(sp)) return misplaced(top, "in the kernel's code");
    const [meant] = own.filter(({ start, end }) => end - start >= USUAL_STACK_BYTES / 2);
    if (thread && meant && !own.includes(array as StackArray) && this.isOutsideOwnArray(thread, sp, array)) {
      return misplaced(top, `outside ${meant.name}${array ? `, in ${array.name}` : ""}`, meant);
    }
    if (array) return aloneIn(array, array.end - top <= SLACK_BYTES ? array.end : top);
    const place = this.describeNonStack(sp, thread);
    return place ? misplaced(top, place) : assumed(top);
  }

  /** For a core that has just pointed its stack pointer at the top of a stack. */
  ofBoot(sp: number): StackBounds {
    const array = this.arrayAt(sp - 1, []);
    return array ? aloneIn(array, sp) : assumed(sp);
  }

  private arraysOf({ address, type }: GuestObject): StackArray[] {
    return leavesOf(type).flatMap((field) => {
      const name = `${type.name}.${field.name}`;
      const start = address + field.offset;
      if (field.type.kind === "array")
        return field.type.size < SLACK_BYTES ? [] : [{ name, start, end: start + field.type.size }];
      // It goes by the declared type, as pushes may have overwritten the array's vtable pointer.
      const declared = pointedStruct(field.type);
      const pointer = declared ? this.objects.read(start) : 0;
      return (declared && pointer !== 0 && this.typedArray({ address: pointer, type: declared }, name)) || [];
    });
  }

  private typedArray(object: GuestObject, name: string): StackArray | undefined {
    const elements = this.objects.elementsOf(object);
    if (elements?.type.kind !== "scalar") return undefined;
    return { name, start: elements.address, end: elements.address + elements.length * elements.type.size };
  }

  arrayAt(address: number, locals: readonly Part[]): StackArray | undefined {
    const block = this.allocations.blockAt(address);
    if (block) return block;
    const local = locals.find(({ start, end }) => start <= address && address < end);
    const parts = local ? partsAt(local, address) : this.objects.globalPartsAt(address);
    if (parts.length > 0) {
      const last = parts.findLast(({ type }) => type.kind === "array" || type.kind === "struct");
      return last?.type.kind === "array" && last.type.size >= MIN_STACK_BYTES ? last : undefined;
    }
    const object = this.objects.heapObjectAt(address);
    if (object) return this.typedArray(object, `the ${object.type.name} at ${formatAddress(object.address)}`);

    // This is space that assembly has reserved. A label without a size reaches to the next one.
    const { info } = this.target;
    const symbol = info.symbolAt(address);
    if (symbol?.kind !== "data" || symbol.linkageName.startsWith("_ZTV")) return undefined;
    let end = symbol.size ? symbol.address + symbol.size : address + 1;
    for (let step = symbol.size ? 0 : 2 ** 30; step >= 1; step /= 2) {
      if (info.symbolAt(end - 1 + step) === symbol) end += step;
    }
    return { name: symbol.name, start: symbol.address, end, isLabel: true };
  }

  /**
   * The thread has a large array of its own, but `sp` is not in it. That is fine if `sp` is in another array that is no
   * part of a thread, as the thread's own may be a buffer.
   */
  private isOutsideOwnArray({ type }: GuestObject, sp: number, array: StackArray | undefined): boolean {
    return (
      !array || this.objects.globalObjectsAt(sp).some((other) => other.type.hasVtable && areRelated(other.type, type))
    );
  }

  private describeNonStack(sp: number, thread: GuestObject | undefined): string | undefined {
    const { info, memory } = this.target;
    if (isInFirstPage(sp) || memory.readNumber(sp - 1, 1) === undefined) return "where there is no memory";
    const isInThread = thread && thread.address <= sp && sp < thread.address + thread.type.size;
    const part = (isInThread ? partsAt(asPart(thread), sp) : this.objects.globalPartsAt(sp)).at(-1);
    const object = this.objects.heapObjectAt(sp);
    const symbol = info.symbolAt(sp);
    const name = part?.name ?? (object && `a ${object.type.name} object`) ?? (symbol?.size ? symbol.name : undefined);
    return name && `in ${name}`;
  }

  /**
   * Estimates the top of a prepared stack: it lies above the last code address, or pointer to the thread, that it
   * holds.
   */
  private topOfFrame(sp: number, thread: GuestObject | undefined): number {
    const { word } = this.objects;
    let top = sp;
    let hasEntry = false;
    // The words are counted, as a wild stack pointer can be too large for a word's size to change it.
    for (let index = 0; index < PREPARED_FRAME_WORDS; index++) {
      const address = sp + index * word;
      const value = this.objects.read(address);
      const isCode = this.target.info.isCode(value);
      if (isCode || value === thread?.address) top = address + word;
      else if (hasEntry && address >= top + 2 * word) break;
      hasEntry ||= isCode;
    }
    return Math.ceil(top / ALIGNMENT) * ALIGNMENT;
  }
}

/** Divides an array among the stacks in it: each may grow down to the next lower one, or to a thread between them. */
export function divideArray(owners: readonly { stack: StackBounds; readonly object?: GuestObject }[]): void {
  const ascending = owners.toSorted((a, b) => a.stack.end - b.stack.end);
  const array = ascending.at(0)?.stack.array;
  if (!array) return;
  const objectEnds = owners.flatMap(({ object }) =>
    object && array.start <= object.address && object.address < array.end ? [object.address + object.type.size] : [],
  );
  let lower = -1;
  const limits = ascending.map(({ stack: { end } }) => {
    while (ascending[lower + 1].stack.end <= end - MIN_STACK_BYTES) lower++;
    const below = objectEnds.filter((objectEnd) => objectEnd <= end - MIN_STACK_BYTES);
    return Math.max(array.start, ascending[lower]?.stack.end ?? array.start, ...below);
  });
  const sizes = ascending.map(({ stack }, index) => stack.end - limits[index]);
  ascending.forEach((owner, index) => {
    const { end } = owner.stack;
    // Where an array is cut into equal parts, those are the stacks. A heap has other things between them.
    const isDivisor = objectEnds.length === 0 && (array.end - array.start) % sizes[index] === 0;
    const isEqualPart = isDivisor && [sizes[index - 1], sizes[index + 1]].includes(sizes[index]);
    const isWhole = limits[index] === array.start && end === array.end;
    owner.stack = within(array, end, limits[index], isEqualPart || isWhole);
  });
}

function aloneIn(array: StackArray, end: number): StackBounds {
  return within(array, end, array.start, end === array.end);
}

function within(array: StackArray, end: number, limit: number, isSizeKnown: boolean): StackBounds {
  return end - limit > MAX_STACK_BYTES
    ? { ...assumed(end), limit, array }
    : { start: limit, end, isSizeKnown, limit, array };
}

function assumed(top: number): StackBounds {
  return { start: isInFirstPage(top) ? 0 : top - USUAL_STACK_BYTES, end: top, isSizeKnown: false, limit: undefined };
}

function misplaced(top: number, place: string, meant?: StackArray): StackBounds {
  return { ...assumed(top), misplaced: place, meant };
}
