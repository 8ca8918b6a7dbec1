import type { Core, Dispose, Moment, RunLimits } from "../../machine/types";
import type { Breakpoint, Hit } from "../breakpoints/types";
import type { Finding } from "../checks/types";
import type { RunResult } from "../history/history";
import { finish, type Work } from "../basics/work";
import { goToFinding } from "./go-to-finding";
import type { FindingLog, LoggedFinding } from "./finding-log";
import { nameOf, stopForHits } from "./hits";
import type { Pacer } from "./pacer";
import { type Debuggee, Interruption, type Stop } from "./types";

/** Nanoseconds. Looking for interrupts that wait in vain at every sleep would be much of an idle kernel's cost. */
const TIME_BETWEEN_LOOKS = 150e6;

/** Runs forwards for one command, at the wall clock's pace. Breakpoints, findings and the end interrupt it. */
export class ForwardRun {
  /** Whether a breakpoint hit on this core may stop the command. */
  mayStop: (core: Core) => boolean = () => true;
  /** True while the machine runs for this command, and not for a search in the past. */
  isAdvancing = false;
  /** What the command stops with if every core waits for input. Without it, the command waits too. */
  whenIdle: Stop | undefined;

  private readonly startMoment: Moment;
  /** The step that the user has seen coming. After an interrupt that comes first, it is made later. */
  private shown: { readonly core: Core; readonly steps: number } | undefined;
  private interrupted: { readonly pc: number; readonly sp: number } | undefined;
  private readonly passed = new Map<Breakpoint, number>();
  private hits: Hit[] = [];
  private lookedAt = -Infinity;

  /** `shownCore` is the core that the user was looking at. A breakpoint at its next instruction does not stop again. */
  constructor(
    readonly debuggee: Debuggee,
    private readonly findings: FindingLog,
    private readonly pacer: Pacer | undefined,
    private readonly shownCore: Core | undefined,
  ) {
    const { machine, checks, history } = debuggee;
    this.startMoment = machine.moment;
    this.shown = shownCore && { core: shownCore, steps: shownCore.steps };
    if (history.isLive) pacer?.keepUpWith(machine.time);
    else pacer?.restartAt(machine.time);
    // Restoring drops the candidate findings of replays, which were reported in the original run.
    if (!history.isLive) checks.restore(checks.save());
  }

  /** Runs one slice, or less. */
  *advance(limits: RunLimits = {}): Work {
    const result = this.runSlice(limits);
    const { notes, history } = this.debuggee;
    if (history.isLive) {
      for (const { message, position } of notes.take(result.kind === "ended" || result.kind === "idle"))
        this.debuggee.say({ kind: "note", text: message, position });
    }
    this.reportFindings(result);
    if (this.hits.length > 0) throw new Interruption(stopForHits(this.debuggee.info, this.hits, "forwards"));
    if (result.kind === "ended") throw new Interruption({ reason: "ended", core: this.shownCore?.id ?? 0 });
    if (result.kind === "idle" && this.whenIdle) throw new Interruption(this.whenIdle);
    if (result.kind === "idle") yield "input";
    else if (result.kind === "time") yield "sleep";
    // Input may arrive whenever the work yields, and history cannot record it at a probe, so it does not yield there.
    else if (result.kind !== "probe") yield "poll";
  }

  /** Tells the user of the breakpoints that were not allowed to stop the command. */
  reportPassedHits(): void {
    if (this.passed.size === 0) return;
    const list = [...this.passed].map(([breakpoint, count]) => nameOf(breakpoint) + (count > 1 ? ` (${count}×)` : ""));
    const text = `Passed breakpoints of other threads, cores or interrupt handlers on the way: ${list.join(", ")}.`;
    this.debuggee.say({ kind: "note", text });
  }

  private runSlice(limits: RunLimits): RunResult {
    const { machine, history, breakpoints } = this.debuggee;
    const isReplay = machine.moment < history.last;
    this.hits = [];
    this.isAdvancing = true;
    breakpoints.listener = this.onHit;
    const stopWatching = this.watchForInterrupt();
    try {
      const result = history.run({ ...limits, untilTime: isReplay ? undefined : this.pacer?.limit() });
      if (isReplay) this.pacer?.restartAt(machine.time);
      else if (result.kind !== "time") this.pacer?.keepUpWith(machine.time);
      return result;
    } finally {
      this.isAdvancing = false;
      breakpoints.listener = undefined;
      stopWatching?.();
    }
  }

  private watchForInterrupt(): Dispose | undefined {
    const { shown } = this;
    if (!shown || shown.core.steps !== shown.steps) return undefined;
    const { pc, sp } = shown.core;
    return this.debuggee.machine.onInterrupt((core, _vector, _pc, { cause }) => {
      if (core === shown.core && core.steps === shown.steps + 1 && cause === "external") this.interrupted = { pc, sp };
      return false;
    });
  }

  private isShownStep(core: Core): boolean {
    if (core.pc === this.interrupted?.pc && core.sp === this.interrupted.sp) {
      this.shown = { core, steps: core.steps };
      this.interrupted = undefined;
    }
    return core === this.shown?.core && core.steps === this.shown.steps;
  }

  private readonly onHit = (hit: Hit): boolean => {
    const { breakpoint, core, tally, message } = hit;
    const { moment } = this.debuggee.machine;
    if (!hit.problem) {
      const isNew = tally?.count(moment);
      const number = tally?.numberOf(moment);
      if (tally && (number === undefined || !hit.acceptsNumber(number))) return false;
      if (message) {
        const position = breakpoint.binding.kind === "bound" ? breakpoint.binding.position : undefined;
        if (isNew) this.debuggee.say({ kind: "log", text: message(), position });
        return false;
      }
    }
    if (!hit.access && this.isShownStep(core)) return false;
    if (this.mayStop(core)) return this.hits.push(hit) > 0;
    this.passed.set(breakpoint, (this.passed.get(breakpoint) ?? 0) + 1);
    return false;
  };

  private reportFindings(result: RunResult): void {
    const { debuggee, findings } = this;
    const { machine, checks, history } = debuggee;
    let toShow: LoggedFinding | undefined;
    const skipsLook = result.kind === "time" && machine.time < this.lookedAt + TIME_BETWEEN_LOOKS;
    if (result.kind === "time" && !skipsLook) this.lookedAt = machine.time;
    for (const finding of checks.take(history, skipsLook ? undefined : result.kind)) {
      const stops = findings.stopsRun(finding);
      if (!stops && findings.isWorthMentioning(finding)) this.mention(finding);
      const entry = findings.add(finding);
      // A run that starts where a finding was shown, or later, does not stop for it again.
      if (stops && (entry.shownAt ?? Infinity) > this.startMoment) toShow ??= entry;
    }
    if (result.kind === "fatal") toShow ??= findings.add(checks.explain(result, history));
    if (!toShow) return;
    finish(goToFinding(debuggee, toShow.finding));
    toShow.shownAt = machine.moment;
    throw new Interruption({ reason: "finding", core: toShow.finding.core, finding: toShow.finding });
  }

  private mention({ severity, message, advice, position }: Finding): void {
    const text = `${severity === "warning" ? "Warning: " : ""}${message}${advice ? ` ${advice}` : ""}`;
    this.debuggee.say({ kind: severity === "warning" ? "note" : "error", text, position });
  }
}
