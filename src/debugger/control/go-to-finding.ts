import { wordOf } from "../../formats/addresses";
import type { Core, Moment } from "../../machine/types";
import { Disassembler } from "../basics/disassembly";
import type { Work } from "../basics/work";
import type { Finding } from "../checks/types";
import { searchBackwards } from "../history/search";
import { coreFrames } from "../stack";
import type { Frame } from "../stack/types";
import { isSameLine } from "./code-location";
import type { Debuggee } from "./types";

/** The search for the call that led to a fault goes back at most this far. */
const MAX_CALL_STEPS = 2_000_000;

/** The index of the frame with a finding's guilty line, which may lie outside the code that noticed it. */
export function guiltyFrameOf(frames: readonly Frame[], finding: Finding): number {
  return Math.max(
    0,
    frames.findIndex(({ position }) => isSameLine(position, finding.position)),
  );
}

/**
 * Goes to where a finding is best shown. If the core is in a routine that reports a failed assertion, or in the
 * runtime, it goes back to the call on the guilty line. That line is then the top frame, and can be stepped from.
 */
export function* goToFinding(debuggee: Debuggee, finding: Finding): Work {
  const { machine, history } = debuggee;
  if (finding.moment < machine.moment) yield* history.seek(finding.moment);
  const frames = coreFrames(debuggee, finding.core);
  const guilty = guiltyFrameOf(frames, finding);
  const isReport = finding.kind === "assertion" || frames[0]?.function?.isArtificial;
  if (!isReport || frames[guilty]?.pc === frames[0]?.pc) return;

  const { pc, registers } = frames[guilty];
  const [call] = new Disassembler(debuggee).disassemble(pc, -1, 1);
  const origin = machine.moment;
  const isGuiltyCall = (core: Core): boolean => core.id === finding.core && wordOf(core.sp) === registers.rsp;
  const moment = yield* searchBackwards(history, origin, {
    floor: origin - MAX_CALL_STEPS,
    watch: (record: (moment: Moment) => void) =>
      machine.onExecute(call.address, (core) => {
        if (isGuiltyCall(core)) record(machine.moment);
        return false;
      }),
    decide: (latest) => latest,
  });
  yield* history.seek(moment ?? origin);
}
