/** Decides by experiments whether a suspect is a race, and how bad it is. */
import { finish } from "../../basics/work";
import { spinIn } from "../locks/spin";
import { isInReadyList } from "../scheduler/list-history";
import type { Finding } from "../types";
import { type Collision, Experiment, type Laboratory } from "./experiment";
import { meaningOf, watchOverlap } from "./lost-update";
import { describeRace, type Harm } from "./report";
import type { Suspect } from "./suspects";

/** Damage shows within this many steps. A deadlock takes longer to be sure of. */
const STEPS_TO_DAMAGE = 60_000;
const STEPS_TO_DEADLOCK = 1_000_000;

/** The detour starts at the suspect, and must be known before the machine gets there. */
export function startOf({ access }: Suspect): number {
  return Math.min(access.readAt ?? Infinity, access.moment - 1);
}

export class Prover {
  /** All steps that the experiments have made. */
  steps = 0;

  constructor(private readonly lab: Laboratory) {}

  /** The machine must stand at `startOf(suspect)`, and is there again afterwards. */
  prove(suspect: Suspect): Finding | undefined {
    const whole = this.tryOrder(suspect, false);
    const isUpdate = suspect.access.write?.isLater === false && suspect.by === "waiting";
    // Two cores that have both got a lock only do damage if they are in its section at the same time.
    const abreast = whole && isUpdate && whole.finding?.severity !== "error" ? this.tryOrder(suspect, true) : undefined;
    return abreast?.finding?.severity === "error" ? abreast.finding : (whole?.finding ?? abreast?.finding);
  }

  /** Undefined if no other access comes in between. */
  private tryOrder(suspect: Suspect, abreast: boolean): { finding: Finding | undefined } | undefined {
    const outcome = this.inBranch(suspect, (experiment) => {
      const collision = experiment.collide(abreast);
      if (!collision) return undefined;
      const overlap = abreast ? watchOverlap(this.lab, suspect.access, collision) : undefined;
      // No run with the old order is like enough to tell whether harm comes from an update this long.
      const harm = suspect.access.write?.isLater ? undefined : this.harmAfter(experiment, collision, suspect);
      return { collision, harm, shared: overlap?.(), isQueue: isInReadyList(this.lab.kernel, suspect.access.address) };
    });
    if (!outcome) return undefined;
    const { collision, isQueue } = outcome;
    // Any other interleaving may bring another mistake to light, so the first order must be harmless.
    const isProven =
      outcome.harm &&
      ((isQueue && suspect.access.kind === "write" && outcome.harm.error) ||
        !this.comesAnyway(suspect, collision, outcome.harm));
    const harm = isProven ? outcome.harm : undefined;
    const meaning = harm ? undefined : this.meaningOfRival(suspect, collision);
    const shared = meaning === "a lock" ? outcome.shared : undefined;
    if (!harm && meaning !== "lost" && shared === undefined) return { finding: undefined };
    const finding = this.inBranch(suspect, (experiment) => {
      experiment.collide(abreast);
      return this.lab.checks.analyse(this.lab.history, (analysis) =>
        describeRace(analysis, this.lab.kernel, suspect, collision, harm, shared),
      );
    });
    return { finding };
  }

  private comesAnyway(suspect: Suspect, collision: Collision, harm: Harm): boolean {
    const other = this.inBranch(suspect, (experiment) => {
      experiment.keepOrder(collision);
      return this.harmAfter(experiment, collision, suspect);
    });
    return other !== undefined && (other.error !== undefined || other.dropped === harm.dropped);
  }

  private harmAfter(experiment: Experiment, { replay }: Collision, suspect: Suspect): Harm | undefined {
    const { readAt } = suspect.access;
    const listed = this.readyThreads(suspect);
    const soon = replay.until + STEPS_TO_DAMAGE;
    experiment.runUntil(soon - STEPS_TO_DAMAGE / 2);
    // A thread that is on its way from the list to a core is missing at only one of two looks.
    const missing = this.missingOf(listed);
    experiment.runUntil(soon);
    if (experiment.error) return { error: experiment.error };
    const [dropped] = [...this.missingOf(listed)].find(([id, turns]) => missing.get(id) === turns) ?? [];
    if (dropped !== undefined) return { dropped };
    if ((readAt !== undefined || suspect.by === "interrupt") && this.mayDeadlock())
      experiment.runUntil(replay.until + STEPS_TO_DEADLOCK);
    const late = experiment.error as Finding | undefined;
    return late?.kind === "deadlock" || late?.kind === "endless-wait" ? { error: late } : undefined;
  }

  /** Whether no core has switched lately, and one spins. */
  private mayDeadlock(): boolean {
    const { target, kernel } = this.lab;
    const { cores, moment } = target.machine;
    return (
      cores.every(({ id }) => moment - (kernel.runningOn(id)?.enteredAt ?? 0) > STEPS_TO_DAMAGE / 2) &&
      cores.some(({ id, state }) => state === "running" && target.machine.trial(id, (trial) => spinIn(target, trial)))
    );
  }

  private meaningOfRival(suspect: Suspect, { made }: Collision): ReturnType<typeof meaningOf> {
    const { readAt, moment } = suspect.access;
    // An interrupt cannot come in the middle of an instruction.
    if (readAt === undefined || !made || (suspect.by === "interrupt" && readAt === moment)) return undefined;
    return this.inBranch(suspect, (experiment) => {
      experiment.runUntil(readAt);
      finish(this.lab.history.seek(readAt));
      return meaningOf(this.lab.target, suspect.access, made.found);
    });
  }

  private inBranch<Result>(suspect: Suspect, work: (experiment: Experiment) => Result): Result {
    const { target, history, checks } = this.lab;
    const { machine } = target;
    const result = history.branch(() => {
      try {
        return work(new Experiment(this.lab, suspect));
      } finally {
        this.steps += machine.moment - startOf(suspect);
        machine.detour = undefined;
      }
    });
    // The checks forget what they have seen in the branch.
    checks.take(history);
    return result;
  }

  /** The ids of the threads on the ready list. */
  private readyThreads({ access }: Suspect): readonly number[] {
    const { kernel } = this.lab;
    const mayBreakList =
      access.kind === "write" && kernel.scheduler.queues.isTrusted && isInReadyList(kernel, access.address);
    return mayBreakList ? (kernel.state().readyList?.threads ?? []) : [];
  }

  /** Those of the threads that are on no core and in no queue, and have not ended, each with its turns so far. */
  private missingOf(ids: readonly number[]): Map<number, number> {
    const { kernel } = this.lab;
    const { threads = [], readyList } = ids.length > 0 ? kernel.state() : {};
    const missing = threads
      .filter(
        ({ id, state }) =>
          ids.includes(id) && (state === "parked" || state === "new") && !readyList?.threads.includes(id),
      )
      .map(({ id }) => [id, kernel.threads.all.find((thread) => thread.id === id)] as const);
    return new Map(missing.flatMap(([id, thread]) => (thread?.isEnding ? [] : [[id, thread?.turns ?? 0]])));
  }
}
