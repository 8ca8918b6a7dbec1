/** Explains handlers that do not get back to the code that was interrupted. */
import { formatAddress } from "../../../formats/addresses";
import type { Core } from "../../../machine/types";
import { registerLabel } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { isKernelCode } from "../../basics/descriptor-tables";
import { readWord } from "../../basics/memory";
import type { Target } from "../../basics/target";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { describeMisrouted, isMisrouted } from "./delivery";
import { type InterruptFrame, type InterruptFrames, nameOfEntry } from "./frames";

/** An entry routine that saves every register has pushed less than this. */
const MAX_IMBALANCE = 256;
const MAX_INSTRUCTIONS_IN_ENTRY = 100;

/** The core stands at an `iret` that faults. Undefined if neither its size nor its frame shows why. */
export function examineFailedReturn(analysis: Analysis, core: Core, frames: InterruptFrames): DraftFinding | undefined {
  const { target } = analysis;
  const word = target.info.pointerSize;
  const at = analysis.here(core);
  const draft = (message: string, advice: string): DraftFinding => ({
    kind: "interrupt",
    message,
    advice,
    at,
    fatal: true,
  });
  const frame = frames.near(core.sp, MAX_IMBALANCE);
  const handler = frame ? `The handler of ${nameOfEntry(analysis, frame)} on core ${core.id}` : `Core ${core.id}`;
  if (instructionAt(target, core.pc).mnemonic !== (word === 8 ? "iretq" : "iretd")) {
    return draft(
      `${handler} returns with an iret that takes words of less than ${word} bytes off the stack.`,
      word === 8
        ? "In 64-bit code the instruction is called iretq. Plain iret is the one for 32-bit code."
        : "In 32-bit code the instruction is called iret or iretd. Check that the routine is assembled for 32 bits.",
    );
  }
  const distance = frame ? frame.frame - core.sp : 0;
  if (frame && distance < 0 && isMisrouted(analysis, frame))
    return describeMisrouted(analysis, frame, "its handler drops an error code that is not there");
  if (distance !== 0) {
    const pushes = "Compare what the routine pushes with what it takes off before its iret.";
    return draft(
      `${handler} returns with ${registerLabel("rsp", word)} ${Math.abs(distance)} bytes ${distance > 0 ? "below" : "above"} the frame that the CPU has pushed.`,
      Math.abs(distance) === word
        ? `${pushes} An error code must be dropped, but the CPU pushes one only for some exceptions.`
        : pushes,
    );
  }
  const selector = readWord(target, core.sp + word) & 0xffff;
  if (isKernelCode(target, core, selector)) return undefined;
  const write = analysis.lastWriteTo(core.sp + word, frame?.moment);
  return {
    ...draft(
      `${handler} returns to the selector ${formatAddress(selector)}, which is not the kernel's code segment.`,
      "An iret takes the instruction pointer, cs and the flags off the stack, in this order. Check the word for cs, and the GDT.",
    ),
    cause:
      write && write.moment >= (frame?.moment ?? 0) ? { message: "That word was written here.", at: write } : undefined,
  };
}

/** `at` is a `ret` that has taken the interrupted address out of the frame. */
export function describePlainReturn(analysis: Analysis, frame: InterruptFrame, at: ExecutionPoint): DraftFinding {
  const { info } = analysis.target;
  const isCompiled = info.functionsAt(at.pc).at(0)?.language !== "assembly";
  const iret = info.pointerSize === 8 ? "iretq" : "iret";
  return {
    kind: "interrupt",
    message: `The handler of ${nameOfEntry(analysis, frame)} on core ${at.core} returns with ret, which leaves cs and the flags on the stack, and interrupts off.`,
    advice: isCompiled
      ? `A gate cannot lead straight to an ordinary function. It needs an entry routine that saves the registers, and ends with ${iret}.`
      : `A handler must end with ${iret}.`,
    at,
    fatal: true,
  };
}

/** The last `pop` of an entry routine, if nothing but padding lies between that and the end of the assembly code. */
export function openEndOf(target: Target, entry: number): number | undefined {
  let lastPop: number | undefined;
  for (let count = 0, pc = entry; count < MAX_INSTRUCTIONS_IN_ENTRY; count++) {
    if (target.info.functionsAt(pc).at(0)?.language !== "assembly") return lastPop;
    const { flow, mnemonic, next, target: destination } = instructionAt(target, pc);
    if (flow !== "next" && flow !== "call" && (flow !== "jump" || destination === undefined)) return undefined;
    if (mnemonic.startsWith("pop")) lastPop = pc;
    else if (flow !== "next") lastPop = undefined;
    pc = flow === "jump" && destination !== undefined ? destination : next;
  }
  return undefined;
}

export function describeOpenEnd(analysis: Analysis, frame: InterruptFrame, lastPop: number): DraftFinding {
  const { info } = analysis.target;
  return {
    kind: "interrupt",
    message: `The handler of ${nameOfEntry(analysis, frame)} on core ${frame.core} would run off its end after this instruction.`,
    advice: `A handler must end with ${info.pointerSize === 8 ? "iretq" : "iret"}.`,
    at: { ...frame, position: info.lineAt(lastPop)?.position },
    fatal: true,
  };
}
