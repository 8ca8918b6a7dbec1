import type { Instruction } from "../emitter/types";
import { CORE, CS, HASH_SLOTS, HASH_TABLE, MODE, RUN } from "../state/layout";
import { Code, load, type Label } from "../wasm/code";
import type { MemoryFormat } from "../wasm/encoding";
import { callSlot, compileModule } from "../wasm/module";
import { i32, type Value } from "../wasm/value";
import { emitHandler, STATUS } from "./handler";
import { RECORD } from "./record";

/** Why the dispatcher returns, beside a handler's `STATUS`. After "event", the step is still to be counted. */
export const EXIT = { spent: 2, undecoded: 3, trait: 4, hot: 5, event: 6, endedByHost: 7 } as const;

/** What the dispatcher skips for the next instruction. It takes this as its argument, and each region returns it. */
export const SKIP = { nothing: 0, region: 1, traits: 2, everything: 3 } as const;

/** No path through a region is longer than this without a look at the budget. */
export const MAX_TRACE_STEPS = 96;

/** The loop that finds each instruction's record and runs its region or else its handler, until the budget is spent. */
class Dispatcher {
  readonly code = new Code(["i32"]);
  private readonly skip = this.code.parameters[0];
  private readonly record = this.code.variable("i32");

  private readonly pc = this.code.variable("i64");
  /** Only instructions that run on the host change the mode. */
  private readonly mode = this.code.keep(load("i32", CORE.mode));

  constructor(
    private readonly builtIn: readonly Instruction[],
    private readonly ramBytes: number,
  ) {
    const { code, record, skip, pc } = this;
    const base = code.keep(this.mode.and(MODE.segmented).select(load(8, CORE.segmentBases + 8 * CS), 0));
    code.loop((search) => {
      code.set(pc, load(8, CORE.rip).add(base));
      this.exitIf(load("i32", RUN.budget).eq(0), i32(EXIT.spent));
      this.findRecord();
      code.loop((next) => {
        const budget = code.keep(load("i32", RUN.budget));
        code.store("i32", RUN.record, record);
        const traits = this.field("i8", RECORD.traits).and(load("i32", RUN.stopTraits));
        code.if(traits, () => this.exitIf(skip.and(SKIP.traits).not(), i32(EXIT.trait)));
        code.if(skip.not().and(load("i32", RUN.useRegions)), () => this.tryRegion(budget, search));
        this.interpret();
        code.set(pc, load(8, CORE.rip).add(base));
        this.findSuccessor();
        code.branch(next);
      });
    });
  }

  private interpret(): void {
    const { code } = this;
    this.increment(RECORD.runs, 1);
    code.block((done) => {
      const slot = code.keep(this.field("i16", RECORD.handler));
      const frame = { code, record: this.record, ramBytes: this.ramBytes, done };
      code.cases(
        (labels) => code.branchByIndex(slot, labels),
        [
          () => code.return(i32(STATUS.host)),
          ...this.builtIn.map((instruction) => () => emitHandler(instruction, frame)),
          () => this.callHandler(slot),
        ],
      );
    });
    this.exitIf(load("i32", RUN.events), i32(EXIT.event));
    const left = code.keep(load("i32", RUN.budget).sub(1));
    code.store("i32", RUN.budget, left);
    this.exitIf(left.eq(0), i32(EXIT.spent));
    code.set(this.skip, i32(SKIP.nothing));
  }

  private callHandler(slot: Value): void {
    const { code } = this;
    code.store("i32", RUN.handlerCalls, load("i32", RUN.handlerCalls).add(1));
    const status = code.keep(callSlot(slot, this.record));
    this.exitIf(status, status);
  }

  private get isOtherRecord(): Value {
    return this.field(8, RECORD.pc).ne(this.pc).or(this.field("i8", RECORD.mode).ne(this.mode));
  }

  private findSuccessor(): void {
    const { code, record } = this;
    const previous = code.copy(record);
    code.set(record, this.field("i32", RECORD.successor));
    code.if(this.isOtherRecord, () => {
      this.findRecord();
      code.store("i32", { pointer: previous, offset: RECORD.successor }, record);
    });
  }

  private findRecord(): void {
    const { code, record, pc } = this;
    code.set(
      record,
      load("i32", {
        pointer: pc
          .toI32()
          .and(HASH_SLOTS - 1)
          .shl(2),
        offset: HASH_TABLE,
      }),
    );
    code.loop((again) => {
      this.exitIf(record.eq(0), i32(EXIT.undecoded));
      code.if(this.isOtherRecord, () => {
        code.set(record, this.field("i32", RECORD.chain));
        code.branch(again);
      });
    });
  }

  /**
   * Runs the instruction's region, or else counts the run towards making it hot. Near both ends of a slice the
   * interpreter also runs code that has a region, so those runs do not count.
   */
  private tryRegion(budget: Value, next: Label): void {
    const { code } = this;
    const region = code.keep(this.field("i16", RECORD.region));
    code.if(region, () => {
      code.set(this.skip, callSlot(region, budget));
      this.exitIf(this.skip.eq(SKIP.everything), i32(EXIT.endedByHost));
      code.branch(next);
    });
    code.if(budget.ltU(load("i32", RUN.heatBelow)).and(i32(MAX_TRACE_STEPS).ltU(budget)), () => {
      this.exitIf(this.field("i32", RECORD.heat).eq(0), i32(EXIT.hot));
      this.increment(RECORD.heat, -1);
    });
  }

  private field(format: MemoryFormat, offset: number): Value {
    return load(format, { pointer: this.record, offset });
  }

  private increment(offset: number, amount: number): void {
    this.code.store("i32", { pointer: this.record, offset }, this.field("i32", offset).add(amount));
  }

  private exitIf(condition: Value, exit: Value): void {
    this.code.if(condition, () => this.code.return(exit));
  }
}

/**
 * Handler 0 leaves the instruction to the host. The next ones serve the forms in `builtIn`, and all further ones are
 * called through the table.
 */
export function compileDispatcher(builtIn: readonly Instruction[], ramBytes: number): WebAssembly.Module {
  return compileModule(new Dispatcher(builtIn, ramBytes).code);
}
