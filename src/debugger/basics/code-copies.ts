import { type CodeCopy, findCopy, isIntact, withCopies } from "../../debuginfo/copies";
import type { DebugInfo } from "../../debuginfo/types";
import type { Core, Dispose, Machine } from "../../machine/types";
import { MAX_INSTRUCTION_BYTES } from "./instructions";
import { allOf, Listeners } from "./probes";

/** A real-mode segment. Of a longer copy, each further routine is found when it is entered. */
const MAX_COPY_BYTES = 0x1_0000;
/** Code that is not the kernel's at all, such as a user program, must not be searched for without end. */
const MAX_FAILED_SEARCHES = 200;
/** One instruction that is where the ELF has it vouches for a block of this size, which keeps the start quick. */
const BLOCK_BYTES = 128;

/**
 * Notices code that runs away from the address that it was linked for, such as the other cores' trampoline. It looks
 * when the machine decodes an instruction, so it costs nothing while code runs. A copy is remembered for good, and
 * counts whenever memory holds it. So nothing has to go backwards with the machine.
 */
export class CodeCopies {
  /** The kernel's debug information, which also covers the copies. */
  readonly info: DebugInfo;
  /** Hears of real-mode code whose original was not found. */
  onUnknownRealModeCode: (address: number) => void = () => undefined;

  private readonly copies: CodeCopy[] = [];
  private readonly found = new Listeners<CodeCopy>();
  private readonly blocksInPlace = new Set<number>();
  private failedSearches = 0;
  private lastUnknown = NaN;

  constructor(
    private readonly machine: Machine,
    private readonly linked: DebugInfo,
  ) {
    this.info = withCopies(linked, (address) => this.shiftAt(address));
    machine.onDecode((address, core) => this.examine(address, core));
  }

  /** Like the machine's probe, but it also fires in each copy of the instruction, including those found later. */
  onExecute(address: number, probe: (core: Core) => boolean): Dispose {
    const probes = [this.machine.onExecute(address, probe)];
    const follow = (copy: CodeCopy): boolean => {
      const copied = address - copy.origin + copy.address;
      if (contains(copy, copied))
        probes.push(this.machine.onExecute(copied, (core) => this.copyAt(copied) === copy && probe(core)));
      return false;
    };
    this.copies.forEach(follow);
    probes.push(this.found.add(follow));
    return allOf(probes);
  }

  private shiftAt(address: number): number {
    const copy = this.copyAt(address);
    return copy ? copy.address - copy.origin : 0;
  }

  private copyAt(address: number): CodeCopy | undefined {
    for (const copy of this.copies) {
      if (!contains(copy, address)) continue;
      const bytes = this.machine.memory.read(copy.address, copy.size);
      // The core whose turn it is may not have mapped the memory in which another core starts.
      if (bytes.length === 0 || isIntact(this.linked, copy, bytes, address)) return copy;
    }
    return undefined;
  }

  private examine(address: number, core: Core): void {
    const { machine, linked } = this;
    if (this.runsInPlace(address) || this.copyAt(address)) return;
    const goesOn = address > this.lastUnknown && address - this.lastUnknown <= MAX_INSTRUCTION_BYTES;
    this.lastUnknown = address;
    if (goesOn || this.failedSearches >= MAX_FAILED_SEARCHES) return;
    const copy = findCopy(linked, address, machine.memory.read(address, MAX_COPY_BYTES));
    if (copy) {
      this.lastUnknown = NaN;
      this.copies.push(copy);
      this.found.emit(copy);
      return;
    }
    this.failedSearches++;
    if (core.bits === 16) this.onUnknownRealModeCode(address);
  }

  private runsInPlace(address: number): boolean {
    const block = Math.floor(address / BLOCK_BYTES);
    if (this.blocksInPlace.has(block)) return true;
    const isInPlace = this.linked.bytesInFile(address, 1)[0] === this.machine.memory.readNumber(address, 1);
    if (isInPlace) this.blocksInPlace.add(block);
    return isInPlace;
  }
}

function contains({ address: start, size }: CodeCopy, address: number): boolean {
  return start <= address && address < start + size;
}
