import type { MemoryOperand, RegisterOperand } from "../cpu/types";
import { Emitter } from "../emitter/emitter";
import { storeFlags, STORED, type Flags } from "../emitter/flags";
import { type Batch, TRAIT, type Instruction } from "../emitter/types";
import { shadowBits } from "../memory/shadow";
import type { Access } from "../memory/types";
import {
  APIC_ID_REGISTER,
  CORE,
  RAM,
  RSP,
  RUN,
  SHADOW_MARGIN,
  shadowedBytes,
  shadowStart,
  VIDEO,
  videoShadowStart,
} from "../state/layout";
import { TWO_TO_32 } from "../state/store";
import { load, type Code, type Label, type Place } from "../wasm/code";
import { callImport } from "../wasm/module";
import { i32, i64, type Size, type Sum, type Value } from "../wasm/value";
import { MAX_TRACE_STEPS, SKIP } from "./dispatcher";
import { passesStackLimit, stackLimit } from "./handler";
import type { Site } from "./site";

export interface RegionOptions {
  readonly ramBytes: number;
  /** The linear address at which the fast path expects RAM. */
  readonly shadowBase: number;
  readonly checksStackLimit: boolean;
}

/** The locals and labels that all traces of a region share. */
export interface RegionFrame extends RegionOptions {
  readonly code: Code;
  readonly budget: Value;
  readonly pc: Value;
  /** Leaves the region and has the interpreter run the instruction at `pc`. */
  readonly interpret: Label;
}

/** What is known at a point in a trace. The core's state in memory is updated only when the trace is left. */
export interface TraceState {
  readonly registers: readonly (Value | undefined)[];
  /**
   * Bit masks of the registers that the trace has read from memory, that it has written, and that are stale in memory.
   */
  readonly loaded: number;
  readonly written: number;
  readonly dirty: number;
  readonly flags: Flags;
  /** Steps not yet taken from the budget. */
  readonly steps: number;
  /** The accesses that the shadow has allowed already. It cannot change while a region runs. */
  readonly passed: readonly (Sum & { readonly bits: number })[];
}

export const FRESH_STATE: TraceState = {
  registers: [],
  loaded: 0,
  written: 0,
  dirty: 0,
  flags: STORED,
  steps: 0,
  passed: [],
};
const NEAR = BigInt(SHADOW_MARGIN / 2);

export interface Jump {
  readonly target: Value;
  readonly condition?: Value;
}

/**
 * Writes definitions for a region: operands are constants, registers and flags stay in locals, and there are only fast
 * paths. For anything else the code restores the state before the instruction and leaves it to the interpreter.
 */
export class TraceEmitter extends Emitter {
  state = FRESH_STATE;
  /** Whether anything has depended on the flags that the trace was entered with. */
  usesEntryFlags = false;
  private site!: Site;
  private before = FRESH_STATE;
  private jumped?: Jump;
  private hasCalledHost = false;
  /** Inside a batch: where a single round is made instead. */
  private singleRound?: Label;

  constructor(private readonly frame: RegionFrame) {
    super(frame.code);
  }

  get instruction(): Instruction {
    return this.site.instruction;
  }

  get flags(): Flags {
    if (this.state.flags === STORED) this.usesEntryFlags = true;
    return this.state.flags;
  }

  set flags(flags: Flags) {
    this.state = { ...this.state, flags };
  }

  emitInstruction(site: Site): Jump | undefined {
    const { traits, stackChange } = site.instruction;
    [this.site, this.before, this.jumped, this.hasCalledHost] = [site, this.state, undefined, false];
    if (traits & TRAIT.locked) this.leaveIf(load("i32", RUN.stopTraits).and(traits));
    if (site.isProbed) this.reportProbe();
    const checksLimit = this.frame.checksStackLimit && traits & TRAIT.lowersStack;
    const oldSp = checksLimit || traits & TRAIT.loadsStack ? this.wholeRegister(RSP) : undefined;
    // A push is checked before it stores; the other ways to lower the stack pointer store nothing.
    if (oldSp && checksLimit && stackChange < 0) this.leaveIf(oldSp.sub(stackLimit()).ltU(-stackChange));
    this.emitDefinition();
    if (oldSp && checksLimit && stackChange >= 0) this.leaveIf(passesStackLimit(oldSp, this.wholeRegister(RSP)));
    this.state = { ...this.state, steps: this.state.steps + 1 };
    if (oldSp && traits & TRAIT.loadsStack) this.reportStackLoad(oldSp);
    if (this.hasCalledHost) this.code.if(this.frame.budget.ltU(MAX_TRACE_STEPS), () => this.leave(site.nextPc));
    return this.jumped;
  }

  /** Makes several rounds of a `rep` and then runs `goOn`. If anything is in the way, it does neither. */
  emitBatch(site: Site, batch: Batch, goOn: () => void): void {
    const { code, frame, state } = this;
    this.site = site;
    const rounds = batch.rounds(this);
    code.block((singleRound) =>
      code.scope(() => {
        code.branch(singleRound, frame.budget.leU(state.steps + rounds).or(batch.applies(this).not()));
        this.singleRound = singleRound;
        batch.emit(this);
        this.singleRound = undefined;
        this.state = { ...this.state, steps: state.steps + rounds };
        goOn();
      }),
    );
    this.state = state;
  }

  /** Brings memory up to date, except for the registers in `leftOut`. */
  storeRegisters({ registers, dirty }: TraceState, leftOut = 0): void {
    registers.forEach((value, index) => {
      if (value && dirty & ~leftOut & (1 << index)) this.code.store(8, CORE.registers + 8 * index, value);
    });
  }

  /** Brings memory and the budget up to date. */
  flush(state = this.state): void {
    if (state.flags === STORED) this.usesEntryFlags = true;
    this.storeRegisters(state);
    storeFlags(this.code, state.flags);
    if (state.steps > 0) this.code.set(this.frame.budget, this.frame.budget.sub(state.steps));
  }

  /** Has the interpreter go on at `pc`. */
  leave(pc: number, state = this.state): void {
    this.flush(state);
    this.code.set(this.frame.pc, i64(pc));
    this.code.branch(this.frame.interpret);
  }

  nextRip(): Value {
    return i64(this.site.nextPc).truncate(this.instruction.bits === 64 ? 8 : 4);
  }

  access(address: Value, size: number, access: Access): Place {
    if (this.site.readsApicId && size === 4 && access === "read") {
      this.leaveIf(address.ne(APIC_ID_REGISTER).or(load("i32", RUN.apicIdReadable).not()));
      return CORE.apicId;
    }
    if (this.site.usesVideo) return this.accessVideoOrRam(address, size, access);
    const { base, offset } = this.split(address);
    const { shadowBase } = this.frame;
    const physicalBase = base === NO_BASE || shadowBase === 0 ? base : base.sub(shadowBase);
    const pointer = physicalBase.toI32();
    const needed = [];
    for (let part = 0; part < size; part += 8)
      needed.push({ base, offset: offset + BigInt(part), bits: shadowBits(size - part, access) });
    const { passed } = this.state;
    const tests = needed
      .filter(
        (test) =>
          !passed.some(
            (old) => old.base === base && old.offset === test.offset && (old.bits & test.bits) === test.bits,
          ),
      )
      .map(({ offset, bits }) =>
        forbids({ pointer, offset: shadowStart(this.frame.ramBytes) + Number(offset) }, bits, access),
      );
    if (!passed.some((old) => old.base === base))
      tests.unshift(physicalBase.ltU(shadowedBytes(this.frame.ramBytes)).not());
    this.leaveIfAny(tests);
    this.state = { ...this.state, passed: [...passed, ...needed] };
    return { pointer, offset: RAM + Number(offset) };
  }

  failIf(condition: Value): void {
    this.leaveIf(condition);
  }

  deferIf(condition: Value): void {
    this.leaveIf(condition);
  }

  skipIf(condition: Value): void {
    this.leaveIf(condition);
  }

  notifyIf(condition: Value): void {
    this.leaveIf(condition);
  }

  stepsAfter(): Value {
    return load(8, RUN.finalSteps)
      .sub(this.frame.budget)
      .add(this.state.steps + 1);
  }

  jump(target: Value, condition?: Value): void {
    this.jumped = { target, condition };
  }

  wholeRegister(index: number): Value {
    const { registers, loaded } = this.state;
    const known = registers[index];
    if (known) return known;
    const value = this.code.keep(load(this.instruction.bits === 64 ? 8 : 4, CORE.registers + 8 * index));
    this.state = { ...this.state, registers: withRegister(registers, index, value), loaded: loaded | (1 << index) };
    return value;
  }

  protected callingHost(call: Value): Value {
    const { code, frame } = this;
    this.flushForHost();
    this.storePlace(this.site.pc);
    const result = code.keep(call);
    code.set(frame.budget, load("i32", RUN.budget));
    this.hasCalledHost = true;
    return result;
  }

  protected setWholeRegister(index: number, value: Value): void {
    const { registers, written, dirty } = this.state;
    this.state = {
      ...this.state,
      registers: withRegister(registers, index, this.code.keep(value)),
      written: written | (1 << index),
      dirty: dirty | (1 << index),
    };
  }

  protected readRegisterOperand(_position: number, { index, size, high }: RegisterOperand): Value {
    return this.wholeRegister(index)
      .shrU(high ? 8 : 0)
      .truncate(size as Size);
  }

  protected writeRegisterOperand(_position: number, { index, size, high }: RegisterOperand, value: Value): void {
    if (high) this.setRegister(index, 2, value.shl(8).or(this.wholeRegister(index).truncate(1)));
    else this.setRegister(index, size as Size, value);
  }

  protected immediate(position: number): Value {
    const operand = this.instruction.operands[position];
    return i64("value" in operand ? operand.value : 0);
  }

  protected addressSum({ base, index, shift, displacement, relative }: MemoryOperand): Value {
    let sum = relative ? i64(this.site.nextPc) : base === undefined ? i64(0) : this.wholeRegister(base);
    if (index !== undefined) sum = sum.add(this.wholeRegister(index).shl(shift));
    return sum.add(displacement);
  }

  /** One instruction, as in a `memcpy`, may serve both. */
  private accessVideoOrRam(address: Value, size: number, access: Access): Place {
    const { code, frame } = this;
    const inRange = code.keep(address.sub(load(8, RUN.videoStart)));
    const physical = code.keep(address.sub(frame.shadowBase));
    const isVideo = code.keep(inRange.ltU(load(8, RUN.videoLength)));
    const pointer = code.keep(isVideo.select(inRange.add(load(8, RUN.videoOffset)), physical.add(RAM - VIDEO)).toI32());
    const tests = [isVideo.or(physical.ltU(shadowedBytes(frame.ramBytes))).not()];
    for (let part = 0; part < size; part += 8) {
      const shadow = { pointer, offset: videoShadowStart(frame.ramBytes) + part };
      tests.push(forbids(shadow, shadowBits(size - part, access), access));
    }
    this.leaveIfAny(tests);
    return { pointer, offset: VIDEO };
  }

  /** A base that must lie in RAM, and an offset within the shadow's margins. With `NO_BASE`, the offset is physical. */
  private split(address: Value): Sum {
    const { ramBytes, shadowBase } = this.frame;
    const physical = address.constant === undefined ? undefined : address.sub(shadowBase).constant;
    if (physical !== undefined && physical < shadowedBytes(ramBytes)) return { base: NO_BASE, offset: physical };
    // The low half of a sum equals the sum only if that lies below 4 GiB.
    const sum = address.sum ?? (shadowBase >= 0 && shadowBase < TWO_TO_32 ? address.lowHalfOf : undefined);
    return sum && sum.offset > -NEAR && sum.offset < NEAR ? sum : { base: address, offset: 0n };
  }

  /** The host will look at the state, and its probes may add watches. */
  private flushForHost(): void {
    this.flush();
    this.state = { ...this.state, dirty: 0, flags: STORED, steps: 0, passed: [] };
  }

  /** Tells the host where the region stands, and how many steps it has made. */
  private storePlace(rip: Value | number): void {
    this.code.store(8, CORE.rip, rip);
    this.code.store("i32", RUN.budget, this.frame.budget);
  }

  /** Tells the host of a stack load. That happens at every thread switch, so the region goes on if it can. */
  private reportStackLoad(oldSp: Value): void {
    const { code } = this;
    this.flushForHost();
    code.if(load("i32", RUN.watchStackLoads), () => {
      this.storePlace(this.nextRip());
      code.store(8, RUN.oldSp, oldSp);
      code.if(callImport("stackLoaded", this.instruction.length), () => code.return(i32(SKIP.everything)));
    });
  }

  /** If the instruction is then left to the interpreter, its probes know that they have fired. */
  private reportProbe(): void {
    const { code } = this;
    this.flushForHost();
    this.before = this.state;
    this.storePlace(this.site.pc);
    code.if(callImport("reachedProbe", 0), () => code.return(i32(SKIP.everything)));
  }

  private leaveIf(condition: Value): void {
    if (this.singleRound) return this.code.branch(this.singleRound, condition);
    this.code.if(condition, () => this.leave(this.site.pc, this.before));
  }

  /** Each condition is computed only if those before it are false. */
  private leaveIfAny(conditions: readonly Value[]): void {
    const { code } = this;
    const open = conditions.filter((condition) => condition.constant !== 0n);
    const last = open.pop();
    if (!last) return;
    if (open.length === 0) return this.leaveIf(last);
    code.block((passed) => {
      code.block((failed) => {
        for (const condition of open) code.branch(failed, condition);
        code.branch(passed, last.not());
      });
      this.leaveIf(i32(1));
    });
  }
}

const NO_BASE = i64(0);

function forbids(shadow: Place, bits: number, access: Access): Value {
  const found = load("i8", shadow).and(bits);
  return access === "modify" ? found.ne(bits) : found.not();
}

function withRegister(registers: TraceState["registers"], index: number, value: Value): TraceState["registers"] {
  const changed = registers.slice();
  changed[index] = value;
  return changed;
}
