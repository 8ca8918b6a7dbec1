/** Finds everything whose type could be a queue of threads. evidence.ts decides which of them is the ready list. */
import type { AddressRange, StructType, Type } from "../../../debuginfo/types";
import { baseOffset, type Field, fieldsOf } from "../../basics/classes";
import type { Target } from "../../basics/target";
import { isTaggedUnion, elementTypeOf } from "../../basics/typescript-objects";
import { areRelated, isInteger, leavesOf, offsetsOfPart, pointedStruct } from "../objects/layout";
import { fieldOf, isObject, nameOf, type Place } from "../objects/walk";
import { type MemoryScan, threadAround } from "../threads/memory-scan";
import type { ThreadRegistry } from "../threads/registry";
import { isThread, mayPointAtThread, threadTypesOf } from "../threads/thread-classes";
import type { GuestObject, KnownQueue } from "../types";
import { type Index, QueueReader, type Window } from "./queue-reader";

export interface Queue extends KnownQueue {
  /** The pointer to the first element, or the array. */
  readonly place: Place;
  readonly kind: "linked" | "ring" | "array";
  /** It holds numbers, which are read as indexes into a table of all threads. */
  readonly isNumbered?: boolean;
}

/** A ring has two indexes, and perhaps a count and a capacity. */
const MAX_INDEXES = 5;
/** Each array of numbers is tried with each table of threads, and in dozens of ways. */
const MAX_TABLES = 3;
const MAX_ARRAYS_OF_NUMBERS = 16;
const MAX_NUMBERS = 512;

/** Lists of numbers are many, and costly to read, so they are tried only if they are asked for. */
export function findQueues(target: Target, registry: ThreadRegistry, scan: MemoryScan, withNumbers = false): Queue[] {
  const finder = new QueueFinder(target, registry, scan);
  return [...scan.places.flatMap((place) => finder.queuesAt(place)), ...(withNumbers ? finder.queuesOfNumbers() : [])];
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
    const element = elementOf(place.type);
    if (element) return this.mayLeadToThread(element) ? this.arraysAt(place) : [];
    const declared = pointedStruct(place.type);
    return declared ? this.listsAt(place, declared) : [];
  }

  queuesOfNumbers(): Queue[] {
    const outsideThreads = this.scan.places.filter((place) => !threadAround(place, this.scan));
    const tables = outsideThreads.filter((place) => this.isTable(place)).slice(0, MAX_TABLES);
    if (tables.length === 0) return [];
    // A scan lists no arrays of plain numbers, but it lists the objects that have them.
    const members = outsideThreads.filter(isObject).flatMap((parent) =>
      fieldsOf(parent.type).map(({ name, type, offset }): Place => {
        return { address: parent.address + offset, type, role: "member", label: name, parent };
      }),
    );
    const variables = this.registry.objects
      .globals()
      .items.map(({ name, type, start }): Place => ({ address: start, type, role: "variable", label: name }));
    return [...members, ...variables]
      .filter((place) => this.mayHoldIndexes(place))
      .slice(0, MAX_ARRAYS_OF_NUMBERS)
      .flatMap((array) => tables.flatMap((table) => this.arraysAt(array, table)))
      .filter(({ kind, place }) => kind === "ring" || place.type.kind === "pointer");
  }

  /** A ready list is far smaller than a stack or a page table. One of a fixed size has room for nearly all threads. */
  private mayHoldIndexes(place: Place): boolean {
    const element = elementOf(place.type);
    const isNumber = !!element && (isTaggedUnion(element) || (isInteger(element) && element.name !== "char"));
    const length = isNumber ? this.reader.elementsAt(place)?.length : undefined;
    const { length: threads } = this.scan.threads;
    const least = place.type.kind === "array" ? threads - 1 : 0;
    return length !== undefined && length >= least && length < Math.max(MAX_NUMBERS, 2 * threads);
  }

  private isTable(place: Place): boolean {
    const element = place.role === "element" || place.role === "pointee" ? undefined : elementOf(place.type);
    const isOfThreads = element?.kind === "struct" && isThread(element, this.scan.classes);
    return !!element && (isOfThreads || this.mayLeadToThread(element)) && this.reader.isTable(place);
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

  private arraysAt(array: Place, table?: Place): Queue[] {
    const indexes = this.indexesBeside(array);
    const windows: Window[] = [{}];
    for (const first of indexes) {
      windows.push({ count: first }, { first });
      for (const other of indexes) if (other !== first) windows.push({ first, end: other }, { first, count: other });
    }
    const holder = fieldOf(array)?.owner;
    const hasOnlyCount = holder !== undefined && fieldsOf(holder).length === 2;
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
        shape: `${holder?.name ?? ""}.${array.label}/${used.map((index) => index?.name ?? "").join()}${table ? ` of ${nameOf(table)}` : ""}`,
        kind,
        isNumbered: table !== undefined,
        isPurposeBuilt: holder !== undefined && (window.first ? header.length === 2 : !!window.count && hasOnlyCount),
        header,
        read: () => this.reader.array(array, window, table),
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
      .flatMap(({ name, type, address }) =>
        address && (isInteger(type) || (isTaggedUnion(type) && type.name === "number"))
          ? [{ name, address, size: type.size, isTagged: isTaggedUnion(type) }]
          : [],
      )
      .slice(0, MAX_INDEXES);
  }

  private wordAt(start: number): AddressRange {
    return { start, end: start + this.registry.objects.word };
  }
}

/** For an array, or a pointer to a TypeScript array. */
function elementOf(type: Type): Type | undefined {
  const declared = pointedStruct(type);
  return type.kind === "array" ? type.element : declared && elementTypeOf(declared);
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
