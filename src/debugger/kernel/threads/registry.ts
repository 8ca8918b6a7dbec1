/** Keeps the threads that are known so far, and finds the thread that a loaded stack pointer belongs to. */
import type { Type } from "../../../debuginfo/types";
import { FIRST_THREAD_ID } from "../../../formats/thread-ids";
import type { Core, Moment } from "../../../machine/types";
import { isInFirstPage, isSameStackPointer } from "../../basics/pointers";
import type { SwitchSite } from "../../basics/switch-sites";
import type { Target } from "../../basics/target";
import { offsetsOfBases } from "../objects/layout";
import type { Objects, Part } from "../objects/objects";
import {
  type GuestObject,
  type KnownThread,
  type KnownThreads,
  NO_CORE,
  type StackArray,
  type StackBounds,
} from "../types";
import { Allocations, type AllocationsState } from "./allocations";
import { type MemoryScan, objectsInRegistersAndStacks, scanMemory } from "./memory-scan";
import { divideArray, StackFinder } from "./stack-bounds";
import { mayPointAtThread, type ThreadClass, type ThreadClasses, threadTypesOf } from "./thread-classes";

/** The model's own, writable view of a thread. */
export interface ThreadRecord extends KnownThread {
  stack: StackBounds;
  core: number;
  turns: number;
  sp: number;
  lowestSp: number;
  enteredAt: Moment;
  leftAt: Moment;
  leftBy: SwitchSite | undefined;
  isEnding: boolean;
}

export interface RegistryState {
  readonly records: readonly ThreadRecord[];
  readonly classes: readonly ThreadClass[];
  readonly locals: readonly Part[];
  readonly fruitlessScans: number;
  readonly allocations: AllocationsState;
}

/** Without this limit, a kernel whose threads have no types would be scanned again for each of them. */
const MAX_FRUITLESS_SCANS = 8;

export class ThreadRegistry implements KnownThreads {
  classes: readonly ThreadClass[] = [];
  /** The local variables that the cores left behind on their boot stacks. */
  locals: readonly Part[] = [];
  readonly stacks: StackFinder;

  private readonly allocations: Allocations;
  private readonly byId = new Map<number, ThreadRecord>();
  private readonly bySlot = new Map<number, ThreadRecord>();
  /** By the start of the array that their stacks lie in. */
  private readonly byArray = new Map<number, Set<ThreadRecord>>();
  private fruitlessScans = 0;
  /** By address. It is never restored, so that a thread has the same id at all moments. */
  private readonly ids = new Map<number, number>();

  constructor(
    target: Target,
    readonly objects: Objects,
    readonly threadClasses: ThreadClasses,
  ) {
    this.allocations = new Allocations(target);
    this.stacks = new StackFinder(target, objects, this.allocations);
  }

  get all(): ThreadRecord[] {
    return [...this.byId.values()];
  }

  get count(): number {
    return this.byId.size;
  }

  get classNames(): string[] {
    return this.classes.map(({ root }) => root.name);
  }

  get(id: number): ThreadRecord | undefined {
    return this.byId.get(id);
  }

  withSlot(slot: number): ThreadRecord | undefined {
    return this.bySlot.get(slot);
  }

  onStack(sp: number): ThreadRecord | undefined {
    const size = ({ stack }: ThreadRecord): number => stack.end - stack.start;
    return this.all.filter((record) => isOnStackOf(record, sp)).sort((a, b) => size(a) - size(b))[0];
  }

  inSameArrayAs({ stack: { array } }: KnownThread): ThreadRecord[] {
    return [...((array && this.byArray.get(array.start)) || [])];
  }

  arrayAt(address: number): StackArray | undefined {
    return this.stacks.arrayAt(address, this.locals);
  }

  idAt(address: number): number {
    if (!this.ids.has(address)) this.ids.set(address, FIRST_THREAD_ID + this.ids.size);
    return this.ids.get(address) as number;
  }

  withObject(address: number): ThreadRecord | undefined {
    return this.byId.get(this.ids.get(address) ?? 0);
  }

  isSaved(thread: KnownThread, sp = thread.sp): boolean {
    return thread.slot === 0 || isSameStackPointer(this.objects.read(thread.slot), sp);
  }

  isPreparedStack(sp: number): boolean {
    return this.threadClasses.isPreparedStack(sp);
  }

  isSlotOfNull(slot: number): boolean {
    return isInFirstPage(slot) || this.classes.some(({ path }) => path.length === 1 && path[0] === slot);
  }

  isSavedThroughNull(sp: number): boolean {
    return this.classes.some(({ path }) => path.length === 1 && isSameStackPointer(this.objects.read(path[0]), sp));
  }

  isPointerTo({ address, type }: GuestObject, pointer: number): boolean {
    return offsetsOfBases(type).includes(pointer - address);
  }

  pointerTypeTest(threads: readonly KnownThread[]): (type: Type) => boolean {
    const threadTypes = threadTypesOf(this.classes, threads);
    return (type) => mayPointAtThread(type, threadTypes);
  }

  /** It changes nothing, so views may call it. Before the first switch, the thread class is a guess. */
  scan(locals = this.locals, extraObjects: readonly GuestObject[] = []): MemoryScan {
    const known = this.all.flatMap(({ object }) => (object && this.isAlive(object) ? [object] : []));
    return scanMemory(this.objects, locals, [...known, ...extraObjects], (candidates) => {
      const guess = this.classes.length === 0 ? this.threadClasses.guess(candidates) : undefined;
      return guess ? [guess] : this.classes;
    });
  }

  /** Makes records for the scan's threads that have a prepared stack, but are not known yet. */
  newThreadsIn({ threads, classes }: MemoryScan, locals = this.locals): ThreadRecord[] {
    const prepared = threads.flatMap(({ address, type }) => {
      const slot = this.slotOf({ address, type }, classes);
      if (slot === undefined || this.bySlot.has(slot)) return [];
      const sp = this.objects.read(slot);
      return this.threadClasses.isPreparedStack(sp) ? [{ object: { address, type }, slot, sp }] : [];
    });
    // Stacks mostly lie in the order in which their threads were made, and ids should follow that order.
    const newThreads = prepared
      .sort((a, b) => a.sp - b.sp)
      .map(({ object, slot, sp }) => this.newRecord(object, slot, sp, locals));
    for (const group of groupedByArray([...this.all.map((record) => ({ ...record })), ...newThreads])) {
      divideArray(group);
    }
    return newThreads;
  }

  addThreadsFrom(scan: MemoryScan): void {
    for (const record of this.newThreadsIn(scan)) this.index(record);
    for (const group of this.byArray.values()) divideArray([...group]);
  }

  /**
   * Records the thread that a core has just loaded its stack pointer from, when it starts for the first time or is
   * started anew. It returns undefined if no object owns the slot. Without `mayLearn`, only the known thread classes
   * count.
   */
  identify(core: Core, oldSp: number, slot: number | undefined, mayLearn: boolean): ThreadRecord | undefined {
    const isSlot = (address: number): boolean =>
      slot === undefined ? address !== 0 && this.objects.read(address) === core.sp : address === slot;
    const owns = (object: GuestObject): boolean => isSlot(this.slotOf(object, this.classes) ?? 0);
    const nearby = [
      ...objectsInRegistersAndStacks(this.objects, core, [core.sp, oldSp]),
      ...this.objectsWithSlot(slot),
    ];
    const owner = nearby.find(owns) ?? (mayLearn ? this.search(nearby, slot, isSlot).find(owns) : undefined);
    if (!owner) return undefined;
    const object = { address: owner.address, type: owner.type };
    return this.add(this.newRecord(object, this.slotOf(object, this.classes) ?? 0, core.sp, this.locals));
  }

  /** Records a thread of which only the stack is known. */
  addAnonymous(slot: number | undefined, sp: number): ThreadRecord {
    return this.add(this.newRecord(undefined, slot ?? 0, sp, this.locals));
  }

  /** False once the object's memory has been used for something else. */
  isAlive({ address, type }: GuestObject): boolean {
    return !type.hasVtable || this.objects.withVtableAt(address)?.address === address;
  }

  save(): RegistryState {
    const { classes, locals, fruitlessScans } = this;
    return {
      records: this.all.map((record) => ({ ...record })),
      classes,
      locals,
      fruitlessScans,
      allocations: this.allocations.state,
    };
  }

  restore(state: RegistryState): void {
    ({ classes: this.classes, locals: this.locals, fruitlessScans: this.fruitlessScans } = state);
    this.allocations.state = state.allocations;
    this.byId.clear();
    this.bySlot.clear();
    this.byArray.clear();
    for (const record of state.records) this.index({ ...record });
  }

  private slotOf(object: GuestObject, classes: readonly ThreadClass[]): number | undefined {
    const slots = classes.map((threadClass) => this.threadClasses.slotOf(object, threadClass));
    return slots.find((slot) => slot !== undefined);
  }

  private objectsWithSlot(slot: number | undefined): GuestObject[] {
    return this.classes.flatMap(({ root, path }) =>
      slot !== undefined && path.length === 1
        ? (this.threadClasses.threadAt(slot - path[0], root, this.classes) ?? [])
        : [],
    );
  }

  /**
   * Scans memory, learns the class of the slot's owner if it is new, and records the threads that have not started yet.
   */
  private search(
    nearby: readonly GuestObject[],
    slot: number | undefined,
    isSlot: (address: number) => boolean,
  ): readonly GuestObject[] {
    if (this.fruitlessScans >= MAX_FRUITLESS_SCANS) return [];
    const container = slot === undefined ? undefined : this.objects.containing(slot, () => true);
    const scan = scanMemory(this.objects, this.locals, container ? [...nearby, container] : nearby, (candidates) => {
      if (candidates.some((object) => isSlot(this.slotOf(object, this.classes) ?? 0))) return this.classes;
      const learned = this.threadClasses.learn(candidates, isSlot);
      if (!learned) this.fruitlessScans++;
      const found = learned ?? (this.classes.length === 0 ? this.threadClasses.guess(candidates) : undefined);
      return found ? [...this.classes, found] : this.classes;
    });
    this.classes = scan.classes;
    this.addThreadsFrom(scan);
    return scan.threads;
  }

  private newRecord(object: GuestObject | undefined, slot: number, sp: number, locals: readonly Part[]): ThreadRecord {
    const id = this.idAt(object?.address ?? (slot || sp));
    const stack = this.stacks.ofThread(object, sp, locals);
    return {
      id,
      object,
      slot,
      stack,
      core: NO_CORE,
      turns: 0,
      sp,
      lowestSp: sp,
      enteredAt: 0,
      leftAt: 0,
      leftBy: undefined,
      isEnding: false,
    };
  }

  private add(record: ThreadRecord): ThreadRecord {
    this.index(record);
    divideArray(this.inSameArrayAs(record).filter(({ object }) => !object || this.isAlive(object)));
    return record;
  }

  private index(record: ThreadRecord): void {
    const former = this.byId.get(record.id);
    if (former) {
      if (this.bySlot.get(former.slot) === former) this.bySlot.delete(former.slot);
      this.byArray.get(former.stack.array?.start ?? 0)?.delete(former);
    }
    this.byId.set(record.id, record);
    if (record.slot !== 0) this.bySlot.set(record.slot, record);
    const start = record.stack.array?.start;
    if (start !== undefined) this.byArray.set(start, (this.byArray.get(start) ?? new Set()).add(record));
  }
}

export function isOnStackOf({ stack, lowestSp }: ThreadRecord, sp: number): boolean {
  return Math.min(stack.start, lowestSp) <= sp && sp <= stack.end;
}

function groupedByArray(records: readonly ThreadRecord[]): ThreadRecord[][] {
  const groups = new Map<number | undefined, ThreadRecord[]>();
  for (const record of records) {
    const start = record.stack.array?.start;
    if (!groups.has(start)) groups.set(start, []);
    groups.get(start)?.push(record);
  }
  return [...groups.values()];
}
