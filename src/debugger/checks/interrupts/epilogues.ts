/** Notices a prologue that asks for its epilogue in vain. */
import { milliseconds } from "../../../formats/wording";
import type { Core } from "../../../machine/types";
import { derivesFrom } from "../../basics/classes";
import { isEpilogue, isPrologue } from "../../basics/kernel-names";
import { readWord } from "../../basics/memory";
import type { Target } from "../../basics/target";
import type { KernelModel } from "../../kernel/types";
import type { DraftFinding, ExecutionPoint } from "../analysis";
import type { Candidates, Check } from "../candidates";

interface EpilogueState {
  /** By core: the class whose prologue runs. */
  readonly running: readonly (string | undefined)[];
  /** By class: the first request since its epilogue last ran. */
  readonly requests: ReadonlyMap<string, ExecutionPoint & { readonly time: number }>;
}

/** Nanoseconds. A kernel may hold the Guard this long on purpose, so it is only a warning. */
const MAX_TIME_TO_EPILOGUE = 400e6;
/** The usual delay is far shorter. After this one, a run waits to see how it ends. */
const SUSPICIOUS_TIME = 20e6;

export class EpilogueCheck implements Check {
  isSuspicious = false;
  private state: EpilogueState = { running: [], requests: new Map() };
  private readonly watchedReturns = new Set<number>();

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
  ) {
    const { info, machine } = target;
    const symbols = info.symbols.filter(({ kind, linkageName }) => kind === "code" && /logue/.test(linkageName));
    const epilogues = symbols.some(({ name }) => isEpilogue(name)) ? info.findFunctions("epilogue") : [];
    for (const { entry, scope } of epilogues) machine.onExecute(entry, () => this.epilogueRuns(scope));
    for (const { address } of symbols.filter(({ name }) => isPrologue(name))) {
      const routine = info.functionsAt(address).at(0);
      const isDevices = routine?.returnType.size === 1 && epilogues.some(({ scope }) => scope === routine.scope);
      if (routine && isDevices) machine.onExecute(address, (core) => this.prologueRuns(core, routine.scope));
    }
  }

  look(isIdle: boolean): void {
    const { time } = this.target.machine;
    const waits = [...this.state.requests].map(([scope, request]) => ({ scope, request, waited: time - request.time }));
    this.isSuspicious = waits.some(({ waited }) => waited >= SUSPICIOUS_TIME && waited < MAX_TIME_TO_EPILOGUE);
    // A prologue that does not return keeps all epilogues from running, and is reported as that.
    const isInPrologue = !isIdle && this.state.running.some((scope) => scope !== undefined);
    const late = isInPrologue ? undefined : waits.find(({ waited }) => isIdle || waited >= MAX_TIME_TO_EPILOGUE);
    if (late) this.candidates.addFromLook("epilogue", () => describe(late.scope, late.request, isIdle));
  }

  save(): EpilogueState {
    return this.state;
  }

  restore(state: unknown): void {
    this.state = state as EpilogueState;
  }

  private prologueRuns(core: Core, scope: string): false {
    const address = readWord(this.target, core.sp);
    this.state = { ...this.state, running: Object.assign([...this.state.running], { [core.id]: scope }) };
    if (!this.watchedReturns.has(address)) this.target.machine.onExecute(address, (back) => this.prologueReturns(back));
    this.watchedReturns.add(address);
    return false;
  }

  private prologueReturns({ id, pc }: Core): false {
    const { running, requests } = this.state;
    const { moment, time, cores } = this.target.machine;
    const scope = running[id];
    if (scope === undefined) return false;
    const asks = (cores[id].get("rax") & 0xffn) !== 0n && !requests.has(scope);
    const request = { moment, time, core: id, pc, thread: this.kernel.threadOn(id) };
    this.state = {
      running: running.with(id, undefined),
      requests: asks ? new Map(requests).set(scope, request) : requests,
    };
    return false;
  }

  private epilogueRuns(scope: string): false {
    const { requests } = this.state;
    const others = [...requests].filter(([asker]) => !this.mayHavePrologueOf(scope, asker));
    if (others.length < requests.size) this.state = { ...this.state, requests: new Map(others) };
    return false;
  }

  /** A device may have an epilogue of its own, and the prologue of its base class. */
  private mayHavePrologueOf(device: string, asker: string): boolean {
    if (device === asker) return true;
    const [derived, base] = [device, asker].map((name) => this.target.info.findType(name));
    return derived?.kind !== "struct" || base?.kind !== "struct" || derivesFrom(derived, base);
  }
}

function describe(scope: string, request: ExecutionPoint, isIdle: boolean): DraftFinding {
  const outcome = isIdle
    ? "every core then sleeps without having run it"
    : `that has not run ${milliseconds(MAX_TIME_TO_EPILOGUE)} later`;
  return {
    kind: "lost-interrupt",
    severity: isIdle ? "error" : "warning",
    message: `The prologue of ${scope} asks for its epilogue here on core ${request.core}, but ${outcome}.`,
    advice:
      "Check that each enter of the Guard has its leave, that leave runs all epilogues that wait, and that an epilogue's mark as queued is cleared when it is taken.",
    at: request,
  };
}
