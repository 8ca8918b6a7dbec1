import type { MachineStop, Moment } from "../../machine/types";
import type { History, RunResult } from "../history/history";
import type { KernelModel } from "../kernel/types";
import type { Target } from "../basics/target";
import { watchAssertions } from "./faults/assertions";
import { ExceptionCheck } from "./faults/exceptions";
import { Analysis } from "./analysis";
import { traceBack } from "./causes";
import { EpilogueCheck } from "./interrupts/epilogues";
import { HandlerCheck } from "./interrupts/handler-check";
import { describeSilentInterrupts } from "./interrupts/silence";
import { examineIdle } from "./interrupts/sleep";
import { StarvationCheck } from "./interrupts/starvation";
import { StallCheck } from "./locks/stalls";
import { ListRaceCheck } from "./scheduler/list-race";
import { ReadyListCheck } from "./scheduler/ready-list";
import { type Check, type Candidate, Candidates, type Examination } from "./candidates";
import { ContextCheck } from "./switch/context-check";
import { RoutineCheck } from "./switch/routine-check";
import { watchRedZones } from "./threads/red-zone";
import { watchHalts } from "./threads/halt";
import { watchOverflows } from "./threads/overflow";
import { ThreadStarts } from "./threads/start";
import type { Checks, Finding } from "./types";

const MAX_REMEMBERED = 256;

export class AllChecks implements Checks {
  private readonly candidates: Candidates;
  private readonly exceptions: ExceptionCheck;
  private readonly handlers: HandlerCheck;
  /** These look at the machine now and then. */
  private readonly lookouts: readonly (StarvationCheck | EpilogueCheck)[] = [];
  private readonly stalls: StallCheck | undefined;
  private readonly routines: RoutineCheck | undefined;
  private readonly parts: Check[];
  /**
   * Results by moment and topic. An analysis that goes back in time makes the same probes fire again, which must not
   * start it anew.
   */
  private readonly concluded = new Map<string, Finding | undefined>();
  private watchedHistory: History | undefined;

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel | undefined,
  ) {
    const candidates = (this.candidates = new Candidates(target));
    const starts = kernel && new ThreadStarts(target, kernel, candidates);
    this.handlers = new HandlerCheck(target, kernel, candidates);
    this.exceptions = new ExceptionCheck(target, candidates, starts, this.handlers);
    watchAssertions(target, candidates);
    this.parts = [candidates, this.exceptions, this.handlers];
    if (!kernel || !starts) return;

    const routines = (this.routines = new RoutineCheck(target, kernel, candidates));
    const contexts = new ContextCheck(target, kernel, candidates, routines);
    const readyList = new ReadyListCheck(kernel, candidates);
    // The switch itself is checked first, as a mistake there also explains what is wrong with the ready list.
    kernel.onInspectedSwitch((event) => {
      if (contexts.check(event)) return true;
      const isStart = contexts.isStart(event) && starts.check(event, routines.at(event.pc)?.context !== undefined);
      return readyList.check(event) || isStart;
    });
    watchHalts(target, kernel, candidates, this.handlers.frames);
    watchOverflows(kernel, candidates);
    watchRedZones(target, kernel, candidates);
    this.stalls = new StallCheck(target, kernel, candidates);
    const epilogues = new EpilogueCheck(target, kernel, candidates);
    this.lookouts = [new StarvationCheck(target, kernel, candidates, this.handlers.frames), epilogues];
    this.parts.push(routines, contexts, epilogues, new ListRaceCheck(target, kernel, candidates));
  }

  /** A run that stops at this moment always finds a deadlock at the same point, however it is cut into slices. */
  get nextDeadlockCheck(): Moment | undefined {
    return this.stalls?.nextCheck;
  }

  /** How many interrupts all cores have taken. */
  get interrupts(): number {
    return this.handlers.frames.total;
  }

  /** Whether something is under way that will be a finding if it lasts. */
  get isSuspicious(): boolean {
    return this.lookouts.some(({ isSuspicious }) => isSuspicious);
  }

  take(history: History, stop?: RunResult["kind"], isEndOfRun = false): Finding[] {
    const { kernel } = this;
    const hasLooked = !history.isAtProbe && this.stalls?.check(isEndOfRun);
    if (hasLooked || stop === "time" || stop === "idle")
      for (const lookout of this.lookouts) lookout.look(stop === "idle");
    // A missing EOI or epilogue also explains why nothing wakes the cores.
    if (stop === "idle" && kernel && this.candidates.isEmpty)
      this.candidates.add("sleep", (analysis) => examineIdle(analysis, kernel));
    return this.takeCandidates(history);
  }

  /** Like `take`, but it does not look for cores that are stuck. */
  takeCandidates(history: History): Finding[] {
    return this.candidates.take().flatMap((candidate) => this.examine(candidate, history) ?? []);
  }

  explain(stop: Extract<MachineStop, { kind: "fatal" }>, history: History): Finding {
    return this.analyse(history, (analysis) => this.exceptions.explainStop(stop, analysis)) as Finding;
  }

  /** The switch routines that have run, but that no trial could test. */
  get untestedRoutines(): string[] {
    return this.routines?.untested ?? [];
  }

  get silentInterrupts(): string[] {
    return describeSilentInterrupts(this.target, this.handlers.frames);
  }

  /** Examines the present moment, and returns to it. */
  analyse(history: History, examine: Examination): Finding | undefined {
    const { kernel } = this;
    const analysis = new Analysis(this.target, kernel, history);
    const draft = examine(analysis);
    const finding = analysis.conclude(draft && kernel ? traceBack(analysis, kernel, draft) : draft);
    this.candidates.take();
    return finding;
  }

  save(): unknown[] {
    return this.parts.map((part) => part.save?.());
  }

  restore(state: unknown): void {
    this.parts.forEach((part, index) => part.restore?.((state as unknown[])[index]));
  }

  settle(): void {
    for (const part of this.parts) part.settle?.();
  }

  private examine({ topic, moment, examine }: Candidate, history: History): Finding | undefined {
    if (this.watchedHistory !== history)
      history.onNewFuture(() => (this.concluded.clear(), this.candidates.forgetLooks()));
    this.watchedHistory = history;
    const key = `${moment}:${topic}`;
    if (this.concluded.has(key)) return this.concluded.get(key);

    const finding = this.analyse(history, examine);
    if (this.concluded.size >= MAX_REMEMBERED) this.concluded.clear();
    this.concluded.set(key, finding);
    return finding;
  }
}
