/** Without -mno-red-zone, a leaf function keeps variables below its stack pointer, where an interrupt pushes its frame. */
import { memoize } from "../../../debuginfo/lazy";
import type { FunctionInfo } from "../../../debuginfo/types";
import { FIRST_FREE_VECTOR } from "../../../machine/types";
import { instructionsIn } from "../../basics/decoder";
import { BP, type Instruction, type MemoryOperand, SP } from "../../basics/instructions";
import type { KernelModel } from "../../kernel/types";
import type { Target } from "../../basics/target";
import type { Candidates } from "../candidates";

export const RED_ZONE_BYTES = 128;
/** The processor aligns the stack to 16 bytes and pushes ss, rsp, rflags, cs and rip, so rsp is 24 bytes above rip. */
const SAVED_SP_OFFSET = 24;
const FRAME_BYTES = 40;
const MAX_FUNCTION_BYTES = 4096;

export function watchRedZones(target: Target, kernel: KernelModel, candidates: Candidates): void {
  const { machine, memory, info } = target;
  if (info.pointerSize !== 8) return;
  const bodyOf = memoize((routine: FunctionInfo): Instruction[] => {
    const [range] = routine.ranges;
    const body = range.end - range.start <= MAX_FUNCTION_BYTES ? instructionsIn(target, range.start, range.end) : [];
    return body.some(({ flow }) => flow === "call") ? [] : body;
  });
  const liveSlotsAt = memoize((pc: number): MemoryOperand[] => {
    const routine = info.functionsAt(pc).at(0);
    return routine?.language === "c++" ? liveSlots(bodyOf(routine), pc) : [];
  });

  machine.onInterrupt((core, vector, pc) => {
    const slots = vector >= FIRST_FREE_VECTOR ? liveSlotsAt(pc) : [];
    if (slots.length === 0) return false;
    const sp = memory.readNumber(core.sp + SAVED_SP_OFFSET, 8) ?? 0;
    const isOverwritten = ({ base, displacement }: MemoryOperand): boolean => {
      const address = (base === SP ? sp : core.getNumber(BP)) + displacement;
      return address < core.sp + FRAME_BYTES && address >= sp - RED_ZONE_BYTES && address < sp;
    };
    if (sp - core.sp > RED_ZONE_BYTES || sp < core.sp || !slots.some(isOverwritten)) return false;
    return candidates.addOnce("red zone", (analysis) => {
      const at = { ...analysis.justBefore(core, pc), thread: kernel.threadOn(core.id) };
      const name = info.functionsAt(pc)[0].name;
      return {
        kind: "red-zone",
        message: `Interrupt ${vector} hits ${analysis.who(at)} in ${name}, and its frame overwrites variables that the function keeps below its stack pointer.`,
        advice:
          "Compilers count on 128 untouched bytes there, which a kernel with interrupts does not have. Check the compiler's flags for -mno-red-zone.",
        at,
      };
    });
  });
}

/** Stack words that the function writes before `pc` and reads from there on. */
function liveSlots(body: readonly Instruction[], pc: number): MemoryOperand[] {
  const isBelow = (operand: MemoryOperand | undefined): operand is MemoryOperand =>
    operand !== undefined &&
    (operand.base === SP || operand.base === BP) &&
    operand.displacement < 0 &&
    operand.index === undefined;
  const written = body
    .filter(({ address, mnemonic }) => address < pc && mnemonic !== "push")
    .map(({ writes }) => writes)
    .filter(isBelow);
  const read = body
    .filter(({ address }) => address >= pc)
    .map(({ reads }) => reads)
    .filter(isBelow);
  return read.filter((slot) =>
    written.some(({ base, displacement }) => base === slot.base && displacement === slot.displacement),
  );
}
