/** Notices threads that end: by calls of the scheduler's `exit` and `kill`, whose names the assignment fixes. */
import type { Core, Moment } from "../../../machine/types";
import { readArgument } from "../../basics/calling-convention";
import { Code } from "../../basics/code";
import { endingKindOf, endingKindOfSymbol } from "../../basics/kernel-names";
import { Listeners } from "../../basics/probes";
import type { Target } from "../../basics/target";
import { coreFrames } from "../../stack";
import { pointedStruct } from "../objects/layout";
import { isThread } from "../threads/thread-classes";
import type { ThreadTracker } from "../threads/tracker";
import { type Ending, type InspectedSwitch, type KnownThread, NO_CORE, type ThreadEndings } from "../types";
import type { Queue } from "./queues";
import type { SchedulerModel } from "./scheduler-model";

/** A call of `exit` or `kill` that has not had its effect yet. */
interface Call {
  readonly kind: Ending["kind"];
  readonly thread: number;
  readonly address: number | undefined;
  readonly caller: number | undefined;
  readonly core: number;
  readonly moment: Moment;
  readonly sp: number;
  readonly returnAddress: number;
  readonly interrupts: number;
}

export interface EndingsState {
  readonly calls: readonly Call[];
  readonly endings: readonly (Ending | undefined)[];
}

const MAX_FRAMES = 8;

export class Endings implements ThreadEndings {
  readonly ended = new Listeners<Ending>();

  private calls: readonly Call[] = [];
  /** By thread id. */
  private endings: (Ending | undefined)[] = [];
  private readonly callsThatOnlyBlock = new Set<number>();
  private readonly watchedReturns = new Set<number>();

  constructor(
    private readonly target: Target,
    private readonly tracker: ThreadTracker,
    private readonly scheduler: SchedulerModel,
  ) {
    for (const symbol of target.info.symbols) {
      const name = endingKindOfSymbol(symbol);
      if (!name) continue;
      target.machine.onExecute(symbol.address, (core) => {
        if (name === "exit") this.exitCalled(core);
        else this.killCalled(core);
        return false;
      });
    }
    tracker.inspected.add((event) => this.switched(event));
  }

  of(thread: number): Ending | undefined {
    return thread < this.endings.length ? this.endings[thread] : undefined;
  }

  hasEnded(record: KnownThread): boolean {
    if (record.core !== NO_CORE) return false;
    if (record.turns > 0 && !this.tracker.registry.isSaved(record) && !this.isPreparedAgain(record)) return true;
    const ending = this.of(record.id);
    if (ending?.kind !== "kill") return ending !== undefined;
    // Without the ready list it is not known whether a killed thread is still on it.
    return this.scheduler.queues.ready.length > 0 && this.whereIs(record.object?.address) === "gone";
  }

  save(): EndingsState {
    return { calls: this.calls, endings: [...this.endings] };
  }

  restore({ calls, endings }: EndingsState): void {
    this.calls = calls;
    this.endings = [...endings];
  }

  private isPreparedAgain({ slot }: KnownThread): boolean {
    const { objects, threadClasses } = this.tracker.registry;
    return threadClasses.isPreparedStack(objects.read(slot));
  }

  private exitCalled(core: Core): void {
    const thread = this.tracker.running[core.id];
    const routine = this.target.info.functionsAt(core.pc).at(0);
    const list = this.scheduler.queues.ready.at(0);
    if (!thread || !routine || !this.isCalledByThread(core)) return;
    // Other classes, such as a monitor, may have an `exit` too.
    if (!this.scheduler.functionTest(list)(routine)) return;
    const address = thread.object?.address;
    if (this.whereIs(address) === "gone") this.begin("exit", core, thread.id, address);
  }

  /**
   * Whether the thread's own code has called `exit`. A scheduler may also call it to leave a thread that it has just
   * put in a queue.
   */
  private isCalledByThread(core: Core): boolean {
    const { registry } = this.tracker;
    const returnAddress = registry.objects.read(core.sp);
    if (this.callsThatOnlyBlock.has(returnAddress)) return false;
    const all = coreFrames(this.target, core.id, MAX_FRAMES);
    // `exit` may begin with a call that the compiler has inlined.
    const frames = all.slice(all.findIndex(({ kind }) => kind !== "inlined"));
    const index = frames.findIndex(({ name }) => endingKindOf(name) !== "exit");
    const caller = frames[index]?.function ? frames[index] : undefined;
    // The thread's first function has jumped to `exit` by a tail call, so no caller is left.
    if (!caller) return true;
    const scope = caller.function?.scope ?? "";
    const type = this.target.info.findType(scope);
    const isOutermost = index === frames.length - 1;
    const isThreadsOwnCode = isOutermost || (type?.kind === "struct" ? isThread(type, registry.classes) : scope === "");
    // If the caller has called something else, a tail call from there has led to `exit`.
    const called = Code.of(this.target).callBefore(caller.pc)?.target;
    const isDirect = !called || this.target.info.functionsAt(called).some(({ name }) => endingKindOf(name) === "exit");
    if (!(isThreadsOwnCode && isDirect) && index === 1) this.callsThatOnlyBlock.add(returnAddress);
    return isThreadsOwnCode && isDirect;
  }

  private killCalled(core: Core): void {
    const { info, machine, memory } = this.target;
    const { registry } = this.tracker;
    const parameters = info.functionsAt(core.pc).at(0)?.parameterTypes ?? [];
    const index = parameters.findLastIndex(pointedStruct);
    if (index < 0) return;
    const pointer = readArgument(core, memory, info.pointerSize, index) ?? 0;
    const classes = registry.classes.length > 0 ? registry.classes : registry.scan().classes;
    const victim = registry.threadClasses.threadAt(pointer, pointedStruct(parameters[index]), classes);
    if (!victim) return;
    const call = this.begin("kill", core, registry.idAt(victim.address), victim.address);
    if (!call || this.watchedReturns.has(call.returnAddress)) return;
    this.watchedReturns.add(call.returnAddress);
    machine.onExecute(call.returnAddress, (returned) => this.killReturned(returned));
  }

  /** Records a call. It returns undefined if a wrapper, whose own call is recorded already, has made it. */
  private begin(kind: Call["kind"], core: Core, thread: number, address: number | undefined): Call | undefined {
    const record = this.tracker.registry.get(thread);
    if (record) record.isEnding = true;
    this.tracker.inspectNextSwitches();
    const caller = this.tracker.running[core.id]?.id;
    const isOuter = (call: Call): boolean =>
      call.kind === kind && call.caller === caller && call.thread === thread && this.isUnderWay(call, core.sp);
    if (this.calls.some(isOuter)) {
      const { moment } = this.target.machine;
      this.calls = this.calls.map((call) => (isOuter(call) ? { ...call, core: core.id, moment } : call));
      return undefined;
    }
    const call = {
      kind, thread, address, caller, core: core.id, moment: this.target.machine.moment, sp: core.sp,
      returnAddress: this.tracker.registry.objects.read(core.sp), interrupts: this.tracker.interrupts[core.id],
    }; // prettier-ignore
    this.calls = [...this.calls.filter((other) => other.caller !== caller || other.kind !== kind), call];
    return call;
  }

  private isUnderWay({ sp, returnAddress }: Call, currentSp: number): boolean {
    return currentSp <= sp && this.tracker.registry.objects.read(sp) === returnAddress;
  }

  private killReturned(core: Core): boolean {
    const caller = this.tracker.running[core.id]?.id;
    const call = this.calls.find((call) => call.caller === caller && call.returnAddress === core.pc);
    if (!call || call.kind !== "kill") return false;
    const isRunning = (this.tracker.registry.get(call.thread)?.core ?? NO_CORE) !== NO_CORE;
    return this.end(call, isRunning ? "running" : this.whereIs(call.address));
  }

  private switched({ left, entered, core, oldSp }: InspectedSwitch): boolean {
    if (entered && this.of(entered.id)) this.forgetIfRevived(entered);
    if (!left || left === entered) return false;
    const killed = this.of(left.id);
    if (killed && killed.stateAfterCall !== "gone" && this.whereIs(left.object?.address) === "gone") {
      this.endings[left.id] = { ...killed, stateAfterCall: "gone", turns: left.turns };
    }
    const call = this.calls.find(({ caller, thread }) => caller === left.id && thread === left.id);
    if (!call) return false;
    if (!this.isUnderWay(call, oldSp)) this.calls = this.calls.filter((other) => other !== call);
    // The timer may take the core away before the call has taken its lock.
    const wasNotInterrupted =
      call.kind === "exit" && call.core === core && call.interrupts === this.tracker.interrupts[core];
    return (
      this.calls.includes(call) &&
      (wasNotInterrupted || this.whereIs(call.address) === "gone") &&
      this.end(call, "gone")
    );
  }

  /** A thread may be prepared anew, and a killed one may simply be made ready again. */
  private forgetIfRevived({ id, turns }: KnownThread): void {
    const ending = this.of(id);
    const isReadyAgain = ending?.kind === "kill" && ending.stateAfterCall === "gone" && turns > ending.turns + 1;
    if (isReadyAgain || (turns === 1 && ending?.turns !== 0)) this.endings[id] = undefined;
  }

  private end(call: Call, stateAfterCall: Ending["stateAfterCall"]): boolean {
    const { kind, thread, core, moment } = call;
    this.calls = this.calls.filter((other) => other !== call);
    // Killing a thread that has ended, or killing it again and again, changes nothing.
    if (this.of(thread)) return false;
    const ending = { kind, thread, core, moment, stateAfterCall, turns: this.tracker.registry.get(thread)?.turns ?? 0 };
    this.endings[thread] = ending;
    return this.ended.emit(ending);
  }

  private whereIs(address: number | undefined): "ready" | "waiting" | "gone" {
    const holds = (queue: Queue): boolean => queue.read().threads.some((thread) => thread.address === address);
    const { ready, waiting } = this.scheduler.queues;
    return ready.some(holds) ? "ready" : waiting.some(holds) ? "waiting" : "gone";
  }
}
