/** Follows a pointer back through the instructions that computed it. */
import { formatAddress } from "../../../formats/addresses";
import { GENERAL_REGISTERS } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { type Instruction, operandAddress, SP } from "../../basics/instructions";
import { readWord } from "../../basics/memory";
import { isInFirstPage } from "../../basics/pointers";
import type { KernelModel, StackArray } from "../../kernel/types";
import type { Analysis, Cause, ExecutionPoint } from "../analysis";
import { pastPushHelper } from "../blame-rules";

/** A value on the way to the pointer, with the instruction that made it. */
export interface Link {
  readonly at: ExecutionPoint;
  readonly value: number;
}

interface Step {
  readonly at: ExecutionPoint;
  readonly instruction: Instruction;
  /** What the registers, and the word that it reads, held before it. */
  readonly registers: readonly number[];
  readonly loaded: Source | undefined;
  readonly wroteAt: number | undefined;
}

type Source = { readonly value: number } & (
  { readonly register: number } | { readonly address: number } | { readonly isConstant: true }
);

/** Preparing a stack takes a few hundred steps, and an allocation in between a few thousand. */
const FOLLOWED_STEPS = 4000;
/** A word this near the stack pointer is a local variable or an argument. */
const FRAME_BYTES = 512;
const COPIES = /^(mov|cmov|push|pop|xchg)/;

/**
 * The values from which a word or a register has got its value, up to and including the instruction at `write`. The
 * earliest comes first, and copies are left out.
 */
export function linksTo(analysis: Analysis, kernel: KernelModel, write: ExecutionPoint, holder: Source): Link[] {
  const steps = stepsUpTo(analysis, write);
  analysis.goTo(analysis.origin);
  const links: Link[] = [];
  let wanted: Source | undefined = holder;
  let latest = write;
  for (const step of steps.toReversed()) {
    if (!wanted || !sets(step, wanted)) continue;
    const sources = sourcesOf(step);
    const result: number = wanted.value;
    // An address is a base plus an offset. The base is the one that lies in an array, or else the one that is nearer.
    const rank = (source: Source): number =>
      kernel.threads.arrayAt(source.value) ? ("isConstant" in source ? -2 : -1) : Math.abs(source.value - result);
    wanted = sources.toSorted((a, b) => rank(a) - rank(b)).at(0);
    if (wanted?.value !== result) links.unshift({ at: step.at, value: result });
    latest = step.at;
    if (wanted && "isConstant" in wanted) break;
  }
  return wanted ? [{ at: latest, value: wanted.value }, ...links] : links;
}

/** The link that has taken the pointer out of the array, or has put it at the array's start, where no push fits. */
export function linkThatLeaves(links: readonly Link[], { start, end }: StackArray): Link | undefined {
  const last = links.findLastIndex(({ value }) => start <= value && value <= end);
  if (last >= 0)
    return links[last].value === start && links[last + 1]?.value < start ? links[last] : links.at(last + 1);
  // The compiler has added the array's offset and its size in one go, which is the longest stride.
  return longestStride(links);
}

export function longestStride(links: readonly Link[]): Link | undefined {
  const stride = (index: number): number => Math.abs(links[index].value - links[index - 1].value);
  const indexes = links.map((_, index) => index).slice(1);
  return links.at(indexes.toSorted((a, b) => stride(b) - stride(a)).at(0) ?? 0);
}

/** For an access that has faulted: the instruction that took its pointer out of the array that it came from. */
export function originOfWildPointer(analysis: Analysis, at: ExecutionPoint): Cause | undefined {
  const { kernel, target } = analysis;
  const { reads, writes } = instructionAt(target, at.pc);
  const register = (writes ?? reads)?.base;
  if (!kernel || register === undefined || register === SP) return undefined;
  const holder = { register, value: target.machine.cores[at.core].getNumber(register) };
  const links = linksTo(analysis, kernel, { ...at, moment: at.moment - 1 }, holder);
  const array = links.map(({ value }) => kernel.threads.arrayAt(value)).find((found) => found && !found.isLabel);
  const guilty = array && linkThatLeaves(links, array);
  return (
    guilty && { ...computedHere(guilty), message: `The pointer comes from ${array.name}, and leaves that array here.` }
  );
}

/** For a word that has been damaged: the line at which the pointer of the last write to it has left its array. */
export function overwriteOf(analysis: Analysis, address: number, name: string): Cause | undefined {
  const write = analysis.lastWriteTo(address);
  const origin = write && analysis.goTo(write.moment) ? originOfWildPointer(analysis, write) : undefined;
  return (
    write &&
    origin && { ...origin, message: `A store at ${analysis.lineOf(write)} overwrites ${name}. ${origin.message}` }
  );
}

/** For an access through null: the variable or member that the null pointer was read from. */
export function originOfNull(analysis: Analysis, at: ExecutionPoint): Cause | undefined {
  const { reads, writes } = instructionAt(analysis.target, at.pc);
  const register = (writes?.base === SP ? reads : (writes ?? reads))?.base;
  const read = readOfNull(analysis, at, register);
  const name = read && analysis.kernel?.nameOfWordAt(read.address);
  return read && name !== undefined
    ? { message: `The pointer is read here from ${name}, which holds null.`, at: read.at }
    : undefined;
}

/** Where the null that a register holds at the point was read from, other than a local variable. It ends at the origin. */
export function readOfNull(
  analysis: Analysis,
  at: ExecutionPoint,
  register: number | undefined,
): { address: number; at: ExecutionPoint } | undefined {
  const steps = register === undefined ? [] : stepsUpTo(analysis, { ...at, moment: at.moment - 1 });
  analysis.goTo(analysis.origin);
  let wanted: Source | undefined = register === undefined ? undefined : { register, value: 0 };
  for (const step of steps.toReversed()) {
    if (!wanted || !sets(step, wanted)) continue;
    // The pointer may have had a member's offset added to it.
    wanted = sourcesOf(step).find((source) => !("isConstant" in source) && isInFirstPage(source.value));
    if (wanted && "address" in wanted && Math.abs(wanted.address - step.registers[SP]) >= FRAME_BYTES)
      return { address: wanted.address, at: step.at };
  }
  return undefined;
}

export function computedHere({ at, value }: Link): Cause {
  return {
    message: `The address ${formatAddress(value)} was computed here.`,
    at: { ...at, pickFrame: pastPushHelper },
  };
}

function stepsUpTo(analysis: Analysis, write: ExecutionPoint): Step[] {
  const { target } = analysis;
  const core = target.machine.cores[write.core];
  const steps: Step[] = [];
  const start = { core: write.core, moment: Math.max(0, write.moment - FOLLOWED_STEPS) };
  for (const at of analysis.stepsFrom(start, FOLLOWED_STEPS + 1)) {
    if (at.moment > write.moment) break;
    const instruction = instructionAt(target, at.pc);
    const { reads, writes } = instruction;
    const address = reads && operandAddress(reads, core);
    steps.push({
      at,
      instruction,
      registers: GENERAL_REGISTERS.map((_, index) => core.getNumber(index)),
      loaded: address === undefined ? undefined : { address, value: readWord(target, address) },
      wroteAt: writes && operandAddress(writes, core),
    });
  }
  return steps;
}

function sets({ instruction, wroteAt }: Step, wanted: Source): boolean {
  if ("address" in wanted) return wroteAt === wanted.address;
  return "register" in wanted && wanted.register !== SP && instruction.writtenRegisters.includes(wanted.register);
}

function sourcesOf({ instruction: { mnemonic, operands }, registers, loaded }: Step): Source[] {
  const inRegister = (register: number | undefined): Source[] =>
    register === undefined ? [] : [{ register, value: registers[register] }];
  if (mnemonic === "pop") return loaded ? [loaded] : [];
  const inputs = COPIES.test(mnemonic) || mnemonic === "lea" ? operands.slice(-1) : operands;
  return inputs.flatMap((operand): Source[] => {
    if (operand.kind === "register") return inRegister(operand.register);
    if (operand.kind === "immediate") return [{ isConstant: true, value: operand.value }];
    if (operand.kind !== "memory") return [];
    if (mnemonic !== "lea") return loaded ? [loaded] : [];
    return [
      ...inRegister(operand.base),
      ...inRegister(operand.index),
      { isConstant: true, value: operand.displacement },
    ];
  });
}
