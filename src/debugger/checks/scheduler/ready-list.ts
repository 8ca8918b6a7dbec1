/** Reads the ready list at switches, when the switching core is not in the middle of changing it. */
import {
  type InspectedSwitch,
  type KernelModel,
  type KnownQueue,
  type KnownThread,
  NO_CORE,
  type QueueContents,
} from "../../kernel/types";
import { type Analysis, beforeLoad, type Cause, type DraftFinding, type ExecutionPoint } from "../analysis";
import type { Candidates } from "../candidates";
import { passedTwice } from "../causes/hand-over";
import { hadAnEnd, lastCallOfQueue, lastCut, lastEnqueue, linkOf, timesListed } from "./list-history";
import { examineBypass } from "./wrong-thread";

type Flaw =
  | { readonly kind: "cycle" | "duplicate" | "running"; readonly thread: KnownThread }
  | { readonly kind: "waiting"; readonly thread: KnownThread; readonly queue: KnownQueue }
  /** `last` is the end of a part that was cut off the list, and leads to `thread`. */
  | { readonly kind: "cut"; readonly thread: KnownThread; readonly last: KnownThread; readonly list: KnownQueue };

/** Another core finishes its queue operation within this many steps, plus a few for each thread. */
const STEPS_TO_FINISH = 400;
const STEPS_PER_THREAD = 20;

export class ReadyListCheck {
  constructor(
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {}

  check(event: InspectedSwitch): boolean {
    const { justTested, queues } = this.kernel.scheduler;
    const flaw = justTested && queues.isTrusted ? this.findFlaw(event, justTested) : undefined;
    if (!flaw) return false;
    const suspect = flaw.kind === "cut" ? flaw.last : flaw.thread;
    return this.candidates.addOnce(`${flaw.kind} ${suspect.id}`, (analysis) => this.examine(analysis, event, flaw));
  }

  private findFlaw({ left, entered }: InspectedSwitch, contents: readonly QueueContents[]): Flaw | undefined {
    const { waiting, hasHadEnd, keepsRunningThreads } = this.kernel.scheduler.queues;
    const known = this.kernel.threads;
    const listed = new Set<KnownThread | undefined>();
    for (const { threads, cycleTo } of contents) {
      for (const { address } of threads) {
        const thread = known.withObject(address);
        if (thread && listed.has(thread)) return { kind: "duplicate", thread };
        listed.add(thread);
      }
      const again =
        cycleTo === undefined || (cycleTo === 0 && threads.length > 1 && !hasHadEnd) ? undefined : threads.at(cycleTo);
      const thread = again && known.withObject(again.address);
      if (thread) return { kind: "cycle", thread };
    }
    if (entered && listed.has(entered) && !keepsRunningThreads) return { kind: "running", thread: entered };
    const queue = left && listed.has(left) ? waiting.find((queue) => this.isWaitingIn(queue, left)) : undefined;
    if (left && queue) return { kind: "waiting", thread: left, queue };
    return this.findCut(listed, entered);
  }

  /**
   * It ignores a queue on a stack, which may be gone by now, and one that holds a running thread, which is no waiting
   * queue.
   */
  private isWaitingIn(queue: KnownQueue, thread: KnownThread): boolean {
    const known = this.kernel.threads;
    const threads = queue.read().threads.map(({ address }) => known.withObject(address));
    const isOfListsClass = queue.shape === this.kernel.scheduler.queues.ready[0].shape && queue.isPurposeBuilt;
    return (
      isOfListsClass &&
      threads.includes(thread) &&
      threads.every((other) => other?.core === NO_CORE) &&
      !known.onStack(queue.address)
    );
  }

  private findCut(listed: ReadonlySet<KnownThread | undefined>, entered: KnownThread | undefined): Flaw | undefined {
    const { threads: known, scheduler, endings } = this.kernel;
    const [list] = scheduler.queues.ready;
    for (const last of list.linkOf ? known.all : []) {
      const link = listed.has(last) || last.core !== NO_CORE || endings.of(last.id) ? undefined : linkOf(list, last);
      const next = link && list.threadAfter?.(link.start);
      const thread = next && known.withObject(next.address);
      if (thread && (listed.has(thread) || thread === entered || thread.core !== NO_CORE))
        return { kind: "cut", thread, last, list };
    }
    return undefined;
  }

  private examine(analysis: Analysis, event: InspectedSwitch, flaw: Flaw): DraftFinding | undefined {
    const { kernel } = this;
    const name = analysis.nameOf(flaw.thread.id);
    const twice = "A thread can be in one queue at a time, and only once. Check every place that enqueues it.";
    if (flaw.kind === "cut") {
      const at = lastCut(analysis, flaw.list, flaw.last, flaw.thread);
      const lost = analysis.nameOf(flaw.last.id);
      const message =
        at &&
        `${analysis.who(at)} puts ${name} on the ready list a second time, which cuts off the threads behind it, up to ${lost}.`;
      return at && message
        ? { kind: "ready-list", message, advice: twice, at, cause: enqueueItself(analysis, at) }
        : undefined;
    }
    if (this.isTemporary(analysis, event, flaw)) return undefined;
    const { ready } = kernel.scheduler.queues;
    const mayBeMeant =
      flaw.kind === "cycle" && ready.some((list) => kernel.scheduler.mayBeCircularByDesign(list.read()));
    const enqueued = this.guiltyEnqueue(analysis, flaw);
    if (mayBeMeant && !(enqueued && hadAnEnd(analysis, ready, enqueued.moment))) return undefined;
    const bypass = flaw.kind === "running" && enqueued ? examineBypass(analysis, event, enqueued) : undefined;
    if (bypass) return bypass;
    const at = enqueued ?? beforeLoad(event);
    const by = enqueued ? `${analysis.who(enqueued)} puts ${name} on the ready list` : `${name} is on the ready list`;
    const draft = (what: string, advice: string): DraftFinding => ({
      kind: "ready-list",
      message: `${by}${what}.`,
      advice,
      at,
      cause: enqueued ? enqueueItself(analysis, enqueued) : passedTwice(analysis, flaw.thread),
    });
    switch (flaw.kind) {
      case "cycle":
        return draft(" a second time, which gives the list a cycle", twice);
      case "duplicate":
        return draft(" a second time", twice);
      case "waiting":
        return draft(
          `, although it waits in ${flaw.queue.name}`,
          "A blocked thread is not ready. Check how blocking differs from resume.",
        );
      case "running":
        return draft(
          `, and it is still there when core ${event.core} switches to it`,
          "A running thread must not be on the ready list. Check which thread is enqueued, and that none is enqueued twice.",
        );
    }
  }

  /** A thread that was still on the list when it got its core is not to blame for putting itself back. */
  private guiltyEnqueue(analysis: Analysis, { kind, thread }: Flaw): ExecutionPoint | undefined {
    const { kernel } = this;
    const { ready, keepsRunningThreads } = kernel.scheduler.queues;
    const last = lastEnqueue(analysis, kernel, thread);
    const isOwn = kind === "duplicate" && last?.thread === thread.id;
    const enteredAt = isOwn && analysis.goTo(last.moment) ? kernel.runningOn(last.core)?.enteredAt : undefined;
    const listed =
      enteredAt !== undefined && analysis.goTo(enteredAt)
        ? ready.flatMap((list) => list.read().threads.map(({ address }) => address))
        : [];
    // With duplicates from the start, the list only seems to keep running threads.
    const wasListed =
      listed.includes(thread.object?.address ?? 0) && (!keepsRunningThreads || new Set(listed).size < listed.length);
    return (wasListed && last && lastCallOfQueue(analysis, thread, last, enteredAt ?? 0)) || last;
  }

  /** Whether the flaw goes away when another core finishes the queue operation that it is in. */
  private isTemporary(analysis: Analysis, event: InspectedSwitch, flaw: Flaw): boolean {
    const { machine } = analysis.target;
    const { ready } = this.kernel.scheduler.queues;
    const address = flaw.thread.object?.address;
    const isGone = (): boolean =>
      flaw.kind === "waiting"
        ? timesListed([flaw.queue], address) === 0
        : timesListed(ready, address) < (flaw.kind === "running" ? 1 : 2);
    const steps = STEPS_TO_FINISH + STEPS_PER_THREAD * this.kernel.threads.count;
    const others = machine.cores.filter(({ id, state }) => id !== event.core && state === "running");
    return others.some(({ id }) =>
      machine.trial(id, (trial) => {
        for (let step = 0; step < steps && trial.step(); step++) if (isGone()) return true;
        return false;
      }),
    );
  }
}

/** The scheduler's own line, if the finding stands at a call of the scheduler. */
function enqueueItself(analysis: Analysis, enqueued: ExecutionPoint): Cause | undefined {
  const { scheduler, enqueuer } = analysis.blame;
  const frames = analysis.framesAt(enqueued);
  const isOther = scheduler(frames) !== undefined && scheduler(frames) !== enqueuer(frames);
  return isOther
    ? { message: "The scheduler enqueues it here.", at: { ...enqueued, pickFrame: scheduler } }
    : undefined;
}
