/** Finds everything whose type could be a queue of threads. evidence.ts decides which of them is the ready list. */
import type { AddressRange, StructType, Type } from "../../../debuginfo/types";
import { baseOffset, type Field, fieldsOf } from "../../basics/classes";
import type { Target } from "../../basics/target";
import { isTaggedUnion, elementTypeOf } from "../../basics/typescript-objects";
import { areRelated, isInteger, leavesOf, offsetsOfPart, pointedStruct } from "../objects/layout";
import { fieldOf, isObject, nameOf, type Place } from "../objects/walk";
import type { MemoryScan } from "../threads/memory-scan";
import type { ThreadRegistry } from "../threads/registry";
import { isThread, mayPointAtThread, threadTypesOf } from "../threads/thread-classes";
import type { GuestObject, KnownQueue } from "../types";
import { type Index, QueueReader, type Window } from "./queue-reader";

export interface Queue extends KnownQueue {
  /** The pointer to the first element, or the array. */
  readonly place: Place;
  readonly kind: "linked" | "ring" | "array";
}

/** A ring has two indexes, and perhaps a count and a capacity. */
const MAX_INDEXES = 5;

export function findQueues(target: Target, registry: ThreadRegistry, scan: MemoryScan): Queue[] {
  const finder = new QueueFinder(target, registry, scan);
  return scan.places.flatMap((place) => finder.queuesAt(place));
}

class QueueFinder {
  private readonly threadTypes: StructType[];
  private readonly reader: QueueReader;
  private readonly partOfThread = new Map<StructType, boolean>();

  constructor(
    private readonly target: Target,
    private readonly registry: ThreadRegistry,
    private readonly scan: MemoryScan,
  ) {
    this.threadTypes = threadTypesOf(
      scan.classes,
      scan.threads.map((object) => ({ object })),
    );
    this.reader = new QueueReader(target, registry, scan.classes);
  }

  queuesAt(place: Place): Queue[] {
    if (place.role === "element" || place.role === "pointee") return [];
    if (place.type.kind === "array") return this.arraysAt(place, place.type.element);
    const declared = pointedStruct(place.type);
    if (!declared) return [];
    const element = elementTypeOf(declared);
    return element ? this.arraysAt(place, element) : this.listsAt(place, declared);
  }

  private isPartOfThread(type: StructType): boolean {
    if (!this.partOfThread.has(type)) {
      const isPart = this.threadTypes.some((thread) => offsetsOfPart(thread, type).length > 0);
      this.partOfThread.set(type, isPart || isThread(type, this.scan.classes));
    }
    return this.partOfThread.get(type) === true;
  }

  private mayLeadToThread(type: Type): boolean {
    const declared = pointedStruct(type);
    if (!declared) return isTaggedUnion(type);
    const isInterface = declared.language === "typescript" && fieldsOf(declared).length === 0;
    return isInterface || mayPointAtThread(type, this.threadTypes);
  }

  private listsAt(head: Place, node: StructType): Queue[] {
    const links = linksOf(node);
    const isIntrusive = this.isPartOfThread(node);
    const payload = isIntrusive ? undefined : this.payloadOf(node);
    const holder = fieldOf(head);
    if (links.length === 0 || (!isIntrusive && !payload) || this.isLink(head, node)) return [];

    const siblings = holder ? fieldsOf(holder.owner).filter(({ type }) => pointsAt(type, node)) : [];
    const isPurposeBuilt = holder !== undefined && (siblings.length === 2 || fieldsOf(holder.owner).length === 1);
    const start = head.address - (siblings.find(({ name }) => name === head.label)?.offset ?? 0);
    const header = (holder ? siblings.map(({ offset }) => start + offset) : [head.address]).map((at) =>
      this.wordAt(at),
    );
    return links.map((link) => ({
      name: queueName(head),
      address: head.address,
      place: head,
      shape: `${holder?.owner.name ?? ""}.${head.label}/${link.offset}`,
      kind: "linked",
      isPurposeBuilt,
      header,
      linkOf: isIntrusive ? (thread) => linkAddress(thread, node, link) : undefined,
      threadAfter: (address) => this.reader.threadAt(this.registry.objects.read(address), pointedStruct(link.type)),
      read: () => this.reader.list(head.address, { node, link, payload }),
    }));
  }

  /** The node's pointer to its thread. A node that holds a whole queue of threads, as a bell does, has none. */
  private payloadOf(node: StructType): Field | undefined {
    const payload = leavesOf(node).find(({ type }) => this.mayLeadToThread(type));
    const target = payload && pointedStruct(payload.type);
    const pointers = target ? fieldsOf(payload.owner).filter(({ type }) => pointsAt(type, target)) : [];
    return pointers.length > 1 ? undefined : payload;
  }

  /** Whether the pointer only leads from one element to the next, and so is not the head of a list. */
  private isLink(pointer: Place, node: StructType): boolean {
    const { parent } = pointer;
    const owner = fieldOf(pointer)?.owner;
    if (!parent || !owner || !isObject(parent)) return false;
    // Only a bare node that is a variable or a member can be the head of a circular list.
    if (areRelated(owner, node) && (parent.role === "pointee" || parent.type !== node)) return true;
    if (isThread(owner, this.scan.classes)) return true;
    const whole = parent.role === "member" ? parent.parent : parent;
    const isInThread = whole !== undefined && isObject(whole) && isThread(whole.type, this.scan.classes);
    return isInThread && (owner === node || fieldsOf(owner).length === 1);
  }

  private arraysAt(array: Place, element: Type): Queue[] {
    if (!this.mayLeadToThread(element)) return [];
    const indexes = this.indexesBeside(array);
    const windows: Window[] = [{}];
    for (const first of indexes) {
      windows.push({ count: first }, { first });
      for (const other of indexes) if (other !== first) windows.push({ first, end: other }, { first, count: other });
    }
    const owner = fieldOf(array)?.owner.name ?? "";
    const isGrowing = array.type.kind === "pointer";
    return windows.map((window) => {
      const used = [window.first, window.end, window.count];
      const kind = used.some(Boolean) ? "ring" : "array";
      const header = used.flatMap((index) =>
        index ? [{ start: index.address, end: index.address + index.size }] : [],
      );
      if (kind === "array" && isGrowing) header.push(this.lengthOf(array));
      return {
        name: kind === "ring" ? queueName(array) : nameOf(array),
        address: array.address,
        place: array,
        shape: `${owner}.${array.label}/${used.map((index) => index?.name ?? "").join()}`,
        kind,
        isPurposeBuilt: owner !== "" && window.first !== undefined && used.filter(Boolean).length === 2,
        header,
        read: () => this.reader.array(array, pointedStruct(element), window),
      };
    });
  }

  private lengthOf(array: Place): AddressRange {
    return this.wordAt(this.registry.objects.read(array.address) + this.registry.objects.word);
  }

  /**
   * The integers that could be the array's indexes: those of the same object, or the globals of the same source file.
   */
  private indexesBeside({ parent, address }: Place): Index[] {
    const { globals } = this.target.info;
    const file = parent ? undefined : globals.find((global) => global.address === address)?.declaredAt?.file;
    const neighbours =
      parent && isObject(parent)
        ? fieldsOf(parent.type).map(({ name, type, offset }) => ({ name, type, address: parent.address + offset }))
        : globals.filter(({ declaredAt }) => file !== undefined && declaredAt?.file === file);
    return neighbours
      .flatMap(({ name, type, address }) => (address && isInteger(type) ? [{ name, address, size: type.size }] : []))
      .slice(0, MAX_INDEXES);
  }

  private wordAt(start: number): AddressRange {
    return { start, end: start + this.registry.objects.word };
  }
}

function linksOf(node: StructType): Field[] {
  return leavesOf(node).filter(({ type }) => {
    const next = pointedStruct(type);
    return next !== undefined && areRelated(next, node);
  });
}

/** Whether the type is a `T*` or a `T**` for the node. The handouts' queues point at their ends with a `T**`. */
function pointsAt(type: Type, node: StructType): boolean {
  const declared = pointedStruct(type.kind === "pointer" && type.target.kind === "pointer" ? type.target : type);
  return declared !== undefined && areRelated(declared, node);
}

function linkAddress({ address, type }: GuestObject, node: StructType, link: Field): number | undefined {
  const offset = baseOffset(type, node) ?? offsetsOfPart(type, node).at(0);
  return offset === undefined ? undefined : address + offset + link.offset;
}

function queueName(place: Place): string {
  return nameOf(place.parent ?? place);
}

/** Gives a test for the pointers that are part of a queue: its head and tail, or the entries of its ring. */
export function membershipOf(queues: readonly Queue[]): (pointer: Place) => boolean {
  const built = queues.filter(({ isPurposeBuilt, header }) => isPurposeBuilt && header.length > 1);
  const ends = new Set(built.flatMap(({ header }) => header.map(({ start }) => start)));
  const rings = new Set<Place | undefined>(built.flatMap(({ kind, place }) => (kind === "ring" ? [place] : [])));
  // A TypeScript array lies behind a pointer.
  return ({ address, role, parent }) =>
    ends.has(address) || (role === "element" && (rings.has(parent) || rings.has(parent?.parent)));
}
