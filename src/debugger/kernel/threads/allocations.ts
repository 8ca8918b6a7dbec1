/** Remembers the large blocks that a C++ kernel's allocator has handed out, as a stack on the heap is one of them. */
import { formatAddress } from "../../../formats/addresses";
import type { Core } from "../../../machine/types";
import { readArgument } from "../../basics/calling-convention";
import { mayBeAllocator } from "../../basics/kernel-names";
import { readWord } from "../../basics/memory";
import type { Target } from "../../basics/target";
import { isInteger } from "../objects/layout";
import type { StackArray } from "../types";

/** A call of an allocator that has not returned yet. */
interface Request {
  readonly returnAddress: number;
  readonly sp: number;
  readonly size: number;
}

export interface AllocationsState {
  readonly requests: readonly Request[];
  /** The latest comes last. */
  readonly blocks: readonly StackArray[];
}

const MIN_BLOCK_BYTES = 256;
/** A stack's block is looked up soon after it was made, so old ones are forgotten. */
const MAX_BLOCKS = 1024;
const MAX_REQUESTS = 32;
/** rax, which holds a function's result. */
const RESULT = 0;

export class Allocations {
  state: AllocationsState = { requests: [], blocks: [] };
  private readonly watchedReturns = new Set<number>();

  constructor(private readonly target: Target) {
    const { info, machine } = target;
    if (info.language === "typescript") return;
    for (const { address } of info.symbols.filter(mayBeAllocator)) {
      const stopWatching = machine.onExecute(address, (core) => {
        const index = this.sizeParameterOf(address);
        if (index === undefined) stopWatching();
        else this.requested(core, index);
        return false;
      });
    }
  }

  blockAt(address: number): StackArray | undefined {
    return this.state.blocks.findLast(({ start, end }) => start <= address && address < end);
  }

  /** An allocator returns a pointer and takes one number, which is then the size. */
  private sizeParameterOf(entry: number): number | undefined {
    const routine = this.target.info.functionsAt(entry).at(0);
    const numbers = routine?.parameterTypes.filter(isInteger) ?? [];
    const fits = routine?.returnType.kind === "pointer" && numbers.length === 1;
    return fits ? routine.parameterTypes.indexOf(numbers[0]) : undefined;
  }

  private requested(core: Core, index: number): void {
    const { info, machine, memory } = this.target;
    const size = (readArgument(core, memory, info.pointerSize, index) ?? 0) >>> 0;
    if (size < MIN_BLOCK_BYTES) return;
    const returnAddress = readWord(this.target, core.sp);
    const request = { returnAddress, sp: core.sp + info.pointerSize, size };
    this.state = { ...this.state, requests: [...this.state.requests.slice(1 - MAX_REQUESTS), request] };
    if (this.watchedReturns.has(returnAddress)) return;
    this.watchedReturns.add(returnAddress);
    machine.onExecute(returnAddress, (returned) => this.returned(returned));
  }

  private returned(core: Core): boolean {
    const { requests, blocks } = this.state;
    const isAnswered = ({ returnAddress, sp }: Request): boolean => returnAddress === core.pc && sp === core.sp;
    // After a tail call there are two requests, and the first is the one that the caller has made.
    const request = requests.find(isAnswered);
    if (!request) return false;
    const start = core.getNumber(RESULT);
    const block = { name: `the block at ${formatAddress(start)}`, start, end: start + request.size };
    this.state = {
      requests: requests.filter((other) => !isAnswered(other)),
      blocks: start === 0 ? blocks : [...blocks.slice(1 - MAX_BLOCKS), block],
    };
    return false;
  }
}
