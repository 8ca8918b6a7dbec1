/** Runs DWARF expressions. */

import { addressOf, wordOf } from "../../formats/addresses";
import { DW_OP } from "../../formats/dwarf";
import type { Computation, FrameState, Location, Locator, Piece } from "../location-types";
import {
  decodeOperations,
  soleRegister,
  type ExpressionSource,
  type IntegerType,
  type Operation,
  type Operations,
} from "./operations";

export const OPTIMISED_OUT: Location = { kind: "optimised-out" };

/** Expressions can loop. Those of compilers take a few hundred steps at most. */
const MAX_STEPS = 10_000;

export interface ExpressionOptions extends ExpressionSource {
  readonly frameBase?: Computation;
  /** Expressions in unwind rules start with the CFA on their stack. */
  readonly startsWithCfa?: boolean;
}

export function compileLocator(bytes: Uint8Array, options: ExpressionOptions): Locator {
  const operations = decodeOperations(bytes, options);
  const shortcut =
    operations.size === 1 && !options.startsWithCfa && shortcutFor(operations.get(0)?.operation, options);
  return shortcut || ((state) => new Evaluation(state, options).run(operations));
}

/** For an expression that stands for a number: an address, or what a register holds. */
export function compileComputation(bytes: Uint8Array, options: ExpressionOptions): Computation {
  const register = soleRegister(bytes, options);
  if (register) return (state) => state.register(register);
  if (bytes.length === 1 && bytes[0] === DW_OP.call_frame_cfa) return cfaOf;
  const operations = decodeOperations(Uint8Array.from([...bytes, DW_OP.stack_value]), options);
  return (state) => {
    const location = new Evaluation(state, options).run(operations);
    return location.kind === "value" ? location.value : undefined;
  };
}

/** Most variables need one operation, and breakpoint conditions locate them millions of times. */
function shortcutFor(operation: Operation | undefined, { frameBase }: ExpressionOptions): Locator | undefined {
  switch (operation?.kind) {
    case "in-register": {
      const location: Location = { kind: "register", name: operation.name };
      return () => location;
    }
    case "frame-offset":
      return (state) => offsetFrom(frameBase?.(state), operation.offset);
    case "register-value":
      return (state) => offsetFrom(state.register(operation.name), operation.offset);
    default:
      return undefined;
  }
}

export function offsetFrom(base: bigint | number | undefined, offset: bigint | number): Location {
  if (base === undefined) return OPTIMISED_OUT;
  return { kind: "memory", address: (typeof base === "bigint" ? addressOf(base) : base) + Number(offset) };
}

/** A value on the stack. Without a type it is as wide as an address, and signed where that matters. */
interface Operand {
  readonly value: bigint;
  readonly type?: IntegerType;
}

const MAX_SHIFT = 128n;
const shiftCount = (count: bigint): bigint => (count < 0n || count > MAX_SHIFT ? MAX_SHIFT : count);

const UNARY = new Map<number, (value: bigint) => bigint>([
  [DW_OP.abs, (value) => (value < 0n ? -value : value)],
  [DW_OP.neg, (value) => -value],
  [DW_OP.not, (value) => ~value],
]);

const BINARY = new Map<number, (left: bigint, right: bigint) => bigint | boolean | undefined>([
  [DW_OP.and, (left, right) => left & right],
  [DW_OP.or, (left, right) => left | right],
  [DW_OP.xor, (left, right) => left ^ right],
  [DW_OP.plus, (left, right) => left + right],
  [DW_OP.minus, (left, right) => left - right],
  [DW_OP.mul, (left, right) => left * right],
  [DW_OP.div, (left, right) => (right === 0n ? undefined : left / right)],
  [DW_OP.mod, (left, right) => (right === 0n ? undefined : left % right)],
  [DW_OP.shl, (left, right) => left << shiftCount(right)],
  [DW_OP.shr, (left, right) => left >> shiftCount(right)],
  [DW_OP.shra, (left, right) => left >> shiftCount(right)],
  [DW_OP.eq, (left, right) => left === right],
  [DW_OP.ne, (left, right) => left !== right],
  [DW_OP.lt, (left, right) => left < right],
  [DW_OP.le, (left, right) => left <= right],
  [DW_OP.gt, (left, right) => left > right],
  [DW_OP.ge, (left, right) => left >= right],
]);

class Evaluation {
  private stack: Operand[] = [];
  private readonly pieces: Piece[] = [];
  /** Is set once the current piece is known not to lie at the address on top of the stack. */
  private location: Location | undefined;

  constructor(
    private readonly state: FrameState,
    private readonly options: ExpressionOptions,
  ) {}

  run(operations: Operations): Location {
    if (this.options.startsWithCfa) this.push(cfaOf(this.state));
    let current = operations.get(0);
    for (let steps = 0; current; steps++) {
      if (steps === MAX_STEPS) return OPTIMISED_OUT;
      const { operation, next } = current;
      if (operation.kind === "piece") this.endPiece(operation.bitSize, operation.bitOffset);
      else if (!this.location) this.execute(operation);
      current = operations.get(
        operation.kind === "jump" && this.takes(operation.isConditional) ? operation.target : next,
      );
    }
    return this.pieces.length > 0 ? { kind: "pieces", pieces: this.pieces } : this.result();
  }

  private takes(isConditional: boolean): boolean {
    return !this.location && (!isConditional || this.pop().value !== 0n);
  }

  private endPiece(bitSize: number, bitOffset: number): void {
    this.pieces.push({ location: this.result(), bitSize, bitOffset });
    this.location = undefined;
    this.stack = [];
  }

  private result(): Location {
    const top = this.stack.at(-1);
    if (this.location || !top) return this.location ?? OPTIMISED_OUT;
    return { kind: "memory", address: addressOf(top.value) };
  }

  private execute(operation: Operation): void {
    const { state } = this;
    switch (operation.kind) {
      case "constant":
        return this.push(operation.value, operation.type);
      case "register-value":
        return this.push(add(state.register(operation.name), operation.offset), operation.type);
      case "frame-offset":
        return this.push(add(this.options.frameBase?.(state), operation.offset));
      case "add": {
        const { value, type } = this.pop();
        return this.push(value + operation.offset, type);
      }
      case "load":
        return this.push(state.load(addressOf(this.pop().value), operation.size), operation.type);
      case "convert":
        return this.push(this.pop().value, operation.type);
      case "entry-value":
        return this.push(state.entryValue(operation.parameter));
      case "pick": {
        const picked = this.stack.at(-1 - operation.depth);
        return this.push(picked?.value, picked?.type);
      }
      case "in-register":
        return this.setLocation({ kind: "register", name: operation.name });
      case "implicit-value":
        return this.setLocation({ kind: "value", value: operation.value });
      case "plain":
        return this.executePlain(operation.code);
      case "unknown":
        return this.setLocation(OPTIMISED_OUT);
    }
  }

  private executePlain(code: number): void {
    const unary = UNARY.get(code);
    if (unary) {
      const operand = this.pop();
      this.push(unary(this.signed(operand)), operand.type);
    } else if (BINARY.has(code)) this.executeBinary(code);
    else if (code === DW_OP.stack_value) this.setLocation({ kind: "value", value: this.pop().value });
    else if (code === DW_OP.call_frame_cfa) this.push(cfaOf(this.state));
    else if (code === DW_OP.drop) this.pop();
    else if (code === DW_OP.swap) this.stack.push(this.pop(), this.pop());
    else if (code === DW_OP.rot) {
      const [top, second, third] = [this.pop(), this.pop(), this.pop()];
      this.stack.push(top, third, second);
    } else if (code !== DW_OP.nop && code !== DW_OP.GNU_uninit) this.setLocation(OPTIMISED_OUT);
  }

  private executeBinary(code: number): void {
    const right = this.pop();
    const left = this.pop();
    const read = (operand: Operand): bigint => {
      if (code === DW_OP.shr) return BigInt.asUintN(this.bitsOf(operand.type), operand.value);
      if (code === DW_OP.shra) return BigInt.asIntN(this.bitsOf(operand.type), operand.value);
      return code === DW_OP.mod ? operand.value : this.signed(operand);
    };
    const result = BINARY.get(code)?.(read(left), read(right));
    if (typeof result === "boolean") this.push(BigInt(result));
    else this.push(result, left.type);
  }

  private signed({ value, type }: Operand): bigint {
    return type ? value : BigInt.asIntN(this.bitsOf(type), value);
  }

  private bitsOf(type: IntegerType | undefined): number {
    return type?.bits ?? 8 * this.options.addressSize;
  }

  private push(value: bigint | undefined, type?: IntegerType): void {
    if (value === undefined) return this.setLocation(OPTIMISED_OUT);
    const bits = this.bitsOf(type);
    this.stack.push({ value: type?.isSigned ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value), type });
  }

  private pop(): Operand {
    if (this.stack.length === 0) this.setLocation(OPTIMISED_OUT);
    return this.stack.pop() ?? { value: 0n };
  }

  private setLocation(location: Location): void {
    this.location ??= location;
  }
}

function add(base: bigint | undefined, offset: bigint): bigint | undefined {
  return base === undefined ? undefined : base + offset;
}

function cfaOf(state: FrameState): bigint | undefined {
  const cfa = state.cfa();
  return cfa === undefined ? undefined : wordOf(cfa);
}
