/** Learns which classes are threads: those that own the word from which a switch loads the stack pointer. */
import type { StructType, Type } from "../../../debuginfo/types";
import { baseOffset, derivesFrom, fieldsOf } from "../../basics/classes";
import type { Target } from "../../basics/target";
import { areRelated, isInteger, isRawWord, leavesOf, offsetsOfPart, pointedStruct } from "../objects/layout";
import type { Objects } from "../objects/objects";
import type { GuestObject } from "../types";

/** The way from a thread to its slot, the word that holds its stack pointer while it is parked. */
export interface ThreadClass {
  /** The class that declares the first member on the way. */
  readonly root: StructType;
  /** Offsets, the first within `root`. All but the last lead to a pointer, which is followed. */
  readonly path: readonly number[];
}

/** A word that an object owns. */
interface Slot {
  readonly address: number;
  readonly path: readonly number[];
}

/** A prepared stack has a word for each register, and a few more. */
export const PREPARED_FRAME_WORDS = 32;
/** A thread may point to a context that points to an array of registers. */
const MAX_HOPS = 2;
/** Tables of function pointers lie closer together than this. */
const MIN_STACK_DISTANCE = 256;
const SAVED_REGISTERS = 8;
const MAX_REGISTERS_IN_ARRAY = 32;

export function isThread(type: StructType, classes: readonly ThreadClass[]): boolean {
  return classes.some(({ root }) => derivesFrom(type, root));
}

export function threadTypesOf(
  classes: readonly ThreadClass[],
  threads: readonly { object?: GuestObject }[],
): StructType[] {
  return [...new Set([...classes.map(({ root }) => root), ...threads.flatMap(({ object }) => object?.type ?? [])])];
}

/** It goes by the declared type, which must be related to one of the thread types. */
export function mayPointAtThread(type: Type, threadTypes: readonly StructType[]): boolean {
  const declared = pointedStruct(type);
  return declared !== undefined && threadTypes.some((thread) => areRelated(thread, declared));
}

export class ThreadClasses {
  /** For each type of link, the offsets at which threads have had it. Trying them first saves a search. */
  private readonly partOffsets = new Map<StructType, number[]>();

  constructor(
    private readonly target: Target,
    private readonly objects: Objects,
    /** The thread class that `launch.json` names. */
    private readonly named: StructType | undefined,
  ) {}

  /** The slot of an object of a thread class. */
  slotOf({ address, type }: GuestObject, { root, path }: ThreadClass): number | undefined {
    const offset = baseOffset(type, root);
    if (offset === undefined) return undefined;
    let slot = address + offset + path[0];
    for (const step of path.slice(1)) {
      const pointer = this.objects.read(slot);
      if (pointer === 0) return undefined;
      slot = pointer + step;
    }
    return slot;
  }

  /** The thread that a pointer leads to: to all of it, to one of its bases or to a link within it. */
  threadAt(
    pointer: number,
    declared: StructType | undefined,
    classes: readonly ThreadClass[],
  ): GuestObject | undefined {
    const { objects } = this;
    const direct = objects.pointedAt(pointer, declared);
    if (direct && (direct.type.hasVtable || !declared)) return isThread(direct.type, classes) ? direct : undefined;
    if (!direct || !declared) return undefined;

    const holds = ({ address, type }: GuestObject): boolean =>
      isThread(type, classes) && offsetsOfPart(type, declared).includes(pointer - address);
    const known = this.partOffsets.get(declared) ?? [];
    for (const offset of known) {
      const whole = objects.withVtableAt(pointer - offset);
      if (whole && holds(whole)) return whole;
    }
    const whole = objects.globalObjectsAt(pointer).findLast(holds) ?? objects.containing(pointer, holds);
    if (whole?.type.hasVtable) this.partOffsets.set(declared, [...new Set([...known, pointer - whole.address])]);
    return whole ?? (holds(direct) ? direct : undefined);
  }

  /** Finds the likeliest owner of the slot that a switch has loaded from, and returns its class. */
  learn(
    candidates: readonly GuestObject[],
    isSlot: (address: number, owner: GuestObject) => boolean,
  ): ThreadClass | undefined {
    let best: { object: GuestObject; slot: Slot; rank: number[] } | undefined;
    for (const object of candidates) {
      if (this.named && !derivesFrom(object.type, this.named)) continue;
      const slot = this.slotsOf(object, MAX_HOPS).find(({ address }) => isSlot(address, object));
      const rank = slot && this.rank(object, slot);
      if (slot && rank && (!best || ranksHigher(rank, best.rank))) best = { object, slot, rank };
    }
    return best && classOf(best.object.type, best.slot.path);
  }

  /** Before the first switch, this guesses the thread class from an object that has a prepared stack. */
  guess(candidates: readonly GuestObject[]): ThreadClass | undefined {
    const isPrepared = (slot: number, object: GuestObject): boolean =>
      this.isPreparedStack(this.objects.read(slot)) &&
      (this.named !== undefined || this.selfReferenceScore(slot, object) > 0);
    return this.learn(candidates, isPrepared) ?? this.guessFromSeveral(candidates);
  }

  /** A thread may get no argument at all. Then several objects of one class must have prepared stacks of their own. */
  private guessFromSeveral(candidates: readonly GuestObject[]): ThreadClass | undefined {
    const withMethods = candidates.filter(({ type }) => type.hasVtable);
    const found = this.learn(withMethods, (slot) => this.isPreparedStack(this.objects.read(slot)));
    const stacks = found
      ? withMethods.flatMap((object) => this.slotOf(object, found) ?? []).map((slot) => this.objects.read(slot))
      : [];
    const prepared = stacks.filter((sp) => this.isPreparedStack(sp));
    return prepared.some((sp) => Math.abs(sp - prepared[0]) >= MIN_STACK_DISTANCE) ? found : undefined;
  }

  /** Whether a switch to this stack pointer would enter a function at its start, rather than return into one. */
  isPreparedStack(sp: number): boolean {
    const { info } = this.target;
    // A vtable also holds the addresses of functions.
    if (sp === 0 || info.isCode(sp) || this.objects.isInVtable(sp)) return false;
    for (let index = 0; index < PREPARED_FRAME_WORDS; index++) {
      const word = this.objects.read(sp + index * this.objects.word);
      if (info.isCode(word)) return info.symbolAt(word)?.address === word;
    }
    return false;
  }

  wordsAt(address: number, count: number): number[] {
    return Array.from({ length: count }, (_, index) => this.objects.read(address + index * this.objects.word));
  }

  /**
   * A new thread gets itself as its argument. The score is 2 if its address is on its stack, 1 if it is beside the
   * slot, and else 0.
   */
  private selfReferenceScore(slot: number, { address }: GuestObject): number {
    if (this.wordsAt(this.objects.read(slot), PREPARED_FRAME_WORDS).includes(address)) return 2;
    return Number(this.wordsAt(slot - SAVED_REGISTERS * this.objects.word, 2 * SAVED_REGISTERS).includes(address));
  }

  /** Higher ranks are likelier to be the thread. An object that holds nothing but saved registers has no rank. */
  private rank(object: GuestObject, { address, path }: Slot): number[] | undefined {
    const { type } = object;
    const hasMethods = type.hasVtable && type.language !== "typescript";
    const hasParts = fieldsOf(type).some((field) => !isInteger(field.type) && !isRawWord(field.type, field.type.size));
    if (!this.named && (!(hasMethods || hasParts) || this.objects.elementsOf(object))) return undefined;
    // A neighbouring thread's address may be among those words too, but from there more pointers lead to the slot.
    return [this.selfReferenceScore(address, object), Number(hasMethods), -path.length, -type.size];
  }

  /** All words of the object that could be a slot, following up to `hops` pointers. The nearest come first. */
  private slotsOf(object: GuestObject, hops: number): Slot[] {
    const { objects } = this;
    const inRow = (start: number, length: number, size: number): Slot[] =>
      size === objects.word && length <= MAX_REGISTERS_IN_ARRAY
        ? Array.from({ length }, (_, index) => start + index * size).map((address) => ({
            address,
            path: [address - object.address],
          }))
        : [];

    const elements = objects.elementsOf(object);
    if (elements) return isInteger(elements.type) ? inRow(elements.address, elements.length, elements.type.size) : [];
    const leaves = leavesOf(object.type);
    const own = leaves.flatMap(({ type, offset }) => {
      const [element, length] = type.kind === "array" ? [type.element, type.length ?? 0] : [type, 1];
      return isRawWord(element, objects.word) ? inRow(object.address + offset, length, element.size) : [];
    });
    if (hops === 0) return own;
    const beyond = leaves.flatMap(({ type, offset }) => {
      const declared = pointedStruct(type);
      const pointer = declared ? objects.read(object.address + offset) : 0;
      const inner = objects.pointedAt(pointer, declared);
      if (inner?.address !== pointer) return [];
      return this.slotsOf(inner, hops - 1).map(({ address, path }) => ({ address, path: [offset, ...path] }));
    });
    return [...own, ...beyond.sort((a, b) => a.path.length - b.path.length)];
  }
}

export function ranksHigher(first: readonly number[], second: readonly number[]): boolean {
  const index = first.findIndex((value, at) => value !== second[at]);
  return index >= 0 && first[index] > second[index];
}

function classOf(type: StructType, [offset, ...rest]: readonly number[]): ThreadClass {
  const field = fieldsOf(type).find((field) => field.offset <= offset && offset < field.offset + field.type.size);
  const root = field?.owner ?? type;
  return { root, path: [offset - (baseOffset(type, root) ?? 0), ...rest] };
}
