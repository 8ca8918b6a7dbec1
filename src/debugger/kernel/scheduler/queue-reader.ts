/** Reads queues as they are in memory, wrong or not. */
import type { StructType } from "../../../debuginfo/types";
import { baseOffset, type Field } from "../../basics/classes";
import { readUnsigned } from "../../basics/memory";
import { isInFirstPage } from "../../basics/pointers";
import type { Target } from "../../basics/target";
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

  array(place: Place, declared: StructType | undefined, window: Window): QueueContents {
    const { objects } = this.registry;
    const { address, length } = this.elementsAt(place) ?? { address: 0, length: 0 };
    const [first, end, count] = [window.first, window.end, window.count].map((index) => index && this.valueOf(index));
    const start = first ?? 0;
    const isSparse = end === undefined && count === undefined;
    // Indexes either wrap round or grow for ever. If they grow, they differ by the array's length when the ring is
    // full.
    const wrapped = end === undefined || end >= start ? (end ?? length) - start : end + length - start;
    const entries = Math.min(count ?? wrapped, length, MAX_ENTRIES);

    const threads: GuestObject[] = [];
    for (let index = 0; index < entries; index++) {
      const entry = objects.read(address + ((start + index) % length) * objects.word);
      if (isSparse && isInFirstPage(entry)) continue;
      const thread = this.threadAt(entry, declared);
      if (!thread) return { threads, invalidEntry: entry };
      threads.push(thread);
    }
    return { threads };
  }

  private elementsAt({ address, type }: Place): Elements | undefined {
    const { objects } = this.registry;
    if (type.kind === "array") return { address, length: type.length ?? 0, type: type.element };
    const array = objects.pointedAt(objects.read(address), pointedStruct(type));
    return array && objects.elementsOf(array);
  }

  private valueOf({ address, size }: Index): number {
    return Number(readUnsigned(this.target.memory, address, Math.min(size, 8)) ?? 0);
  }

  threadAt(pointer: number, declared: StructType | undefined): GuestObject | undefined {
    return this.registry.threadClasses.threadAt(pointer, declared, this.classes);
  }
}
