/** Walks the guest's data by its types, from the global variables. */
import type { StructType, Type } from "../../../debuginfo/types";
import { type Field, fieldsOf } from "../../basics/classes";
import { isTaggedUnion } from "../../basics/typescript-objects";
import type { GuestObject } from "../types";
import { offsetsOfPart, pointedStruct } from "./layout";
import type { Elements, Objects, Part } from "./objects";

/** An object, array or pointer in guest memory. Its parents are the shortest way to it from a variable. */
export interface Place {
  readonly address: number;
  readonly type: Type;
  readonly role: "variable" | "member" | "element" | "pointee";
  /** A variable's or member's name, or an element's index; empty for an object that no variable leads to. */
  readonly label: string;
  readonly parent?: Place;
}

export type ObjectPlace = Place & GuestObject;

/** No student's kernel has this much data. The limit ends a walk through corrupted memory. */
const MAX_PLACES = 200_000;
/** Threads and queues may consist of numbers alone, but no kernel has this many of them. */
const MAX_PLAIN_ELEMENTS = 2048;
const MAX_DEPTH_IN_NAME = 12;

export function isObject(place: Place): place is ObjectPlace {
  return place.type.kind === "struct" && !isTaggedUnion(place.type);
}

export function isReference(type: Type): boolean {
  return pointedStruct(type) !== undefined || isTaggedUnion(type);
}

/** Undefined unless the place is a member. */
export function fieldOf({ parent, label }: Place): Field | undefined {
  return parent && isObject(parent) ? fieldsOf(parent.type).find(({ name }) => name === label) : undefined;
}

/** The expression that leads to the place. */
export function nameOf(place: Place, depth = 0): string {
  const { parent, role, label } = place;
  if (!parent) return label || place.type.name;
  if (depth > MAX_DEPTH_IN_NAME) return "…";
  const before = nameOf(parent, depth + 1);
  if (role === "element") return `${before}[${label}]`;
  if (role === "pointee" || !label) return before;
  const isArrow = parent.role === "pointee" && parent.type.kind === "struct" && parent.type.language !== "typescript";
  return `${before}${isArrow ? "->" : "."}${label}`;
}

/**
 * Lists everything that is reachable, nearest first. `extraObjects` are known from elsewhere, such as from registers.
 */
export function walk(objects: Objects, locals: readonly Part[], extraObjects: readonly GuestObject[]): Place[] {
  const walker = new Walker(objects);
  for (const { name, type, start } of [...objects.globals().items, ...locals]) {
    walker.add({ address: start, type, role: "variable", label: name });
  }
  walker.followPointers();
  for (const { address, type } of extraObjects) {
    if (!walker.has(address, type)) walker.add({ address, type, role: "variable", label: "" });
  }
  walker.followPointers();
  return walker.places;
}

class Walker {
  readonly places: Place[] = [];
  private followed = 0;
  private readonly seen = new Map<number, StructType[]>();

  constructor(private readonly objects: Objects) {}

  /** Adds the place and all that lies within it. */
  add(place: Place): void {
    const { address, type } = place;
    if (this.places.length >= MAX_PLACES || !holdsStructure(type)) return;
    this.places.push(place);
    if (type.kind === "array") this.addElements(place, { address, length: type.length ?? 0, type: type.element });
    if (!isObject(place)) return;

    this.seen.set(address, [...(this.seen.get(address) ?? []), place.type]);
    const elements = this.objects.elementsOf(place);
    if (elements) this.addElements(place, elements);
    else if (!place.type.isUnion) {
      for (const { name, type, offset } of fieldsOf(place.type)) {
        this.add({ address: address + offset, type, role: "member", label: name, parent: place });
      }
    }
  }

  followPointers(): void {
    // A thread may point to the queue that it waits in, whose owner gives it a better name.
    const postponed: [Place, GuestObject][] = [];
    const follow = (pointer: Place, object: GuestObject): void => {
      if (!this.has(object.address, object.type)) this.add({ ...object, role: "pointee", label: "", parent: pointer });
    };
    while (this.followed < this.places.length) {
      const pointer = this.places[this.followed++];
      const object = isReference(pointer.type) ? this.pointee(pointer) : undefined;
      if (object && !this.has(object.address, object.type) && this.holdsLikesOf(object, pointer.parent))
        postponed.push([pointer, object]);
      else if (object) follow(pointer, object);
      if (this.followed === this.places.length) for (const pair of postponed.splice(0)) follow(...pair);
    }
  }

  has(address: number, type: StructType): boolean {
    const types = this.seen.get(address) ?? [];
    return types.some((known) => known.language === "typescript" || offsetsOfPart(known, type).includes(0));
  }

  /** Whether the container is of another class than the object, and points at one of the object's class. */
  private holdsLikesOf({ address, type }: GuestObject, object: Place | undefined): boolean {
    const root = object && isObject(object) ? rootOf(object.type) : undefined;
    if (!root || rootOf(type) === root) return false;
    return fieldsOf(type).some((field) => {
      const held = isReference(field.type) && this.pointee({ address: address + field.offset, type: field.type });
      return !!held && rootOf(held.type) === root;
    });
  }

  private addElements(parent: Place, { address, length, type }: Elements): void {
    if (!holdsStructure(type) || isBulkData(type, length)) return;
    for (let index = 0; index < length && this.places.length < MAX_PLACES; index++) {
      this.add({ address: address + index * type.size, type, role: "element", label: String(index), parent });
    }
  }

  private pointee({ address, type }: Pick<Place, "address" | "type">): GuestObject | undefined {
    const object = this.objects.pointedAt(this.objects.read(address), pointedStruct(type));
    if (!object || object.type.hasVtable || object.type.language === "typescript") return object;
    // A pointer to a base without a vtable, such as a queue's link, points into the middle of the real object.
    const holds = (whole: GuestObject): boolean =>
      offsetsOfPart(whole.type, object.type).includes(object.address - whole.address);
    if (this.objects.globalObjectsAt(object.address).length > 0) return undefined;
    const isLink = fieldsOf(object.type).some((field) => pointedStruct(field.type) === object.type);
    return (isLink ? this.objects.containing(object.address, holds) : undefined) ?? object;
  }
}

function rootOf(type: StructType): StructType {
  return type.bases.length > 0 ? rootOf(type.bases[0].type) : type;
}

function holdsStructure(type: Type): boolean {
  return type.kind === "array" ? holdsStructure(type.element) : type.kind === "struct" || isReference(type);
}

/** Such as the pixels of an image. */
function isBulkData(element: Type, count: number): boolean {
  if (element.kind === "array") return isBulkData(element.element, count * (element.length ?? 0));
  return count > MAX_PLAIN_ELEMENTS && isPlain(element);
}

function isPlain(type: Type): boolean {
  if (type.kind === "array") return isPlain(type.element);
  if (type.kind !== "struct") return type.kind !== "pointer";
  return !type.hasVtable && type.language !== "typescript" && fieldsOf(type).every((field) => isPlain(field.type));
}

/** Whether the place, or something that it is part of, has this name. `::`, `.` and `->` count alike. */
export function matchesName(place: Place | undefined, name: string): boolean {
  if (!place) return false;
  const plain = (text: string): string => `.${text.trim().replace(/::|->/g, ".")}`;
  return plain(nameOf(place)).endsWith(plain(name)) || matchesName(place.parent, name);
}
