import { addressOf } from "../../formats/addresses";
import { storeFlags, STORED } from "../emitter/flags";
import { CORE, RUN } from "../state/layout";
import { Code, load, type Label } from "../wasm/code";
import { compileModule } from "../wasm/module";
import { i32, i64, type Value } from "../wasm/value";
import { SKIP } from "./dispatcher";
import type { Edge, RegionPlan, Step, Trace } from "./region-plan";
import { FRESH_STATE, TraceEmitter, type RegionFrame, type RegionOptions, type TraceState } from "./trace-emitter";

/** About as many as V8 has host registers to spare. */
const MAX_CARRIED_REGISTERS = 8;
const REGISTER_INDEXES = Array.from({ length: 16 }, (_, index) => index);

/** How a trace reaches others. */
interface Exits {
  /** Goes to the trace at the frame's `pc`, or leaves the region. */
  readonly search: Label;
  /** Goes to a known address. */
  goTo(pc: number): void;
}

/** What a trace that loops keeps in locals from one round to the next. */
interface LoopShape {
  readonly carried: number;
  readonly dirty: number;
  readonly usesEntryFlags: boolean;
}

class TraceCompiler {
  private readonly emitter: TraceEmitter;
  private readonly code: Code;
  private readonly start: number;
  private repeat?: () => void;

  constructor(
    private readonly trace: Trace,
    private readonly frame: RegionFrame,
    private readonly exits: Exits,
  ) {
    this.emitter = new TraceEmitter(frame);
    this.code = frame.code;
    this.start = trace.first.site.pc;
  }

  compile(): void {
    this.checkBudget();
    if (this.trace.loops) this.compileLoop(this.measureLoop());
    else this.follow(this.trace.first);
  }

  /**
   * Leaves to the interpreter if the longest path might exceed the budget, so that a run can end after any instruction.
   */
  private checkBudget(): void {
    const { emitter, frame, trace } = this;
    const { usesEntryFlags } = emitter;
    this.code.if(frame.budget.ltU(trace.depth + emitter.state.steps), () => emitter.leave(this.start));
    emitter.usesEntryFlags = usesEntryFlags;
  }

  /** Translates the trace once and discards the code, to learn which registers its rounds read and write. */
  private measureLoop(): LoopShape {
    const scratch = new TraceCompiler(
      this.trace,
      { ...this.frame, code: new Code([]), interpret: { depth: 0 } },
      { search: { depth: 0 }, goTo() {} },
    );
    let [read, written] = [0, 0];
    scratch.repeat = () => {
      read |= scratch.emitter.state.loaded;
      written |= scratch.emitter.state.written;
      if (scratch.emitter.state.flags === STORED) scratch.emitter.usesEntryFlags = true;
    };
    scratch.follow(this.trace.first);
    const byBenefit = [...indexesIn(read & written), ...indexesIn(read & ~written)].slice(0, MAX_CARRIED_REGISTERS);
    const carried = byBenefit.reduce((mask, index) => mask | (1 << index), 0);
    return { carried, dirty: written & carried, usesEntryFlags: scratch.emitter.usesEntryFlags };
  }

  private compileLoop({ carried, dirty, usesEntryFlags }: LoopShape): void {
    const { code, emitter, frame } = this;
    const size = this.trace.first.site.instruction.bits === 64 ? 8 : 4;
    const registers: Value[] = [];
    for (const index of indexesIn(carried)) registers[index] = code.copy(load(size, CORE.registers + 8 * index));
    emitter.state = { ...FRESH_STATE, registers, dirty };
    code.loop((again) => {
      this.repeat = () => {
        this.checkBudget();
        const state: TraceState = emitter.state;
        emitter.storeRegisters(state, carried);
        if (usesEntryFlags) storeFlags(code, state.flags);
        code.set(frame.budget, frame.budget.sub(state.steps));
        const changed = indexesIn(dirty).map((index) => ({ index, value: code.copy(emitter.wholeRegister(index)) }));
        for (const { index, value } of changed) code.set(registers[index], value);
        code.branch(again);
      };
      this.follow(this.trace.first);
    });
  }

  private follow(edge: Edge): void {
    if (typeof edge !== "number") return this.step(edge);
    if (edge === this.start && this.repeat) return this.repeat();
    this.emitter.flush();
    this.exits.goTo(edge);
  }

  private step({ site, next = site.nextPc, taken, target }: Step): void {
    const { flow, definition, addressSize } = site.instruction;
    // A batch would skip probes, and would not wrap around at 16 bits.
    const batch = flow === "repeat" && site.pc === this.start && !site.isProbed && addressSize >= 4 && definition.batch;
    if (batch && this.repeat) this.emitter.emitBatch(site, batch, this.repeat);
    const jump = this.emitter.emitInstruction(site);
    if (!jump) return this.follow(next);
    const known = jump.target.constant === undefined ? undefined : addressOf(jump.target.constant);
    // The profile names the target, and may not have seen a branch that ended early.
    const planned = taken !== undefined && target !== undefined && (known ?? target) === target;
    const branch = (): void => {
      if (!planned) return known === undefined ? this.jumpTo(jump.target) : this.follow(known);
      this.sideExit(jump.target.ne(target), () => this.jumpTo(jump.target));
      this.follow(taken);
    };
    if (!jump.condition) return branch();
    const isLikely = 2 * site.taken > site.runs;
    this.sideExit(isLikely ? jump.condition.not() : jump.condition, isLikely ? () => this.follow(next) : branch);
    if (isLikely) branch();
    else this.follow(next);
  }

  private jumpTo(target: Value): void {
    this.emitter.flush();
    this.code.set(this.frame.pc, target);
    this.code.branch(this.exits.search);
  }

  /** Emits a path that leaves the current one and never comes back to it. */
  private sideExit(condition: Value, path: () => void): void {
    const { state } = this.emitter;
    this.code.if(condition, path);
    this.emitter.state = state;
  }
}

function indexesIn(mask: number): number[] {
  return REGISTER_INDEXES.filter((index) => mask & (1 << index));
}

/** A binary search for the trace that starts at `pc`. It falls through if there is none. */
function emitSearch(code: Code, pc: Value, starts: readonly { pc: number; label: Label }[]): void {
  if (starts.length <= 2) return starts.forEach((start) => code.branch(start.label, pc.eq(start.pc)));
  const middle = starts.length >> 1;
  code.if(
    pc.ltS(starts[middle].pc),
    () => emitSearch(code, pc, starts.slice(0, middle)),
    () => emitSearch(code, pc, starts.slice(middle)),
  );
}

function emitTraces(traces: readonly Trace[], frame: RegionFrame, leave: Label): void {
  const { code, pc } = frame;
  const starts = traces.map(({ first }) => first.site.pc);
  code.loop((search) =>
    code.cases(
      (labels) => {
        emitSearch(
          code,
          pc,
          starts.map((start, index) => ({ pc: start, label: labels[index] })).sort((a, b) => a.pc - b.pc),
        );
        code.branch(leave);
      },
      traces.map((trace, position) => (labels) => {
        const goTo = (target: number): void => {
          const index = starts.indexOf(target);
          if (index > position) return code.branch(labels[index]);
          code.set(pc, i64(target));
          code.branch(index < 0 ? leave : search);
        };
        new TraceCompiler(trace, frame, { search, goTo }).compile();
      }),
    ),
  );
}

/** One function for all traces. It takes the budget, starts at RIP, and returns what the dispatcher is to skip. */
export function compileRegion({ traces }: RegionPlan, options: RegionOptions): WebAssembly.Module {
  const code = new Code(["i32"]);
  const [budget] = code.parameters;
  const pc = code.variable("i64");
  const finish = (skip: number): void => {
    code.store(8, CORE.rip, pc);
    code.store("i32", RUN.budget, budget);
    code.return(i32(skip));
  };
  code.set(pc, load(8, CORE.rip));
  code.block((interpret) => {
    code.block((leave) => emitTraces(traces, { ...options, code, budget, pc, interpret }, leave));
    finish(SKIP.nothing);
  });
  finish(SKIP.region);
  return compileModule(code);
}
