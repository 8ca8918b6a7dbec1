import { UserError } from "../../formats/diagnostic";
import type { Core, Dispose, MemoryAccess, Moment } from "../../machine/types";
import type { CodeCopies } from "../basics/code-copies";
import { compileCondition, compileMessage } from "../expressions";
import type { KernelModel } from "../kernel/types";
import { HitTally, parseHitCondition } from "./hit-tally";
import { locate, type LocationScope } from "./locate";
import type { Binding, Breakpoint, BreakpointRequest, Hit } from "./types";

export interface BreakpointScope extends LocationScope {
  readonly kernel: KernelModel;
  readonly copies: CodeCopies;
}

interface Entry extends Breakpoint {
  binding: Binding;
  tally: HitTally | undefined;
  probes: Dispose[];
  /** Each core's count of steps when the breakpoint was set. A core that stood on it then has not hit it. */
  stepsWhenSet: readonly number[];
}

type Evaluator<Result> = (core: Core) => Result;

/** The user's breakpoints. They outlive a run: each new run binds them again. */
export class Breakpoints {
  /** Hears every hit, and returns true to stop the machine. Without a listener, breakpoints do nothing. */
  listener: ((hit: Hit) => boolean) | undefined;

  private readonly groups = new Map<string, Entry[]>();
  private scope: BreakpointScope | undefined;
  private nextId = 1;

  get all(): Breakpoint[] {
    return this.entries();
  }

  /** Whether a line or function breakpoint is bound to code that no compiler has written. */
  get hasOneInAssembly(): boolean {
    const isAssembly = (address: number): boolean =>
      (this.scope?.target.info.functionsAt(address).at(0)?.language ?? "assembly") === "assembly";
    return this.entries().some(
      ({ binding, request: { location } }) =>
        binding.kind === "bound" && ["line", "function"].includes(location.kind) && binding.addresses.some(isAssembly),
    );
  }

  replace(group: string, requests: readonly BreakpointRequest[]): Breakpoint[] {
    const old = this.groups.get(group) ?? [];
    old.forEach(removeProbes);
    const unclaimed = new Map(old.map((entry) => [JSON.stringify(entry.request), entry]));
    const entries = requests.map((request): Entry => {
      const key = JSON.stringify(request);
      const entry = unclaimed.get(key) ?? this.createEntry(request);
      unclaimed.delete(key);
      return entry;
    });
    this.groups.set(group, entries);
    for (const entry of entries) this.bind(entry);
    return entries;
  }

  attach(scope: BreakpointScope): void {
    this.scope = scope;
    for (const entry of this.entries()) {
      removeProbes(entry);
      entry.tally &&= new HitTally();
      entry.stepsWhenSet = [];
      this.bind(entry);
    }
  }

  detach(): void {
    this.scope = undefined;
    for (const entry of this.entries()) {
      removeProbes(entry);
      entry.binding = { kind: "pending" };
    }
  }

  discardHitsAfter(moment: Moment): void {
    for (const entry of this.entries()) entry.tally?.discardAfter(moment);
  }

  private entries(): Entry[] {
    return [...this.groups.values()].flat();
  }

  private createEntry(request: BreakpointRequest): Entry {
    const tally = request.hitCondition || request.logMessage ? new HitTally() : undefined;
    const stepsWhenSet = this.scope?.target.machine.cores.map(({ steps }) => steps) ?? [];
    return { id: this.nextId++, request, binding: { kind: "pending" }, tally, probes: [], stepsWhenSet };
  }

  private bind(entry: Entry): void {
    if (!this.scope) return;
    try {
      const { addresses, position } = locate(this.scope, entry.request.location);
      entry.probes = this.addProbes(this.scope, entry, addresses);
      entry.binding = { kind: "bound", addresses, position };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      entry.binding = { kind: "failed", reason: error.message };
    }
  }

  private addProbes(
    { target, kernel, copies }: BreakpointScope,
    entry: Entry,
    addresses: readonly number[],
  ): Dispose[] {
    const { location, condition, hitCondition, logMessage } = entry.request;
    const threadOn = (core: number): number | undefined => kernel.threadOn(core);
    const acceptsNumber = hitCondition ? parseHitCondition(hitCondition) : () => true;
    const conditions = compileAtEach(addresses, (address) =>
      condition ? compileCondition(target, address, condition, threadOn) : () => true,
    );
    const messages = logMessage
      ? compileAtEach(addresses, (address) => compileMessage(target, address, logMessage, threadOn))
      : [];

    const probeAt = (index: number) => (core: Core, access?: MemoryAccess) => {
      if (!this.listener) return false;
      if (hitCondition && !access && core.steps === entry.stepsWhenSet[core.id]) return false;
      let problem: string | undefined;
      try {
        if (!conditions[index](core)) return false;
      } catch (error) {
        problem = messageOf(error);
      }
      const message = logMessage ? () => textOf(messages[index], core) : undefined;
      return this.listener({ breakpoint: entry, core, tally: entry.tally, acceptsNumber, access, problem, message });
    };

    if (location.kind !== "data") {
      return addresses.map((address, index) => copies.onExecute(address, probeAt(index)));
    }
    const { address, size, access } = location;
    return [target.machine.onAccess({ address, size, read: access !== "write", write: access !== "read" }, probeAt(0))];
  }
}

function removeProbes(entry: Entry): void {
  for (const remove of entry.probes.splice(0)) remove();
}

/** A name may be missing in some inlined copies of a line. Only text that compiles nowhere is refused. */
function compileAtEach<Result>(
  addresses: readonly number[],
  compile: (address: number) => Evaluator<Result>,
): Evaluator<Result>[] {
  const errors: unknown[] = [];
  const evaluators = addresses.map((address): Evaluator<Result> => {
    try {
      return compile(address);
    } catch (error) {
      errors.push(error);
      return () => {
        throw error;
      };
    }
  });
  if (errors.length === addresses.length) throw errors[0];
  return evaluators;
}

function textOf(message: Evaluator<string>, core: Core): string {
  try {
    return message(core);
  } catch (error) {
    return messageOf(error);
  }
}

function messageOf(error: unknown): string {
  if (error instanceof UserError) return error.message;
  throw error;
}
