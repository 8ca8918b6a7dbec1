/** Reads queues as they are in memory, wrong or not. */
import type { StructType } from "../../../debuginfo/types";
import { baseOffset, type Field } from "../../basics/classes";
import { readUnsigned } from "../../basics/memory";
import { isInFirstPage } from "../../basics/pointers";
import type { Target } from "../../basics/target";
import { decodeWord, isTagged, isTaggedUnion } from "../../basics/typescript-objects";
import { pointedStruct } from "../objects/layout";
import type { Elements } from "../objects/objects";
import type { Place } from "../objects/walk";
import type { ThreadRegistry } from "../threads/registry";
import type { ThreadClass } from "../threads/thread-classes";
import type { GuestObject, QueueContents } from "../types";

export interface ListLayout {
  readonly node: StructType;
  readonly link: Field;
  /** The pointer to the thread, where the nodes are not the threads themselves. */
  readonly payload?: Field;
}

export interface Index {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  /** A TypeScript number that may be undefined. */
  readonly isTagged: boolean;
}

/** The indexes that mark the used part of an array. Without any, every element that is not null is in use. */
export interface Window {
  readonly first?: Index;
  readonly end?: Index;
  readonly count?: Index;
}

/** The limit ends the reading of a corrupted queue. */
const MAX_ENTRIES = 100_000;

export class QueueReader {
  constructor(
    private readonly target: Target,
    private readonly registry: ThreadRegistry,
    private readonly classes: readonly ThreadClass[],
  ) {}

  list(head: number, { node, link, payload }: ListLayout): QueueContents {
    const { objects } = this.registry;
    const linked = pointedStruct(link.type) ?? node;
    const linkToNode = baseOffset(linked, node) ?? -(baseOffset(node, linked) ?? 0);
    const threads: GuestObject[] = [];
    const indexes = new Map<number, number>();
    for (let pointer = objects.read(head); !isInFirstPage(pointer) && indexes.size < MAX_ENTRIES;) {
      // A circular list ends at its own head, which then looks like a node.
      if (pointer <= head && head < pointer + node.size && !this.threadAt(pointer, node)) break;
      const cycleTo = indexes.get(pointer);
      if (cycleTo !== undefined) return { threads, cycleTo };
      indexes.set(pointer, threads.length);

      const entry = payload ? objects.read(pointer + payload.offset) : pointer;
      const thread = this.threadAt(entry, payload ? pointedStruct(payload.type) : node);
      if (thread) threads.push(thread);
      else if (entry !== 0) return { threads, invalidEntry: entry };
      const next = objects.read(pointer + link.offset);
      // Some lists end in -1, so that null can mean "in no list".
      pointer = isInFirstPage(next) || next === (objects.word === 8 ? -1 : 0xffffffff) ? 0 : next + linkToNode;
    }
    return { threads };
  }

  /** With a `table` of all threads, the array holds their indexes in it, and not pointers to them. */
  array(place: Place, window: Window, table?: Place): QueueContents {
    const elements = this.elementsAt(place);
    if (!elements) return { threads: [] };
    const { length } = elements;
    const all = table && this.elementsAt(table);
    const [first, end, count] = [window.first, window.end, window.count].map((index) => index && this.valueOf(index));
    const start = first ?? 0;
    const isSparse = end === undefined && count === undefined;
    // Indexes either wrap round or grow for ever. If they grow, they differ by the array's length when the ring is
    // full.
    const wrapped = end === undefined || end >= start ? (end ?? length) - start : end + length - start;
    const entries = Math.min(count ?? wrapped, length, all ? 2 * all.length : MAX_ENTRIES);

    const threads: GuestObject[] = [];
    for (let index = 0; index < entries; index++) {
      const at = (start + index) % length;
      const entry = table ? this.numberAt(elements, at) : this.pointerAt(elements, at);
      if (isSparse && !table && isInFirstPage(entry)) continue;
      const thread = table ? all && this.threadIn(all, entry) : this.threadIn(elements, at);
      if (!thread) return { threads, invalidEntry: entry };
      threads.push(thread);
    }
    return { threads };
  }

  /** Whether the array holds threads, or pointers to them, each only once. */
  isTable(place: Place): boolean {
    const elements = this.elementsAt(place);
    const indexes = Array.from({ length: Math.min(elements?.length ?? 0, MAX_ENTRIES) }, (_, index) => index);
    const threads = indexes.flatMap((index) => (elements && this.threadIn(elements, index)?.address) ?? []);
    return threads.length > 1 && new Set(threads).size === threads.length;
  }

  private threadIn(elements: Elements, index: number): GuestObject | undefined {
    const { address, length, type } = elements;
    if (index < 0 || index >= length) return undefined;
    return type.kind === "struct" && !isTaggedUnion(type)
      ? this.threadAt(address + index * type.size, type)
      : this.threadAt(this.pointerAt(elements, index), pointedStruct(type));
  }

  private pointerAt({ address }: Elements, index: number): number {
    return this.registry.objects.read(address + index * this.registry.objects.word);
  }

  private numberAt({ address, type }: Elements, index: number): number {
    const word = readUnsigned(this.target.memory, address + index * type.size, type.size) ?? 0n;
    const tagged = isTagged(type) ? decodeWord(this.target, word) : undefined;
    if (!tagged) return Number(word);
    return tagged.kind === "primitive" && typeof tagged.value === "bigint" ? Number(tagged.value) : -1;
  }

  elementsAt({ address, type }: Place): Elements | undefined {
    const { objects } = this.registry;
    if (type.kind === "array") return { address, length: type.length ?? 0, type: type.element };
    const array = objects.pointedAt(objects.read(address), pointedStruct(type));
    return array && objects.elementsOf(array);
  }

  private valueOf({ address, size, isTagged }: Index): number {
    const word = readUnsigned(this.target.memory, address, Math.min(size, 8)) ?? 0n;
    const decoded = isTagged ? decodeWord(this.target, word) : undefined;
    return Number(!decoded ? word : decoded.kind === "primitive" ? (decoded.value ?? 0) : 0);
  }

  threadAt(pointer: number, declared: StructType | undefined): GuestObject | undefined {
    return this.registry.threadClasses.threadAt(pointer, declared, this.classes);
  }
}
