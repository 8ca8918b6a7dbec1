import type { SourcePosition } from "../../../formats/diagnostic";

/** A virtual register. That of a variable gets a callee-saved register or a frame slot, where a debugger finds it. */
export interface Register {
  readonly kind: "register";
  readonly id: number;
  readonly isVariable: boolean;
}

export type Operand =
  | Register
  | { readonly kind: "constant"; readonly value: bigint }
  | { readonly kind: "symbol"; readonly name: string; readonly offset: number };

/** A block is laid out in the caller's frame for the time of the call, and its address is passed. */
export type Argument = Operand | { readonly kind: "block"; readonly items: readonly Argument[] };

export type Width = 1 | 2 | 4 | 8;

/** base + offset + index × the width of the access. */
export interface Address {
  readonly base: Operand;
  readonly offset: number;
  readonly index?: Operand;
}

/** `below` and its kin compare without sign. `isSafe` asks if the left side alone lies within ±2⁵³. */
export type Comparison =
  "==" | "!=" | "<" | "<=" | ">" | ">=" | "below" | "belowOrEqual" | "above" | "aboveOrEqual" | "isSafe" | "isUnsafe";

export interface Test {
  readonly comparison: Comparison;
  readonly left: Operand;
  readonly right: Operand;
}

export type BinaryOperator = "add" | "sub" | "imul" | "and" | "or" | "xor" | "shl" | "sar" | "shr" | "div" | "rem";
export type UnaryOperator = "neg" | "not" | "toInt32" | "toUint32" | "flipTopBit";

/** The routines of kernel/runtime/wide-numbers.asm. They use only scratch registers, so calling one counts as no call. */
export const HELPERS = [
  "wide_from_integer",
  "wide_sum",
  "wide_product",
  "wide_to_integer",
  "wide_low_bits",
  "wide_remainder",
] as const;
export type Helper = (typeof HELPERS)[number];

export interface JumpLabel {
  readonly id: number;
}

/** A place in the code that debug information refers to. */
export interface Mark {
  readonly id: number;
}

export type Instruction =
  | { readonly op: "parameters"; readonly targets: readonly Register[] }
  | { readonly op: "move"; target: Register; readonly source: Operand }
  | { readonly op: "unary"; readonly operator: UnaryOperator; target: Register; readonly source: Operand }
  | {
      readonly op: "binary";
      readonly operator: BinaryOperator;
      target: Register;
      readonly left: Operand;
      readonly right: Operand;
    }
  /** Jumps if the `binary` just before it has overflowed. */
  | { readonly op: "overflow"; to: JumpLabel }
  | {
      readonly op: "helper";
      readonly helper: Helper;
      target: Register;
      readonly left: Operand;
      readonly right?: Operand;
    }
  | {
      readonly op: "load";
      target: Register;
      readonly address: Address;
      readonly width: Width;
      readonly signed: boolean;
    }
  | { readonly op: "store"; readonly address: Address; readonly source: Operand; readonly width: Width }
  | { readonly op: "call"; target: Register; readonly callee: Operand; readonly args: readonly Argument[] }
  | { readonly op: "label"; readonly label: JumpLabel }
  | { readonly op: "jump"; to: JumpLabel }
  | { readonly op: "branch"; readonly test: Test; to: JumpLabel }
  | { readonly op: "return"; readonly value?: Operand }
  /** Calls the fault routine with these arguments unless the test holds. */
  | { readonly op: "check"; readonly test: Test; readonly args: readonly Operand[] }
  | { readonly op: "stackPointer"; target: Register }
  /** What is thrown in the following calls arrives at the label, where `caught` takes it. */
  | { readonly op: "handler"; readonly label?: JumpLabel }
  | { readonly op: "caught"; target: Register }
  | { readonly op: "enterHandler"; readonly stack: Operand; readonly code: Operand; readonly thrown: Operand }
  | { readonly op: "line"; readonly position: SourcePosition; readonly endsPrologue: boolean }
  | { readonly op: "mark"; readonly mark: Mark }
  /** Holds a variable in its place up to here, for the debugger's sake. */
  | { readonly op: "keep"; readonly register: Register }
  /** Starts the epilogue; `return` comes here. */
  | { readonly op: "epilogue" };

export function constant(value: bigint | number): Operand {
  return { kind: "constant", value: BigInt.asIntN(64, BigInt(value)) };
}

export function symbol(name: string, offset = 0): Operand {
  return { kind: "symbol", name, offset };
}

export function test(left: Operand, comparison: Comparison, right: Operand | bigint | number): Test {
  return { left, comparison, right: typeof right === "object" ? right : constant(right) };
}

export function isSafeInteger(value: bigint): boolean {
  return Number.isSafeInteger(Number(value));
}

const OPPOSITES: Record<Comparison, Comparison> = {
  "==": "!=",
  "!=": "==",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
  below: "aboveOrEqual",
  belowOrEqual: "above",
  above: "belowOrEqual",
  aboveOrEqual: "below",
  isSafe: "isUnsafe",
  isUnsafe: "isSafe",
};

export function negate({ left, comparison, right }: Test): Test {
  return { left, comparison: OPPOSITES[comparison], right };
}

/** The outcome of a test of two constants. */
export function knownOutcome({ left, comparison, right }: Test): boolean | undefined {
  if (left.kind !== "constant" || right.kind !== "constant") return undefined;
  switch (comparison) {
    case "==":
      return left.value === right.value;
    case "<":
      return left.value < right.value;
    case ">":
      return left.value > right.value;
    case "below":
      return BigInt.asUintN(64, left.value) < BigInt.asUintN(64, right.value);
    case "above":
      return BigInt.asUintN(64, left.value) > BigInt.asUintN(64, right.value);
    case "isSafe":
      return isSafeInteger(left.value);
    default:
      return !knownOutcome(negate({ left, comparison, right }));
  }
}

/** Visits every register that the instruction reads or writes. */
export function forEachRegister(instruction: Instruction, visit: (register: Register) => void): void {
  const visitArgument = (argument: Argument | undefined): void => {
    if (argument?.kind === "register") visit(argument);
    else if (argument?.kind === "block") argument.items.forEach(visitArgument);
  };
  inputsOf(instruction).forEach(visitArgument);
  if ("target" in instruction) visit(instruction.target);
  if (instruction.op === "parameters") instruction.targets.forEach(visitArgument);
}

function inputsOf(instruction: Instruction): readonly (Argument | undefined)[] {
  switch (instruction.op) {
    case "move":
    case "unary":
      return [instruction.source];
    case "binary":
    case "helper":
      return [instruction.left, instruction.right];
    case "load":
      return [instruction.address.base, instruction.address.index];
    case "store":
      return [instruction.address.base, instruction.address.index, instruction.source];
    case "call":
      return [instruction.callee, ...instruction.args];
    case "branch":
      return [instruction.test.left, instruction.test.right];
    case "check":
      return [instruction.test.left, instruction.test.right, ...instruction.args];
    case "return":
      return [instruction.value];
    case "enterHandler":
      return [instruction.stack, instruction.code, instruction.thrown];
    case "keep":
      return [instruction.register];
    default:
      return [];
  }
}
