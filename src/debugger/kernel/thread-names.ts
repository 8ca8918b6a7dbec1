/** Names threads after the variables that hold them, as their author would. */
import { formatAddress, wordOf } from "../../formats/addresses";
import { FIRST_THREAD_ID } from "../../formats/thread-ids";
import { fieldsOf } from "../basics/classes";
import { isNameMember } from "../basics/kernel-names";
import type { Target } from "../basics/target";
import { decodeWord, isTagged, readString } from "../basics/typescript-objects";
import { pointedStruct } from "./objects/layout";
import type { Objects } from "./objects/objects";
import { isObject, isReference, nameOf, type Place } from "./objects/walk";
import { isOfClass } from "./scheduler/ownership";
import type { Queues } from "./scheduler/choice";
import type { SchedulerModel } from "./scheduler/scheduler-model";
import type { MemoryScan } from "./threads/memory-scan";
import type { ThreadRecord } from "./threads/registry";
import { isThread } from "./threads/thread-classes";
import type { GuestObject } from "./types";

const MAX_LABEL_LENGTH = 48;

export class ThreadNames {
  constructor(
    private readonly target: Target,
    private readonly objects: Objects,
    private readonly scheduler: SchedulerModel,
  ) {}

  /** By thread id. */
  of(records: readonly ThreadRecord[], scan: MemoryScan, queues: Queues): Map<number, string> {
    const variables = this.variablesOf(scan, queues);
    const taken = new Set<string>();
    return new Map(
      records.map((record) => {
        const plain = record.object ? this.nameOf(record.object, variables) : this.nameOfSlot(record.slot);
        const number = `#${record.id - FIRST_THREAD_ID + 1}`;
        const name = plain && !taken.has(plain) ? plain : `${plain ?? record.object?.type.name ?? "Thread"} ${number}`;
        taken.add(name);
        return [record.id, name];
      }),
    );
  }

  private nameOf(thread: GuestObject, variables: ReadonlyMap<number, string>): string | undefined {
    const [variable, label] = [variables.get(thread.address), this.labelOf(thread)];
    const isInformative = variable && label && label.toLowerCase() !== variable.toLowerCase();
    return isInformative ? `${variable} "${label}"` : (variable ?? label);
  }

  /**
   * Finds a name for each thread's address: the variable that is the thread, or else the nearest pointer to it. Life
   * pointers and the pointers in queues do not count, as they move on to other threads.
   */
  private variablesOf({ places, threads, classes }: MemoryScan, { ready, waiting }: Queues): Map<number, string> {
    const changing = new Set<number | undefined>([
      ...[...ready, ...waiting].flatMap(({ place, header }) => [place.address, ...header.map(({ start }) => start)]),
      ...this.scheduler.allLifePointers.map(({ address }) => address),
    ]);
    const lifeArrays = new Set(
      this.scheduler.allLifePointers.flatMap(({ role, parent }) => (role === "element" ? [parent?.address] : [])),
    );
    const isStable = (place: Place | undefined): boolean => {
      if (!place) return true;
      if ((isReference(place.type) || place.type.kind === "array") && changing.has(place.address)) return false;
      const { parent } = place;
      if (place.role === "element" && isReference(place.type) && lifeArrays.has(parent?.address)) return false;
      const isLink = parent && isReference(place.type) && isObject(parent) && isThread(parent.type, classes);
      return !isLink && (parent !== undefined || place.label !== "") && isStable(parent);
    };
    const names = new Map<number, string>();
    for (const place of threads) {
      if (place.role !== "pointee" && isStable(place)) names.set(place.address, nameOf(place));
    }
    const isGlobal = (place: Place): boolean =>
      place.parent ? isGlobal(place.parent) : this.objects.globals().find(place.address)?.name === place.label;
    const pointers = places.filter((place) => isReference(place.type) && isStable(place));
    // An array with gaps may hold the life pointers, before switches have shown that. So a full array comes first.
    const sparse = new Set(
      pointers.flatMap((place) =>
        place.role === "element" && this.pointee(place) === undefined ? [place.parent] : [],
      ),
    );
    const globals = pointers
      .filter(isGlobal)
      .sort((a, b) => Number(sparse.has(a.parent)) - Number(sparse.has(b.parent)));
    for (const place of [...globals.filter((place) => !isOfClass(place)), ...globals, ...pointers]) {
      const thread = this.pointee(place);
      if (thread !== undefined && !names.has(thread)) names.set(thread, nameOf(place));
    }
    return names;
  }

  private pointee({ address, type }: Place): number | undefined {
    return this.objects.pointedAt(this.objects.read(address), pointedStruct(type))?.address;
  }

  /** The text that a thread calls itself by, if it has one. */
  private labelOf({ address, type }: GuestObject): string | undefined {
    const field = fieldsOf(type).find(({ name }) => isNameMember(name));
    if (!field) return undefined;
    const { memory } = this.target;
    const start = field.type.kind === "array" ? address + field.offset : this.objects.read(address + field.offset);
    const element =
      field.type.kind === "array" ? field.type.element : field.type.kind === "pointer" && field.type.target;
    if (!element || start === 0) return undefined;
    let text = "";
    if (element.kind === "scalar" && element.size === 1) {
      text = String.fromCharCode(...memory.read(start, MAX_LABEL_LENGTH)).split("\0")[0];
    } else if (isTagged(field.type)) {
      const label = decodeWord(this.target, wordOf(start));
      if (label.kind === "string") text = readString(this.target, label, MAX_LABEL_LENGTH);
    }
    return text.replace(/\p{Cc}/gu, " ").trim() || undefined;
  }

  private nameOfSlot(slot: number): string | undefined {
    const parts = this.objects.globalPartsAt(slot);
    const variable = parts.find(({ type }) => type.kind !== "array")?.name;
    const symbol = slot === 0 ? undefined : this.target.info.symbolAt(slot);
    const inSymbol = symbol?.size ? `${symbol.name}+${formatAddress(slot - symbol.address)}` : undefined;
    return variable ?? inSymbol;
  }
}
