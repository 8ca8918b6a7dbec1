import type { RegisterOperand } from "../cpu/types";
import { Emitter } from "../emitter/emitter";
import { storeFlags, STORED } from "../emitter/flags";
import { TRAIT, type Instruction } from "../emitter/types";
import { shadowBits } from "../memory/shadow";
import type { Access } from "../memory/types";
import { CORE, EVENT, RAM, RSP, RUN, shadowedBytes, shadowStart } from "../state/layout";
import { Code, load, type Label, type Place } from "../wasm/code";
import { callImport, compileModule } from "../wasm/module";
import { i32, type Size, type Value } from "../wasm/value";
import { RECORD } from "./record";

/** What a handler returns. A fault adds its vector. */
export const STATUS = { done: 0, host: 1, fault: 0x100, faultAtTarget: 0x200 } as const;
/** A request to resolve an access is its size times the length of this list, plus its place in it. */
export const ACCESSES: readonly Access[] = ["read", "write", "modify"];

export function stackLimit(): Value {
  return load(8, CORE.stackLimit);
}

export function passesStackLimit(oldSp: Value, sp: Value): Value {
  return sp.ltU(stackLimit()).and(stackLimit().leU(oldSp));
}

export interface HandlerFrame {
  readonly code: Code;
  readonly record: Value;
  readonly ramBytes: number;
  /** Where to go after the instruction. With any other `STATUS` the code returns. */
  readonly done: Label;
}

/** Writes a definition for the interpreter: operands come from a record, and all state stays in memory. */
class HandlerEmitter extends Emitter {
  flags = STORED;
  private readonly next: Value;
  private hasJumped = false;

  constructor(
    readonly instruction: Instruction,
    private readonly frame: HandlerFrame,
  ) {
    super(frame.code);
    const next = load(8, CORE.rip).add(load(1, this.field(RECORD.length)));
    this.next = this.code.keep(instruction.bits === 64 ? next : next.truncate(4));
  }

  emitHandler(): void {
    const { code, instruction } = this;
    const oldSp = instruction.traits & (TRAIT.loadsStack | TRAIT.lowersStack) ? this.register(RSP) : undefined;
    this.emitDefinition();
    storeFlags(code, this.flags);
    if (!this.hasJumped) code.store(8, CORE.rip, this.next);
    if (oldSp && instruction.traits & TRAIT.loadsStack) {
      code.store(8, RUN.oldSp, oldSp);
      this.notifyIf(load("i32", RUN.watchStackLoads), EVENT.stackLoad);
    } else if (oldSp) this.notifyIf(passesStackLimit(oldSp, this.register(RSP)), EVENT.stackLimit);
    code.branch(this.frame.done);
  }

  nextRip(): Value {
    return this.next;
  }

  access(address: Value, size: number, access: Access): Place {
    const { code } = this;
    const pointer = code.copy(i32(0));
    code.block((found) => {
      const physical = code.keep(address.sub(load(8, RUN.shadowBase)));
      code.if(physical.leU(shadowedBytes(this.frame.ramBytes) - size), () => {
        code.set(pointer, physical.toI32().add(RAM));
        let missing = i32(0);
        for (let offset = 0; offset < size; offset += 8) {
          const bits = shadowBits(size - offset, access);
          const shadow = load("i8", { pointer: physical.toI32(), offset: shadowStart(this.frame.ramBytes) + offset });
          missing = shadow.and(load("i32", RUN.shadowMask)).and(bits).xor(bits).or(missing);
        }
        code.branch(found, missing.not());
      });
      code.store(8, RUN.address, address);
      code.set(pointer, callImport("resolve", size * ACCESSES.length + ACCESSES.indexOf(access)));
    });
    return { pointer, offset: 0 };
  }

  failIf(condition: Value, vector: number, target?: Value): void {
    this.code.if(condition, () => {
      if (target) this.code.store(8, RUN.address, target);
      this.code.return(i32((target ? STATUS.faultAtTarget : STATUS.fault) + vector));
    });
  }

  deferIf(condition: Value): void {
    this.code.if(condition, () => this.code.return(i32(STATUS.host)));
  }

  skipIf(condition: Value): void {
    this.code.if(condition, () => {
      this.code.store(8, CORE.rip, this.next);
      this.code.branch(this.frame.done);
    });
  }

  notifyIf(condition: Value, event: number): void {
    this.code.if(condition, () => this.code.store("i32", RUN.events, load("i32", RUN.events).or(event)));
  }

  stepsAfter(): Value {
    return load(8, RUN.finalSteps).sub(load(4, RUN.budget)).add(1);
  }

  jump(target: Value, condition?: Value): void {
    const { code } = this;
    this.hasJumped = true;
    code.store(8, this.field(RECORD.lastTarget), target);
    if (!condition) return code.store(8, CORE.rip, target);
    const taken = code.keep(condition);
    code.store("i32", this.field(RECORD.taken), load("i32", this.field(RECORD.taken)).add(taken));
    code.store(8, CORE.rip, taken.select(target, this.next));
  }

  protected callingHost(call: Value): Value {
    return this.code.keep(call);
  }

  protected wholeRegister(index: number): Value {
    return load(8, CORE.registers + 8 * index);
  }

  protected setWholeRegister(index: number, value: Value): void {
    this.code.store(8, CORE.registers + 8 * index, value);
  }

  protected readRegisterOperand(position: number, { size }: RegisterOperand): Value {
    return load(size as Size, this.registerIn(RECORD.registers + position));
  }

  protected writeRegisterOperand(position: number, { size }: RegisterOperand, value: Value): void {
    const place = this.registerIn(RECORD.registers + position);
    if (size === 4) this.code.store(8, place, value.truncate(4));
    else this.code.store(size as Size, place, value);
  }

  protected immediate(): Value {
    return load(8, this.field(RECORD.immediate));
  }

  protected addressSum(): Value {
    const index = load(8, this.registerIn(RECORD.index)).shl(load(1, this.field(RECORD.shift)));
    return load(8, this.registerIn(RECORD.base))
      .add(index)
      .add(load(8, this.field(RECORD.displacement)));
  }

  private field(offset: number): Place {
    return { pointer: this.frame.record, offset };
  }

  private registerIn(field: number): Place {
    return { pointer: load("i8", this.field(field)), offset: 0 };
  }
}

export function emitHandler(instruction: Instruction, frame: HandlerFrame): void {
  new HandlerEmitter(instruction, frame).emitHandler();
}

export function compileHandler(instruction: Instruction, ramBytes: number): WebAssembly.Module {
  const code = new Code(["i32"]);
  code.block((done) => emitHandler(instruction, { code, record: code.parameters[0], ramBytes, done }));
  code.return(i32(STATUS.done));
  return compileModule(code);
}
