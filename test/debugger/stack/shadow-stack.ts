import { coreFrames } from "../../../src/debugger/stack";
import { CALLEE_SAVED, REGISTERS } from "../../../src/debugger/basics/calling-convention";
import { instructionAt } from "../../../src/debugger/basics/decoder";
import { callsRoutine, type Instruction, isReturnOrIndirectJump } from "../../../src/debugger/basics/instructions";
import type { Target } from "../../../src/debugger/basics/target";
import type { Frame } from "../../../src/debugger/stack/types";
import type { RegisterName } from "../../../src/machine/types";
import { runTo, stackLoadsAround } from "../../support/target";

/** A call or an interrupt that has not returned yet, as it was seen to happen. */
interface Pending {
  readonly pc: number;
  readonly slot: number;
  readonly registers: Partial<Record<RegisterName, bigint>>;
  /** The functions that have left by a jump since. */
  readonly tailCallers: string[];
}

/** How far above a loaded stack pointer a switch keeps its return address at most. */
const SWITCH_FRAME_BYTES = 256;

/**
 * The judge of unwinding: it steps core 0, notes every call, return, interrupt and change of stack as it happens, and
 * compares that record with the frames that the debugger derives from a single state.
 */
export class ShadowStack {
  readonly differences: string[] = [];
  /** By address, how often the frames were compared there. */
  readonly checked = new Map<number, number>();
  readonly kindsSeen = new Set<Frame["kind"]>();
  private pending: Pending[] = [];
  private readonly parked: Pending[][] = [];
  private readonly instructions = new Map<string, Instruction | undefined>();
  private wasInterrupted = false;
  private hasSwitched = false;

  constructor(private readonly target: Target) {
    target.machine.onInterrupt(({ id }) => id === 0 && !(this.wasInterrupted = true));
    target.machine.onStackLoad(({ id }) => id === 0 && !(this.hasSwitched = true));
  }

  /** Passes the slow part of booting. The calls that are open at the address are taken on trust. */
  skipTo(address: number) {
    while (runTo(this.target, [address]) !== 0);
    const callers = coreFrames(this.target, 0)
      .filter(({ kind }) => kind === "normal")
      .slice(1);
    const slotOf = ({ savedAt }: Frame) => savedAt.rip!;
    this.pending = callers
      .reverse()
      .map((frame) => ({ pc: frame.pc, slot: slotOf(frame), registers: {}, tailCallers: [] }));
    return this;
  }

  /** `checksAt` says how many times an address is worth comparing at. */
  run(steps: number, checksAt: (pc: number) => number) {
    const { machine } = this.target;
    const [core] = machine.cores;
    for (let step = 0; step < steps && core.state !== "dead"; step++) {
      const count = this.checked.get(core.pc) ?? 0;
      if (core.bits === 8 * this.target.info.pointerSize && count < checksAt(core.pc)) {
        this.checked.set(core.pc, count + 1);
        this.spoilFreeStack();
        this.compare(coreFrames(this.target, 0));
      }
      this.step();
    }
    return this;
  }

  /** As an interrupt would. Otherwise what an earlier visit has left there could hide a fault. */
  private spoilFreeStack() {
    const { machine, info } = this.target;
    const { sp } = machine.cores[0];
    const end = this.pending.at(-1)?.slot === sp - info.pointerSize ? sp - info.pointerSize : sp;
    if (this.pending.length > 0) machine.memory.write(end - 64, new Uint8Array(64).fill(0xa5));
  }

  private step() {
    const { machine, info } = this.target;
    const [core] = machine.cores;
    const { pc, sp, bits } = core;
    const key = `${pc} ${bits}`;
    if (!this.instructions.has(key)) this.instructions.set(key, instructionAt(this.target, pc, bits === 64 ? 64 : 32));
    const instruction = this.instructions.get(key)!;
    const values = (names: readonly RegisterName[]) => ({
      ...Object.fromEntries(names.map((name) => [name, core.get(name)])),
      rsp: BigInt(sp),
    });
    this.wasInterrupted = this.hasSwitched = false;
    const stop = machine.run({ stepCore: 0 });
    if (stop.kind === "fatal") throw new Error(stop.message);

    if (this.wasInterrupted) {
      this.pending.push({ pc, slot: core.sp, registers: values(REGISTERS[info.pointerSize]), tailCallers: [] });
    } else if (callsRoutine(instruction)) {
      this.pending.push({
        pc: instruction.next,
        slot: core.sp,
        registers: values(CALLEE_SAVED[info.pointerSize]),
        tailCallers: [],
      });
    } else if (isReturnOrIndirectJump(instruction)) {
      if (this.pending.at(-1)?.pc === core.pc || instruction.mnemonic === "ret") this.pending.pop();
      else this.noteJump(pc, core.pc);
    } else if (this.hasSwitched && !(core.sp >= sp && core.sp <= (this.pending.at(-1)?.slot ?? 0))) {
      const index = this.parked.findLastIndex(
        (calls) => calls.at(-1)!.slot - core.sp >= -8 && calls.at(-1)!.slot - core.sp < SWITCH_FRAME_BYTES,
      );
      const resumed = index < 0 ? [] : this.parked.splice(index, 1)[0];
      if (this.pending.length > 0) this.parked.push(this.pending);
      this.pending = resumed;
    } else if (core.pc !== instruction.next) this.noteJump(pc, core.pc);
  }

  private noteJump(from: number, to: number) {
    const [left, entered] = [from, to].map((address) => this.target.info.functionsAt(address).at(0));
    if (left && left !== entered) this.pending.at(-1)?.tailCallers.push(left.name);
  }

  private compare(frames: Frame[]) {
    frames.forEach(({ kind }) => this.kindsSeen.add(kind));
    const callers = frames.filter(({ kind }) => kind === "normal").slice(1);
    const expected = this.pending.toReversed();
    const hex = (list: { pc: number }[]) => list.map(({ pc }) => pc.toString(16)).join(" ");
    const differ = (what: string) => this.differences.push(`at ${hex([frames[0]])} in ${frames[0].name}: ${what}`);
    if (hex(callers) !== hex(expected)) return differ(`callers ${hex(callers)} instead of ${hex(expected)}`);
    if (expected.length > 0 && frames.some(({ kind }) => kind === "start"))
      differ("a start frame in a thread that has run");
    // A routine that starts a core's first thread overwrites registers without saving them.
    const isLaunching = this.parked.length === 0 && stackLoadsAround(this.target, frames[0].pc).length > 0;
    expected.forEach(({ registers, tailCallers }, index) => {
      const caller = callers[index];
      for (const [name, value] of Object.entries(registers) as [RegisterName, bigint][]) {
        if (caller.registers[name] === undefined && isLaunching) continue;
        if (caller.registers[name] !== value)
          differ(`${name} of ${caller.name} is ${caller.registers[name]} instead of ${value}`);
      }
      const tails = frames.filter(
        ({ kind, cfa, function: owner }) => kind === "tail-call" && !owner?.inlinedAt && cfa === Number(registers.rsp),
      );
      for (const { name } of tails)
        if (!tailCallers.includes(name) && registers.rsp !== undefined) differ(`${name} made no tail call`);
    });
  }
}
