import type { MachineStop, Moment } from "../../machine/types";
import type { History } from "../history/history";
import type { KernelModel } from "../kernel/types";
import type { Target } from "../basics/target";
import { watchAssertions } from "./faults/assertions";
import { ExceptionCheck } from "./faults/exceptions";
import { Inquiry } from "./inquiry";
import { StallCheck } from "./locks/stalls";
import { ListRaceCheck } from "./scheduler/list-race";
import { ReadyListCheck } from "./scheduler/ready-list";
import { type Check, type Suspicion, Suspicions } from "./suspicions";
import { HandoverCheck } from "./switch/handover";
import { RoutineCheck } from "./switch/routine-check";
import { watchRedZones } from "./threads/red-zone";
import { watchOverflows } from "./threads/overflow";
import { ThreadStarts } from "./threads/start";
import type { Checks, Finding } from "./types";

const MAX_REMEMBERED = 256;

export class AllChecks implements Checks {
  private readonly suspicions: Suspicions;
  private readonly exceptions: ExceptionCheck;
  private readonly stalls: StallCheck | undefined;
  private readonly parts: Check[];
  /** An inquiry that travels makes the probes at its origin fire again, and must not begin again then. */
  private readonly concluded = new Map<string, Finding | undefined>();
  private watchedHistory: History | undefined;

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel | undefined,
  ) {
    const suspicions = (this.suspicions = new Suspicions(target));
    const starts = kernel && new ThreadStarts(target, kernel, suspicions);
    this.exceptions = new ExceptionCheck(target, suspicions, starts);
    watchAssertions(target, suspicions);
    this.parts = [suspicions, this.exceptions];
    if (!kernel || !starts) return;

    const routines = new RoutineCheck(target, kernel, suspicions);
    const handovers = new HandoverCheck(target, kernel, suspicions, routines);
    const readyList = new ReadyListCheck(kernel, suspicions);
    // What is wrong with a switch itself explains what it does to the list.
    kernel.tracker.handedOver.add((handover) => {
      if (handovers.check(handover)) return true;
      const isStart =
        handovers.isStart(handover) && starts.check(handover, routines.at(handover.pc)?.context !== undefined);
      return readyList.check(handover) || isStart;
    });
    watchOverflows(kernel, suspicions);
    watchRedZones(target, kernel, suspicions);
    this.stalls = new StallCheck(target, kernel, suspicions);
    this.parts.push(routines, handovers, readyList, new ListRaceCheck(target, kernel, suspicions));
  }

  /** A run that stops here finds a deadlock at the same moment each time, however it is sliced. */
  get nextLook(): Moment | undefined {
    return this.stalls?.nextLook;
  }

  take(history: History, isLastChance = false): Finding[] {
    if (!history.isAtProbe) this.stalls?.look(isLastChance);
    return this.suspicions.take().flatMap((suspicion) => this.examine(suspicion, history) ?? []);
  }

  explain(stop: Extract<MachineStop, { kind: "fatal" }>, history: History): Finding {
    const inquiry = new Inquiry(this.target, this.kernel, history);
    const finding = inquiry.conclude(this.exceptions.explainStop(stop, inquiry));
    this.suspicions.take();
    return finding as Finding;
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

  private examine({ topic, moment, examine }: Suspicion, history: History): Finding | undefined {
    if (this.watchedHistory !== history) history.onNewFuture(() => this.concluded.clear());
    this.watchedHistory = history;
    const key = `${moment}:${topic}`;
    if (this.concluded.has(key)) return this.concluded.get(key);

    const inquiry = new Inquiry(this.target, this.kernel, history);
    const finding = inquiry.conclude(examine(inquiry));
    this.suspicions.take();
    if (this.concluded.size >= MAX_REMEMBERED) this.concluded.clear();
    this.concluded.set(key, finding);
    return finding;
  }
}
