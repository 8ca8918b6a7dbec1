/** The threads known so far, and how a word that a switch loads leads to one of them. */
import { FIRST_THREAD_ID } from "../../../formats/thread-ids";
import type { Core, Moment } from "../../../machine/types";
import type { Target } from "../../basics/target";
import type { SwitchSite } from "../../basics/switch-sites";
import { FIRST_OBJECT_ADDRESS, type GuestObject, type Objects, type Part } from "../objects/objects";
import { type Census, objectsInReach, takeCensus } from "./census";
import { shareArray, type StackBounds, StackFinder } from "./stack-bounds";
import type { ThreadClass, ThreadClasses } from "./thread-classes";

export const NO_CORE = -1;

export interface ThreadRecord {
  readonly id: number;
  readonly object: GuestObject | undefined;
  /** The word that holds its stack pointer while it is parked; 0 if that is not known. */
  readonly slot: number;
  stack: StackBounds;
  core: number;
  /** How often it has been switched to. */
  turns: number;
  /** Its stack pointer when it last left a core, or the one it starts with. */
  sp: number;
  lowestSp: number;
  /** Just after the loads of the stack pointer that last brought it onto a core, and took it off. */
  enteredAt: Moment;
  leftAt: Moment;
  leftBy: SwitchSite | undefined;
  /** It has called `exit`, or been passed to `kill`. */
  isEnding: boolean;
}

export interface RegistryState {
  readonly records: readonly ThreadRecord[];
  readonly classes: readonly ThreadClass[];
  readonly locals: readonly Part[];
  readonly vainCensuses: number;
}

/** A kernel without types for its threads would otherwise be searched again for each of them. */
const MAX_VAIN_CENSUSES = 8;

export class ThreadRegistry {
  classes: readonly ThreadClass[] = [];
  /** Variables of the frames that the cores left behind on their boot stacks. */
  locals: readonly Part[] = [];
  readonly stacks: StackFinder;

  private readonly byId = new Map<number, ThreadRecord>();
  private readonly bySlot = new Map<number, ThreadRecord>();
  /** By the start of the array that their stacks lie in. */
  private readonly byArray = new Map<number, Set<ThreadRecord>>();
  private vainCensuses = 0;
  /** By address. It is never restored, so that a thread has the same id at all moments. */
  private readonly ids = new Map<number, number>();

  constructor(
    target: Target,
    readonly objects: Objects,
    readonly threadClasses: ThreadClasses,
  ) {
    this.stacks = new StackFinder(target, objects);
  }

  get records(): ThreadRecord[] {
    return [...this.byId.values()];
  }

  get count(): number {
    return this.byId.size;
  }

  get(id: number): ThreadRecord | undefined {
    return this.byId.get(id);
  }

  withSlot(slot: number): ThreadRecord | undefined {
    return this.bySlot.get(slot);
  }

  /** Of those whose stacks hold the address the smallest, as one stack may be a local on another. */
  onStack(sp: number): ThreadRecord | undefined {
    const size = ({ stack }: ThreadRecord): number => stack.end - stack.start;
    return this.records.filter((record) => isOnStackOf(record, sp)).sort((a, b) => size(a) - size(b))[0];
  }

  /** The threads whose stacks lie in the same array, itself included. */
  sharersOf({ stack: { array } }: ThreadRecord): ThreadRecord[] {
    return [...((array && this.byArray.get(array.start)) || [])];
  }

  idAt(address: number): number {
    if (!this.ids.has(address)) this.ids.set(address, FIRST_THREAD_ID + this.ids.size);
    return this.ids.get(address) as number;
  }

  withObject(address: number): ThreadRecord | undefined {
    return this.byId.get(this.ids.get(address) ?? 0);
  }

  /** Whether this would be the slot of a thread at address 0. */
  isSlotOfNull(slot: number): boolean {
    return slot < FIRST_OBJECT_ADDRESS || this.classes.some(({ path }) => path.length === 1 && path[0] === slot);
  }

  /** Changes nothing, so views may call it. Without a switch so far, the thread class is a guess. */
  census(locals = this.locals, strays: readonly GuestObject[] = []): Census {
    const known = this.records.flatMap(({ object }) => (object && this.isAlive(object) ? [object] : []));
    return takeCensus(this.objects, locals, [...known, ...strays], (candidates) => {
      const guess = this.classes.length === 0 ? this.threadClasses.guess(candidates) : undefined;
      return guess ? [guess] : this.classes;
    });
  }

  /** Records for the census's threads that are prepared but not known yet. */
  newcomersIn({ threads, classes }: Census, locals = this.locals): ThreadRecord[] {
    const prepared = threads.flatMap(({ address, type }) => {
      const slot = this.slotOf({ address, type }, classes);
      if (slot === undefined || this.bySlot.has(slot)) return [];
      const sp = this.objects.read(slot);
      return this.threadClasses.isFresh(sp) ? [{ object: { address, type }, slot, sp }] : [];
    });
    // Stacks mostly lie in the order of their making, which ids should follow.
    const newcomers = prepared
      .sort((a, b) => a.sp - b.sp)
      .map(({ object, slot, sp }) => this.newRecord(object, slot, sp, locals));
    for (const sharers of groupedByArray([...this.records.map((record) => ({ ...record })), ...newcomers])) {
      shareArray(sharers);
    }
    return newcomers;
  }

  admit(census: Census): void {
    for (const record of this.newcomersIn(census)) this.index(record);
    for (const sharers of this.byArray.values()) shareArray([...sharers]);
  }

  /**
   * Records the thread that a core has just loaded its stack pointer from, for the first time or for a new life.
   * Undefined if no object owns the word. Unless it `mayLearn`, only the known thread classes count.
   */
  identify(core: Core, oldSp: number, slot: number | undefined, mayLearn: boolean): ThreadRecord | undefined {
    const isSlot = (address: number): boolean =>
      slot === undefined ? this.objects.read(address) === core.sp : address === slot;
    const owns = (object: GuestObject): boolean => isSlot(this.slotOf(object, this.classes) ?? 0);
    const nearby = [...objectsInReach(this.objects, core, [core.sp, oldSp]), ...this.objectsWithSlot(slot)];
    const owner = nearby.find(owns) ?? (mayLearn ? this.search(nearby, slot, isSlot).find(owns) : undefined);
    if (!owner) return undefined;
    const object = { address: owner.address, type: owner.type };
    return this.add(this.newRecord(object, this.slotOf(object, this.classes) ?? 0, core.sp, this.locals));
  }

  /** Records a thread of which only the stack is known. */
  addAnonymous(slot: number | undefined, sp: number): ThreadRecord {
    return this.add(this.newRecord(undefined, slot ?? 0, sp, this.locals));
  }

  /** False once its memory holds something else. */
  isAlive({ address, type }: GuestObject): boolean {
    return !type.hasVtable || this.objects.withVtableAt(address)?.address === address;
  }

  save(): RegistryState {
    const { classes, locals, vainCensuses } = this;
    return { records: this.records.map((record) => ({ ...record })), classes, locals, vainCensuses };
  }

  restore(state: RegistryState): void {
    ({ classes: this.classes, locals: this.locals, vainCensuses: this.vainCensuses } = state);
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

  /** Walks all data, learns the owner's class if it is new, and records the threads that wait for their start. */
  private search(
    nearby: readonly GuestObject[],
    slot: number | undefined,
    isSlot: (address: number) => boolean,
  ): readonly GuestObject[] {
    if (this.vainCensuses >= MAX_VAIN_CENSUSES) return [];
    const container = slot === undefined ? undefined : this.objects.around(slot, () => true);
    const census = takeCensus(this.objects, this.locals, container ? [...nearby, container] : nearby, (candidates) => {
      if (candidates.some((object) => isSlot(this.slotOf(object, this.classes) ?? 0))) return this.classes;
      const learned = this.threadClasses.learn(candidates, isSlot);
      if (!learned) this.vainCensuses++;
      const found = learned ?? (this.classes.length === 0 ? this.threadClasses.guess(candidates) : undefined);
      return found ? [...this.classes, found] : this.classes;
    });
    this.classes = census.classes;
    this.admit(census);
    return census.threads;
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
    shareArray(this.sharersOf(record).filter(({ object }) => !object || this.isAlive(object)));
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
