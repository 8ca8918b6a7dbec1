import { memoize } from "../../debuginfo/lazy";
import type { UnwindRule } from "../../debuginfo/location-types";
import type { AddressRange } from "../../debuginfo/types";
import type { WordSize } from "./calling-convention";
import { CodeCache } from "./code-cache";
import { followCode, type NextMove } from "./control-flow";
import { decode } from "./decoder";
import { type Instruction, MAX_INSTRUCTION_BYTES } from "./instructions";
import { SymbolicState } from "./symbolic-state";
import type { AddressSpace } from "./target";

/** These are far above what a switch or an interrupt entry needs. They bound the work on random bytes. */
const MAX_PATH_INSTRUCTIONS = 2000;
const MAX_ROUTINE_BYTES = 64 * 1024;
const MAX_PADDING_BYTES = 64;
const NOP = 0x90;
/** The direct call is tried first, because its last bytes can look like an indirect one. */
const CALL_LENGTHS = [5, 2, 3, 6, 7, 4, 8];

const instances = new WeakMap<AddressSpace["memory"], Code[]>();

/** The program's routines as instructions. It notices when their bytes change. */
export class Code {
  readonly cache = new CodeCache((address, length) => this.bytesAt(address, length));

  private constructor(
    readonly space: AddressSpace,
    readonly wordSize: WordSize,
  ) {}

  /** Boot code can have another word size than the rest of the kernel. */
  static of({ memory, info }: AddressSpace, wordSize: WordSize = info.pointerSize): Code {
    const known = instances.get(memory) ?? [];
    let code = known.find((other) => other.space.info === info && other.wordSize === wordSize);
    if (!code) instances.set(memory, [...known, (code = new Code({ memory, info }, wordSize))]);
    return code;
  }

  isCode(address: number): boolean {
    return this.space.info.isCode(address);
  }

  readonly ruleAt = memoize((address: number): UnwindRule | undefined =>
    this.wordSize === this.space.info.pointerSize ? this.space.info.unwindRuleAt(address) : undefined,
  );

  /** The start of the function or routine around the address. */
  entryOf(address: number): number | undefined {
    return this.rangesAround(address).at(0)?.start;
  }

  /** Undefined if the bytes there are no instruction. */
  readonly instructionAt = (address: number): Instruction | undefined => {
    const instruction = decode(this.bytesAt(address, MAX_INSTRUCTION_BYTES), address, this.wordSize === 8 ? 64 : 32);
    const isValid = instruction.mnemonic !== "invalid";
    this.cache.dependOn({ start: address, end: isValid ? instruction.next : address + MAX_INSTRUCTION_BYTES });
    return isValid ? instruction : undefined;
  };

  /** All the instructions of the routine around the address. */
  instructionsAround(address: number): readonly Instruction[] {
    const entry = this.entryOf(address);
    return entry === undefined ? [] : this.routineAt(entry);
  }

  /** The instructions of all routines that pass the test. It decodes the whole kernel. */
  instructionsWhere(test: (instruction: Instruction) => boolean): Instruction[] {
    const { symbols } = this.space.info;
    const entries = new Set(
      symbols.flatMap(({ kind, address }) => (kind === "code" ? [this.entryOf(address) ?? address] : [])),
    );
    return [...entries].flatMap((entry) => this.instructionsAround(entry).filter(test));
  }

  /** The call that would return to the address. */
  callBefore(address: number): Instruction | undefined {
    return this.isCode(address - 1) ? this.callEndingAt(address) : undefined;
  }

  /** The state at `address` in terms of that at `entry`, on the shortest path between them. */
  stateBetween(entry: number, address: number): SymbolicState | undefined {
    return this.statesFrom(entry)(address);
  }

  /** Follows the code from `start`, and shows each instruction to `visit` together with the state before it. */
  explore(
    start: number,
    visit: (instruction: Instruction, state: SymbolicState) => NextMove,
    initial = new SymbolicState(this.wordSize),
  ): void {
    followCode(start, {
      maxInstructions: MAX_PATH_INSTRUCTIONS,
      state: { initial, copy: (state) => state.copy() },
      instructionAt: (address) => (this.isCode(address) ? this.instructionAt(address) : undefined),
      visit(instruction, state) {
        const move = visit(instruction, state);
        if (move === "go-on") state.execute(instruction);
        return move;
      },
    });
  }

  /** A kernel in the upper half of memory is not mapped until it has booted. Until then its file stands in. */
  private bytesAt(address: number, length: number): Uint8Array {
    const bytes = this.space.memory.read(address, length);
    return bytes.length > 0 ? bytes : this.space.info.bytesInFile(address, length);
  }

  private isPadding(start: number, end: number): boolean {
    if (end <= start || end - start > MAX_PADDING_BYTES) return false;
    this.cache.dependOn({ start, end });
    return this.bytesAt(start, end - start).every((byte) => byte === NOP);
  }

  /** The first range holds the entry. */
  private rangesAround(address: number): readonly AddressRange[] {
    const described = this.space.info.functionsAt(address).at(0)?.ranges;
    const covered = described ? undefined : this.ruleAt(address)?.function;
    return described ?? (covered ? [covered] : []);
  }

  private readonly statesFrom = memoize((entry: number) =>
    this.cache.memoize((address: number) => {
      let found: SymbolicState | undefined;
      this.explore(entry, (instruction, state) => {
        if (instruction.address === address) found = state;
        return found ? "end-search" : "go-on";
      });
      return found;
    }),
  );

  private readonly callEndingAt = this.cache.memoize((address: number) => {
    for (const length of CALL_LENGTHS) {
      const instruction = this.instructionAt(address - length);
      if (instruction?.next !== address || instruction.flow !== "call") continue;
      if (instruction.target === undefined || this.isCode(instruction.target)) return instruction;
    }
    return undefined;
  });

  private readonly routineAt = this.cache.memoize((entry: number) => {
    const instructions: Instruction[] = [];
    for (const { start, end } of this.rangesAround(entry)) {
      for (let address = start; address < Math.min(end, start + MAX_ROUTINE_BYTES);) {
        const instruction = this.instructionAt(address);
        if (instruction) instructions.push(instruction);
        address = instruction?.next ?? address + 1;
        // Most of a table of 256 interrupt entries is padding.
        if (instruction?.flow === "jump" && this.isPadding(address, end)) break;
      }
    }
    return instructions;
  });
}

/** Makes an analysis remember its answer for each address, until the code that it has looked at changes. */
export function remembered<Result>(
  analyse: (code: Code, address: number) => Result,
): (code: Code, address: number) => Result {
  const byCode = new WeakMap<Code, (address: number) => Result>();
  return (code, address) => {
    let answerAt = byCode.get(code);
    if (!answerAt) byCode.set(code, (answerAt = code.cache.memoize((at: number) => analyse(code, at))));
    return answerAt(address);
  };
}
