import { NUMBER_TAG } from "../../../formats/object-layout";
import {
  type Address,
  type Argument,
  type BinaryOperator,
  constant,
  type Helper,
  type Instruction,
  type JumpLabel,
  knownOutcome,
  type Mark,
  type Operand,
  type Register,
  type Test,
  type UnaryOperator,
  type Width,
} from "./instructions";

const UNARY_FOLDS: Record<UnaryOperator, (value: bigint) => bigint> = {
  neg: (value) => -value,
  not: (value) => ~value,
  toInt32: (value) => BigInt.asIntN(32, value),
  toUint32: (value) => BigInt.asUintN(32, value),
  flipTopBit: (value) => value ^ NUMBER_TAG,
};

/** Collects one function's instructions, and leaves out those that nothing can reach. */
export class CodeBuilder {
  readonly instructions: Instruction[] = [];
  private readonly targets = new Set<JumpLabel>();
  private nextId = 0;
  private isReachable = true;

  temporary(): Register {
    return { kind: "register", id: this.nextId++, isVariable: false };
  }

  variable(): Register {
    return { kind: "register", id: this.nextId++, isVariable: true };
  }

  newLabel(): JumpLabel {
    return { id: this.nextId++ };
  }

  emit(instruction: Instruction): void {
    if (this.isReachable) this.instructions.push(instruction);
  }

  place(label: JumpLabel): void {
    this.isReachable ||= this.targets.has(label);
    this.instructions.push({ op: "label", label });
  }

  mark(): Mark {
    const mark = { id: this.nextId++ };
    this.instructions.push({ op: "mark", mark });
    return mark;
  }

  keep(register: Register): void {
    this.instructions.push({ op: "keep", register });
  }

  setHandler(label: JumpLabel | undefined): void {
    if (label) this.targets.add(label);
    this.instructions.push({ op: "handler", label });
  }

  jump(to: JumpLabel): void {
    if (this.isReachable) this.targets.add(to);
    this.emit({ op: "jump", to });
    this.endPath();
  }

  branch(test: Test, to: JumpLabel): void {
    const outcome = knownOutcome(test);
    if (outcome === true) this.jump(to);
    if (outcome !== undefined || !this.isReachable) return;
    this.targets.add(to);
    this.emit({ op: "branch", test, to });
  }

  /** Runs `emitBody` so that its code is skipped when the test holds. */
  unless(test: Test, emitBody: () => void): void {
    const end = this.newLabel();
    this.branch(test, end);
    emitBody();
    this.place(end);
  }

  /** The value of one of two pieces of code. */
  choose(test: Test, whenTrue: () => Operand, whenFalse: () => Operand): Register {
    const [result, taken, end] = [this.temporary(), this.newLabel(), this.newLabel()];
    this.branch(test, taken);
    this.move(result, whenFalse());
    this.jump(end);
    this.place(taken);
    this.move(result, whenTrue());
    this.place(end);
    return result;
  }

  return(value?: Operand): void {
    this.emit({ op: "return", value });
    this.endPath();
  }

  /** Says that control never gets here. */
  endPath(): void {
    this.isReachable = false;
  }

  /** What follows belongs to the epilogue, which exists even in a function that never returns. */
  reachEpilogue(): void {
    this.isReachable = true;
  }

  move(target: Register, source: Operand): void {
    this.emit({ op: "move", target, source });
  }

  /** A copy that later assignments to a variable leave alone. */
  snapshot(source: Operand): Operand {
    return source.kind === "register" && source.isVariable ? this.copy(source) : source;
  }

  copy(source: Operand): Register {
    const target = this.temporary();
    this.move(target, source);
    return target;
  }

  unary(operator: UnaryOperator, source: Operand): Operand {
    if (source.kind === "constant") return constant(UNARY_FOLDS[operator](source.value));
    const target = this.temporary();
    this.emit({ op: "unary", operator, target, source });
    return target;
  }

  binary(operator: BinaryOperator, left: Operand, right: Operand | number): Register {
    const target = this.temporary();
    this.emit({ op: "binary", operator, target, left, right: typeof right === "number" ? constant(right) : right });
    return target;
  }

  binaryUnlessOverflow(operator: BinaryOperator, left: Operand, right: Operand, to: JumpLabel): Register {
    const target = this.binary(operator, left, right);
    if (this.isReachable) this.targets.add(to);
    this.emit({ op: "overflow", to });
    return target;
  }

  helper(helper: Helper, left: Operand, right?: Operand): Register {
    const target = this.temporary();
    this.emit({ op: "helper", helper, target, left, right });
    return target;
  }

  load(address: Address, width: Width = 8, signed = false): Register {
    const target = this.temporary();
    this.emit({ op: "load", target, address, width, signed });
    return target;
  }

  store(address: Address, source: Operand, width: Width = 8): void {
    this.emit({ op: "store", address, source, width });
  }

  call(callee: Operand, args: readonly Argument[]): Register {
    const target = this.temporary();
    this.emit({ op: "call", target, callee, args });
    return target;
  }
}
