/** Explains how a core got to where there is no code. */
import type { Core } from "../../../machine/types";
import { readArgument } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { operandAddress } from "../../basics/instructions";
import { readWord } from "../../basics/memory";
import type { Analysis, DraftFinding } from "../analysis";
import { CONSTRUCTOR_ADVICE } from "../switch/null-switch";
import { examineStaleStackPointer } from "../switch/stale-pointer";
import { returnedIntoNowhere } from "../threads/return";
import type { ThreadStarts } from "../threads/start";

/** The core is outside the code, or stands at an instruction that faults on its way there. */
export function examineWildJump(analysis: Analysis, core: Core, starts: ThreadStarts | undefined): DraftFinding {
  const { target } = analysis;
  const { info, memory } = target;
  const crash = analysis.here(core);
  let destination = info.isCode(core.pc) ? undefined : goToLastStepInCode(analysis, core);
  if (!info.isCode(core.pc)) {
    return {
      kind: "exception",
      message: `${analysis.who(crash)} crashes at ${analysis.describe(crash.pc)}, where there is no code.`,
      advice: "An earlier jump or return went astray. Go backwards to find it.",
      at: crash,
      fatal: true,
    };
  }

  const at = analysis.here(core);
  const { flow, reads, source } = instructionAt(target, core.pc);
  const from = reads && operandAddress(reads, core);
  destination ??= from === undefined ? core.getNumber(source ?? 0) : memory.readNumber(from, info.pointerSize);
  const isExact = destination !== undefined && Number.isSafeInteger(destination);
  const where =
    destination === 0
      ? "address 0"
      : isExact
        ? `${analysis.describe(destination as number)}, where there is no code`
        : "an address that cannot exist";
  if (flow === "return" && starts?.isReturnOfEntry(core.id, core.sp + info.pointerSize)) {
    return returnedIntoNowhere(analysis, at, `to ${where}`, starts.entryOf(at.thread));
  }
  // A virtual call passes its object as the first argument, which is not yet behind a return address.
  const self = info.pointerSize === 8 ? readArgument(core, memory, 8, 0) : readWord(target, core.sp);
  const unconstructed = flow === "return" ? undefined : analysis.kernel?.unconstructedObjectAt(self ?? 0);
  if (unconstructed) {
    const message = `${analysis.who(at)} calls a virtual method of ${unconstructed}, which was never constructed.`;
    return { kind: "exception", message, advice: CONSTRUCTOR_ADVICE, at, fatal: true };
  }
  const stale = flow === "return" ? examineStaleStackPointer(analysis, at) : undefined;
  if (stale) return stale;
  const writer = analysis.lastWriteTo(from, 0, at.moment);
  const cause = writer && {
    message: `${flow === "return" ? "The return address" : "That address"} was last written here.`,
    at: writer,
  };
  const name = info.functionsAt(at.pc).at(0)?.name;
  const [what, advice] =
    flow === "return"
      ? [
          `returns ${name ? `from ${name} ` : ""}to ${where}`,
          "The return address was overwritten, or the stack pointer is not where it was at the call. Check writes to local arrays, and pushes and pops.",
        ]
      : flow === "next"
        ? [`runs off the end of ${name ?? "the code"}`, "Check how the routine is meant to end."]
        : [
            `${flow === "call" ? "calls" : "jumps to"} ${where}`,
            "Check the function pointer, or for a virtual call the object: it may be null, unconstructed or overwritten.",
          ];
  return { kind: "exception", message: `${analysis.who(at)} ${what}.`, advice, at, cause, fatal: true };
}

/**
 * A core may run through data for a long time. This finds the step that left the code by binary search, goes there, and
 * returns where it led.
 */
function goToLastStepInCode(analysis: Analysis, core: Core): number | undefined {
  const { info, machine } = analysis.target;
  let outside = { moment: machine.moment, pc: core.pc };
  let inside = outside.moment;
  for (let distance = 1; !info.isCode(core.pc); distance *= 8) {
    outside = { moment: machine.moment, pc: core.pc };
    inside = Math.max(0, outside.moment - distance);
    if (inside === outside.moment || !analysis.goTo(inside)) return undefined;
  }
  while (outside.moment - inside > 1) {
    analysis.goTo(Math.floor((inside + outside.moment) / 2));
    if (info.isCode(core.pc)) inside = machine.moment;
    else outside = { moment: machine.moment, pc: core.pc };
  }
  analysis.goTo(inside);
  return outside.pc;
}
