/** Scans all of the guest's data, to find queues, and threads that no switch has shown yet. */
import { type Core, GENERAL_REGISTERS } from "../../../machine/types";
import type { Target } from "../../basics/target";
import { coreFrames } from "../../stack";
import type { Frame } from "../../stack/types";
import { localsOf } from "../../values";
import type { Value } from "../../values/types";
import type { Objects, Part } from "../objects/objects";
import { isObject, isReference, type ObjectPlace, type Place, walk } from "../objects/walk";
import type { GuestObject } from "../types";
import { isThread, PREPARED_FRAME_WORDS, type ThreadClass } from "./thread-classes";

export interface MemoryScan {
  readonly places: readonly Place[];
  readonly classes: readonly ThreadClass[];
  readonly threads: readonly ObjectPlace[];
}

/** Between `main` and the first switch lie a handful of calls. */
const MAX_FRAMES = 16;

export function scanMemory(
  objects: Objects,
  locals: readonly Part[],
  extraObjects: readonly GuestObject[],
  classesAmong: (candidates: readonly ObjectPlace[]) => readonly ThreadClass[],
): MemoryScan {
  const places = walk(objects, locals, extraObjects);
  const candidates = places.filter(isObject);
  const classes = classesAmong(candidates);
  const seen = new Set<number>();
  const threads = candidates.filter(
    ({ address, type }) => isThread(type, classes) && !seen.has(address) && seen.add(address),
  );
  return { places, classes, threads };
}

/** The thread that the place is a member of, at any depth. */
export function threadAround({ parent, role }: Place, scan: MemoryScan): Place | undefined {
  if (!parent || role === "pointee") return undefined;
  return isObject(parent) && isThread(parent.type, scan.classes) ? parent : threadAround(parent, scan);
}

/** The local variables on a core's stack. Many kernels make their threads in `main`. */
export function localsOn(target: Target, core: number): Part[] {
  return localsIn(target, coreFrames(target, core, MAX_FRAMES));
}

/** The variables that these frames keep in memory, outermost first. */
export function localsIn(target: Target, frames: readonly Frame[]): Part[] {
  return frames
    .toReversed()
    .flatMap((frame) => localsOf(target, frame).filter((local) => isOwn(local, frame)))
    .flatMap(({ name, value: { type, place } }) =>
      place.kind === "memory" ? [{ name, type, start: place.address, end: place.address + type.size }] : [],
    );
}

/**
 * Whether the variable may own a thread. Parameters, and the pointers in a scheduler's methods, only pass threads on.
 */
function isOwn({ name, value }: { name: string; value: Value }, { function: routine }: Frame): boolean {
  const isParameter = routine?.parameters.some((parameter) => parameter.name === name);
  return !isParameter && (routine?.scope === "" || !isReference(value.type));
}

/** The objects that the registers and the tops of these stacks point at. */
export function objectsInRegistersAndStacks(objects: Objects, core: Core, stacks: readonly number[]): GuestObject[] {
  const pointers = [
    ...stacks.flatMap((sp) =>
      Array.from({ length: PREPARED_FRAME_WORDS }, (_, index) => objects.read(sp + index * objects.word)),
    ),
    ...GENERAL_REGISTERS.map((_, index) => core.getNumber(index)),
  ];
  return [...new Set(pointers)].flatMap((pointer) => objects.pointedAt(pointer, undefined) ?? []);
}
