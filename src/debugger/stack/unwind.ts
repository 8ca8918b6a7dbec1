import { addressOf, wordOf } from "../../formats/addresses";
import type { RegisterName } from "../../machine/types";
import { isThreadStart } from "./callers";
import { Code } from "../basics/code";
import { REGISTERS } from "../basics/calling-convention";
import { framesFrom } from "./frames";
import type { Target } from "../basics/target";
import type { Frame, Registers, UnwindOptions } from "./types";

/** Endless recursion on a boot stack of 1 MiB has more, but nobody reads them. */
const MAX_FRAMES = 10_000;

/** The call stack of a core, innermost first; there is always one frame at least. */
export function coreFrames(target: Target, core: number, limit?: number): Frame[] {
  const live = target.machine.cores[core];
  const wordSize = live.bits === 64 ? 8 : 4;
  const registers: Partial<Record<RegisterName, bigint>> = { rip: wordOf(live.pc), rflags: live.get("rflags") };
  for (const name of REGISTERS[wordSize]) registers[name] = BigInt.asUintN(8 * wordSize, live.get(name));
  const frames = framesFrom(target, { state: "running", pc: live.pc, registers, savedAt: {} }, core, wordSize);
  // Real mode is only the trampoline of a starting core, which has no stack.
  return take(frames, live.bits === 16 ? 1 : limit);
}

/** The call stack for any registers, such as those of a parked thread. Empty without `rip`. */
export function unwind(target: Target, registers: Registers, options: UnwindOptions = {}): Frame[] {
  if (registers.rip === undefined) return [];
  const code = Code.of(target);
  const pc = addressOf(registers.rip);
  const state = !options.returned ? "running" : isThreadStart(code, pc) ? "unstarted" : "calling";
  return take(
    framesFrom(target, { state, pc, registers, savedAt: options.savedAt ?? {} }, options.core),
    options.limit,
  );
}

function take(frames: Iterable<Frame>, limit = MAX_FRAMES): Frame[] {
  const taken: Frame[] = [];
  for (const frame of frames) if (taken.push(frame) >= Math.min(limit, MAX_FRAMES)) break;
  return taken;
}
