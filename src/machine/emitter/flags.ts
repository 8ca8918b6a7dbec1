import { ConditionCode } from "iced-x86";
import { CORE } from "../state/layout";
import { ARITHMETIC_FLAGS, EXPLICIT_KIND, FLAG } from "../state/rflags";
import { load, type Code } from "../wasm/code";
import { callImport } from "../wasm/module";
import { i64, type Size, type Value } from "../wasm/value";
import { highProduct } from "./wide-product";

/**
 * The arithmetic flags, kept as the operation that set them, since most are never read. Values here are computed
 * late or never, so they must be built from kept values. Operands and results are unsigned.
 */
export type Flags =
  /** As the core's state has them. */
  | { readonly kind: "stored" }
  /** At their places in RFLAGS, with all other bits clear. `carry` repeats CF, if it can be had more cheaply. */
  | { readonly kind: "explicit"; readonly bits: Value; readonly carry?: Value }
  | { readonly kind: "add" | "sub" | "imul"; readonly size: Size; readonly left: Value; readonly right: Value }
  /** ZF, SF and PF describe `result`; `others` has CF, AF and OF. */
  | {
      readonly kind: "result";
      readonly size: Size;
      readonly result: Value;
      readonly others: Value;
      readonly carry?: Value;
    }
  | { readonly kind: "either"; readonly condition: Value; readonly whenTrue: Flags; readonly whenFalse: Flags };

export const STORED: Flags = { kind: "stored" };
const SIZES = [1, 2, 4, 8] as const;
const SIZED_KINDS = ["add", "sub", "imul", "result"] as const;

type Computed = Extract<Flags, { size: Size }>;

function resultOf(flags: Computed): Value {
  if (flags.kind === "result") return flags.result;
  return flags.left[flags.kind === "imul" ? "mul" : flags.kind](flags.right).truncate(flags.size);
}

/** CF, AF and OF of an addition or subtraction, from the carries into and out of each bit. */
export function carryFlags(kind: "add" | "sub", size: Size, left: Value, right: Value, result: Value): Value {
  const carriesIn = left.xor(right).xor(result);
  const first = kind === "add" ? left : left.xor(-1);
  const carriesOut = first.and(right).or(first.xor(right).and(carriesIn));
  const top = size * 8 - 1;
  const overflow = carriesIn.xor(carriesOut).bit(top);
  return carriesOut.bit(top).or(carriesIn.and(FLAG.adjust)).or(overflow.mul(FLAG.overflow));
}

function othersOf(flags: Computed): Value {
  if (flags.kind === "result") return flags.others;
  const { kind, size, left, right } = flags;
  if (kind !== "imul") return carryFlags(kind, size, left, right, resultOf(flags));
  const signOfLow = resultOf(flags).signExtend(size).shrS(63).truncate(size);
  return highProduct(left, right, size, "signed")
    .ne(signOfLow)
    .mul(FLAG.carry | FLAG.overflow);
}

/** All six flags, at their places in RFLAGS. */
export function flagBits(flags: Flags): Value {
  if (flags.kind === "stored") return callImport("flags", 0).toI64();
  if (flags.kind === "explicit") return flags.bits.toI64();
  if (flags.kind === "either") return flags.condition.select(flagBits(flags.whenTrue), flagBits(flags.whenFalse));
  const result = resultOf(flags);
  const parity = result.and(0xff).count("popcnt").and(1).xor(1).mul(FLAG.parity);
  const sign = result.shrU(flags.size * 8 - 8).and(FLAG.sign);
  return othersOf(flags).or(parity).or(sign).or(result.eq(0).mul(FLAG.zero));
}

/** Whether a condition code holds, as 0 or 1. Each odd code is followed by its opposite. */
export function holds(flags: Flags, condition: ConditionCode): Value {
  if (condition % 2 === 0) return holds(flags, condition - 1).not();
  if (condition === ConditionCode.b && "carry" in flags && flags.carry) return flags.carry;
  if (flags.kind === "either") {
    return flags.condition.select(holds(flags.whenTrue, condition), holds(flags.whenFalse, condition));
  }
  return ("size" in flags && shortcut(flags, condition)) || holdsIn(flagBits(flags), condition);
}

/** The conditions that a plain comparison decides. */
function shortcut(flags: Computed, condition: ConditionCode): Value | undefined {
  const { size } = flags;
  const result = resultOf(flags);
  if (condition === ConditionCode.s) return result.signExtend(size).ltS(0);
  if (flags.kind === "sub") return comparison(flags.left, flags.right, size, condition);
  if (condition === ConditionCode.e) return result.eq(0);
  if (flags.kind === "add" && condition === ConditionCode.b) return result.ltU(flags.left);
  if (flags.kind !== "result") return undefined;
  if (flags.others.constant === 0n) return comparison(result, i64(0), size, condition);
  return condition === ConditionCode.b ? flags.others.and(FLAG.carry).ne(0) : undefined;
}

function comparison(left: Value, right: Value, size: Size, condition: ConditionCode): Value | undefined {
  if (condition === ConditionCode.e) return left.eq(right);
  if (condition === ConditionCode.b) return left.ltU(right);
  if (condition === ConditionCode.be) return left.leU(right);
  const [first, second] = [left, right].map((value) => (size === 4 ? value.toI32() : value.signExtend(size)));
  if (condition === ConditionCode.l) return first.ltS(second);
  return condition === ConditionCode.le ? first.leS(second) : undefined;
}

const TESTED_FLAGS: Partial<Record<ConditionCode, number>> = {
  [ConditionCode.o]: FLAG.overflow,
  [ConditionCode.b]: FLAG.carry,
  [ConditionCode.e]: FLAG.zero,
  [ConditionCode.be]: FLAG.carry | FLAG.zero,
  [ConditionCode.s]: FLAG.sign,
  [ConditionCode.p]: FLAG.parity,
};

function holdsIn(bits: Value, condition: ConditionCode): Value {
  const tested = TESTED_FLAGS[condition];
  if (tested) return bits.and(tested).ne(0);
  // The product adds SF to OF without using `bits` twice, and leaves ZF where it is.
  const sums = bits.and(FLAG.zero | FLAG.sign | FLAG.overflow).mul(1 + FLAG.overflow / FLAG.sign);
  return sums.and(condition === ConditionCode.l ? FLAG.overflow : FLAG.overflow | FLAG.zero).ne(0);
}

/** Makes the core's state hold these flags. */
export function storeFlags(code: Code, flags: Flags): void {
  if (flags.kind === "stored") return;
  if (flags.kind === "either") {
    const { condition, whenTrue, whenFalse } = flags;
    return code.if(
      condition,
      () => storeFlags(code, whenTrue),
      () => storeFlags(code, whenFalse),
    );
  }
  // Only the first value stored may depend on the flags stored before.
  if (flags.kind === "explicit") {
    code.store(8, CORE.flagsLeft, flags.bits);
    return code.store("i32", CORE.flagsKind, EXPLICIT_KIND);
  }
  code.store(8, CORE.flagsRight, flags.kind === "result" ? flags.others : flags.right);
  code.store(8, CORE.flagsLeft, flags.kind === "result" ? flags.result : flags.left);
  code.store("i32", CORE.flagsKind, 1 + SIZED_KINDS.indexOf(flags.kind) * SIZES.length + SIZES.indexOf(flags.size));
}

/** The body of the imported function `flags`, which undoes `storeFlags`. Its parameter points at a core's state. */
export function emitStoredFlags(code: Code): void {
  const [pointer] = code.parameters;
  const left = code.keep(load(8, { pointer, offset: CORE.flagsLeft }));
  const right = code.keep(load(8, { pointer, offset: CORE.flagsRight }));
  const kinds: Flags[] = SIZED_KINDS.flatMap((kind) =>
    SIZES.map((size): Flags =>
      kind === "result" ? { kind, size, result: left, others: right } : { kind, size, left, right },
    ),
  );
  kinds.unshift({ kind: "explicit", bits: left });
  code.cases(
    (labels) => code.branchByIndex(load("i32", { pointer, offset: CORE.flagsKind }), labels),
    kinds.map((flags) => () => code.return(flagBits(flags).toI32())),
  );
}

export function carryOf(flags: Flags): Value {
  return holds(flags, ConditionCode.b);
}

/** The flags with those in `mask` replaced. */
export function withFlags(flags: Flags, mask: Value, bits: Value): Flags {
  return { kind: "explicit", bits: flagBits(flags).and(mask.xor(ARITHMETIC_FLAGS)).or(bits.and(mask)) };
}

/** `carry` is 0 or 1. */
export function withCarry(flags: Flags, carry: Value): Flags {
  return { kind: "explicit", bits: flagBits(flags).and(~FLAG.carry).or(carry), carry };
}

/** The flags of `and`, `or` and `xor`. */
export function logicFlags(size: Size, result: Value): Flags {
  return { kind: "result", size, result, others: i64(0) };
}
