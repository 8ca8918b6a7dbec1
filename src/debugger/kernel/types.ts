/**
 * The kernel model as the rest of the debugger sees it. docs/threads.md says how it learns these things, and
 * docs/glossary.md explains the terms slot, turn, parked and inspected.
 */
import type { AddressRange, FunctionInfo, StructType, Type } from "../../debuginfo/types";
import type { Core, Dispose, Moment, Trial } from "../../machine/types";
import type { Observer } from "../basics/observer";
import type { SwitchSite } from "../basics/switch-sites";
import type { Frame } from "../stack/types";

/** The kernel's threads and queues, learned from what it does and from its types. */
export interface KernelModel extends Observer {
  /** Everything that the views show. It walks the guest's data, so call it at a stop and not in a probe. */
  state(): KernelState;
  /** What an analysis needs of the same walk. Unlike `threads` and `scheduler`, it knows them before the first switch. */
  survey(): Survey;
  /** Much cheaper than `state`, as it does not tell ready and waiting threads from parked ones. */
  stateOf(thread: number): ThreadState | undefined;
  /** The id of the thread whose stack the core is on. It is cheap enough for probes. */
  threadOn(core: number): number | undefined;
  /** Like `threadOn`, with all that is known about the thread. */
  runningOn(core: number): KnownThread | undefined;
  /** The call stack of a thread that is on no core; empty if it has none. */
  parkedFrames(thread: number, limit?: number): Frame[];

  readonly threads: KnownThreads;
  readonly endings: ThreadEndings;
  readonly scheduler: KnownScheduler;
  readonly bootStacks: KnownBootStacks;

  /** Whether the address is inside a routine that switches stacks, also one that has not run yet. */
  isInSwitch(pc: number): boolean;
  /** Whether the instruction at the address loads the stack pointer as a switch does. */
  isSwitchSite(pc: number): boolean;
  /** The switch routines that are written in assembly: their first instructions, and their loads of the stack pointer. */
  handWrittenSwitches(): { readonly entry: number; readonly sitePc: number }[];

  /** Lets a trial's core switch to the thread at a switch site, up to and including the load. False if it cannot. */
  enterAt(sitePc: number, trial: Trial, thread: KnownThread): boolean;

  /** The innermost object that holds the address, named by an expression: `Scheduler.lock`. It walks the guest's data. */
  objectAt(address: number): { readonly name: string; readonly size: number } | undefined;
  /** The object with virtual methods that holds the address, or has a pointer to the object that does. */
  objectAround(address: number): GuestObject | undefined;
  /** Like `objectAt`, down to the variable or member: `app[3].isDone`. */
  nameOfWordAt(address: number): string | undefined;
  /** The innermost member at the address: `Thread.context.rsp`. It looks in `likelyOwner` first. */
  nameOfMemberAt(address: number, likelyOwner: GuestObject | undefined): string | undefined;
  /** The global object around the address, if its class has virtual methods and its vtable pointer is still null. */
  unconstructedObjectAt(address: number): string | undefined;
  /** Whether the address lies in a local variable that a core left on its boot stack, such as one of `main`. */
  isInBootVariable(address: number): boolean;

  /** Counts all switches so far. */
  readonly switches: number;
  /** Counts the switches to a thread, except each core's first. */
  readonly threadSwitches: number;
  /** The moment of the first switch of all; 0 before it. */
  readonly firstSwitchAt: Moment;
  /** Counts the times that a core has moved to another stack before any switch was recognised. */
  readonly stacksSetUp: number;
  /** Counts the interrupts and exceptions that the core has taken. */
  interruptsOn(core: number): number;

  /** This and the following are probes: the model is already up to date, and returning true stops the run. */
  onSwitch(probe: (event: Switch) => boolean): Dispose;
  /** Hears every unusual switch, and a sample of the ordinary ones. It fires before `onSwitch`. */
  onInspectedSwitch(probe: (event: InspectedSwitch) => boolean): Dispose;
  onStackOverflow(probe: (overflow: Overflow) => boolean): Dispose;
  onEnding(probe: (ending: Ending) => boolean): Dispose;
}

/** From `launch.json`: names of what the model could not find by itself. */
export interface KernelHints {
  readonly threadClass?: string;
  readonly readyList?: string;
  readonly lifePointer?: string;
}

export type ThreadState = "new" | "running" | "ready" | "waiting" | "parked" | "ended";

export interface KernelThread {
  /** From 100 up. The same thread keeps it, forwards and backwards in time. */
  readonly id: number;
  readonly name: string;
  readonly state: ThreadState;
  readonly object?: GuestObject;
  /** The core that runs it. */
  readonly core?: number;
  /** The queue that holds a waiting thread. */
  readonly waitingIn?: string;
  readonly sp?: number;
  /** The part of memory that is shown as its stack. */
  readonly stack?: AddressRange;
  /** In bytes; 0 if it is not known. */
  readonly stackSize: number;
  /** Bytes of its stack in use now, and at most so far. */
  readonly used: number;
  readonly peak: number;
}

export interface ThreadQueue {
  readonly name: string;
  readonly threads: readonly number[];
  /** The numbers in the object that a waiting queue is a part of, such as a semaphore's counter or a bell's ticks. */
  readonly counters?: readonly { readonly name: string; readonly value: number }[];
  /** Only its type speaks for its being the ready list. */
  readonly isGuess?: boolean;
  /** What is wrong with it in memory, such as a cycle. */
  readonly problem?: string;
}

export interface KernelState {
  /** By core: the thread whose stack it is on; undefined on a boot stack. */
  readonly running: readonly (number | undefined)[];
  readonly threads: readonly KernelThread[];
  readonly readyList?: ThreadQueue;
  readonly waitingQueues: readonly ThreadQueue[];
  /** What could not be found, and how to name it. */
  readonly notes: readonly string[];
}

export interface Survey {
  /** With those that no switch has shown yet. */
  readonly threads: readonly KnownThread[];
  readonly queues: SchedulerQueues;
  /** The variables, members and elements that may point at a thread or its context, with the role that each has. */
  pointers(): ThreadPointer[];
  /** Whether a function is the scheduler's own. Like `mayPointAtThread`, it holds at any moment. */
  isSchedulerFunction(routine: FunctionInfo): boolean;
  mayPointAtThread(type: Type): boolean;
}

export interface ThreadPointer {
  readonly name: string;
  readonly address: number;
  /** It is part of a queue, or it leads from a thread to its context, or it is another pointer to a thread. */
  readonly role: "queue" | "context" | "other";
  /** The address of the thread that it is a part of. */
  readonly owner?: number;
}

export interface GuestObject {
  readonly address: number;
  readonly type: StructType;
}

export interface Switch {
  /** Just after the instruction that loaded the stack pointer, which is at `pc`. */
  readonly moment: Moment;
  readonly pc: number;
  readonly core: number;
  /** Thread ids; undefined for a boot stack. */
  readonly from?: number;
  readonly to?: number;
}

/** After the start of a run, ordinary switches are inspected only at the beginning of each period of this many. */
export const INSPECTION_PERIOD = 65_536;

/** A switch, with the details that the checks need. */
export interface InspectedSwitch extends Switch {
  readonly oldSp: number;
  readonly newSp: number;
  /** The address of the word that the new stack pointer came from. */
  readonly slot: number | undefined;
  /** The threads whose stacks the core was on, and is on now. */
  readonly left: KnownThread | undefined;
  readonly entered: KnownThread | undefined;
  /** The thread that `slot` belongs to. It is `entered`, unless the slot held a pointer into another stack. */
  readonly owner: KnownThread | undefined;
  /** The stack pointer that `entered` should have come back with. */
  readonly expectedSp: number;
  /** A core that was still running `entered`, or `NO_CORE`. */
  readonly otherCore: number;
}

export const NO_CORE = -1;

/**
 * A thread that a switch or a scan of memory has shown. Its members change as the run goes on. Going back in history
 * replaces the object, so one that was fetched before still describes the moment that the run was at then.
 */
export interface KnownThread {
  readonly id: number;
  /** Undefined if only its stack is known, as in a kernel without debug information. */
  readonly object: GuestObject | undefined;
  /** The address of the word that holds its stack pointer while it is parked; 0 if that is not known. */
  readonly slot: number;
  readonly stack: StackBounds;
  /** The core that runs it, or `NO_CORE`. */
  readonly core: number;
  /** How often it has been switched to. */
  readonly turns: number;
  /** Its stack pointer when it last left a core, or the one it starts with. */
  readonly sp: number;
  readonly lowestSp: number;
  /** The moments of the latest switch to it, and of the latest switch away from it. */
  readonly enteredAt: Moment;
  readonly leftAt: Moment;
  /** It has called `exit`, or been passed to `kill`. */
  readonly isEnding: boolean;
  /** The instruction that made the latest switch away from it. */
  readonly leftBy: SwitchSite | undefined;
}

export interface KnownThreads {
  readonly all: readonly KnownThread[];
  readonly count: number;
  /** The classes whose objects are threads. It is empty until a switch has shown one. */
  readonly classNames: readonly string[];
  withObject(address: number): KnownThread | undefined;
  withSlot(slot: number): KnownThread | undefined;
  /** The thread whose stack holds the address. If one stack is a local variable on another, it is the inner one. */
  onStack(sp: number): KnownThread | undefined;
  /** The threads whose stacks lie in the same array as this thread's, itself included. */
  inSameArrayAs(thread: KnownThread): readonly KnownThread[];
  /** The array, or the block from an allocator, that holds the byte and is large enough for a stack. */
  arrayAt(address: number): StackArray | undefined;
  /** Whether the thread's slot holds this stack pointer. The default is the one that it left its core with. */
  isSaved(thread: KnownThread, sp?: number): boolean;
  /** Whether a switch to this stack pointer would enter a function at its start, rather than return into one. */
  isPreparedStack(sp: number): boolean;
  /** Whether this would be the slot of a thread at address 0. */
  isSlotOfNull(slot: number): boolean;
  /** Whether the slot of a thread at address 0 holds this stack pointer. */
  isSavedThroughNull(sp: number): boolean;
  /** Whether the pointer leads to the object, or to one of its base classes. */
  isPointerTo(object: GuestObject, pointer: number): boolean;
  /** Gives a test for whether a variable of some type may point at one of these threads. It holds at any moment. */
  pointerTypeTest(threads: readonly KnownThread[]): (type: Type) => boolean;
}

export interface StackArray extends AddressRange {
  readonly name: string;
  /** Only a label is known, and no type. */
  readonly isLabel?: boolean;
}

export interface StackBounds extends AddressRange {
  /** If not, `start` is only a guess, and no size may be shown. */
  readonly isSizeKnown: boolean;
  /** Below it the stack has certainly overflowed; undefined if nothing is known to lie there. */
  readonly limit: number | undefined;
  /** The array that it lies in, perhaps with other stacks. */
  readonly array?: StackArray;
  /** Where it lies instead, if that is no place for a stack: "in kout.buffer". */
  readonly misplaced?: string;
  /** The thread's own array, if a misplaced stack should have been there. */
  readonly meant?: StackArray;
}

/** The instruction at `pc` has taken the stack pointer below `limit`. */
export interface Overflow {
  readonly core: Core;
  readonly pc: number;
  readonly top: number;
  readonly limit: number;
  /** Undefined on a boot stack. */
  readonly thread: KnownThread | undefined;
}

export interface BootStack {
  readonly stack: StackBounds;
  /** The stack pointer with which the core left it for a thread; undefined until then. */
  readonly leftSp: number | undefined;
}

/** The stacks that the cores boot on, and run `main` on. */
export interface KnownBootStacks {
  of(core: number): BootStack | undefined;
  holds(core: number, sp: number): boolean;
  /** Whether a switch to this stack pointer leads back into some core's boot code. */
  wasLeftAt(sp: number): boolean;
}

/** A thread has called the scheduler's `exit`, or has been passed to its `kill`. */
export interface Ending {
  readonly kind: "exit" | "kill";
  readonly thread: number;
  readonly core: number;
  /** When the call began. If wrappers pass it on, this is the innermost call. */
  readonly moment: Moment;
  /** Where a killed thread was when `kill` returned. It becomes "gone" once it is in no queue and on no core. */
  readonly stateAfterCall: "gone" | "running" | "ready" | "waiting";
  /** How often it had been switched to by then. */
  readonly turns: number;
}

export interface ThreadEndings {
  of(thread: number): Ending | undefined;
  /** Whether it will not run again, unless the kernel has a bug or starts it anew. */
  hasEnded(thread: KnownThread): boolean;
}

export interface KnownScheduler {
  /** As found by the latest scan of memory. */
  readonly queues: SchedulerQueues;
  /** Whether a ready list with these contents may have its cycle on purpose. */
  mayBeCircularByDesign(contents: QueueContents): boolean;
  /**
   * In a probe of an inspected switch: what the ready lists hold, if they have been tested against that switch. Only then
   * may a finding rest on them.
   */
  readonly justTested: readonly QueueContents[] | undefined;
  /** The pointers that have named the core's thread at its switches. */
  lifePointersOf(core: number): readonly Pick<ThreadPointer, "name" | "address">[];
}

export interface SchedulerQueues {
  /** There are several where the kernel has an array of them, by core or by priority. */
  readonly ready: readonly KnownQueue[];
  readonly waiting: readonly KnownQueue[];
  /** False if only its type speaks for the ready list. */
  readonly isProven: boolean;
  /** Whether the model is so sure of the ready list that a finding may rest on it. */
  readonly isTrusted: boolean;
  /** This kernel leaves a thread on the ready list while it runs. */
  readonly keepsRunningThreads: boolean;
  /** The ready list has been seen to have a last element, so it is not meant to be circular. */
  readonly hasHadEnd: boolean;
}

/** One way to read one piece of memory as a queue. */
export interface KnownQueue {
  readonly name: string;
  /** Where the pointer to the first element is, or the array. */
  readonly address: number;
  /** Queues of the same class that are read in the same way have the same shape. */
  readonly shape: string;
  /** Its class is nothing but a queue: a list with a head and a tail, or a ring with its indexes. */
  readonly isPurposeBuilt: boolean;
  /** The words that each operation on it changes. */
  readonly header: readonly AddressRange[];
  /** For a list that is linked through the threads: the address of a thread's link, and the thread that it leads to. */
  linkOf?(thread: GuestObject): number | undefined;
  threadAfter?(link: number): GuestObject | undefined;
  read(): QueueContents;
}

export interface QueueContents {
  /** In order. A list with a cycle ends before the first thread would come again. */
  readonly threads: readonly GuestObject[];
  /** The index in `threads` that the last one leads back to. */
  readonly cycleTo?: number;
  /** An entry that is no thread; reading ends there. */
  readonly invalidEntry?: number;
}
