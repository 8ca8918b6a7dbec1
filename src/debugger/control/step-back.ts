import type { DebugInfo, FunctionInfo } from "../../debuginfo/types";
import type { Core, Moment } from "../../machine/types";
import { instructionAt } from "../basics/decoder";
import { isInterruptReturn } from "../basics/instructions";
import { searchBackwards } from "../history/search";
import { allOf } from "../basics/probes";
import { coreFrames } from "../stack";
import type { Frame } from "../stack/types";
import type { Work } from "../basics/work";
import {
  hasSource,
  isRuntime,
  isSameFunction,
  positionAtDepth,
  sharedDepth,
  type CodeLocation,
  locationAt,
  startsStatement,
} from "./code-location";
import type { Debuggee, Focus } from "./types";

/** An address that a step back may end at: the start of a statement, or of the function. */
interface StepTarget {
  readonly address: number;
  readonly isEntry: boolean;
  /** It is equal for all targets of one line, and undefined where a step should not stop. */
  readonly line: string | undefined;
  readonly hiddenFrames: number;
}

interface Visit {
  readonly target: StepTarget;
  readonly moment: Moment;
  readonly core: number;
}

/** A step back skips callers that have no source line, but at most this many. */
const MAX_CALLERS_PASSED = 8;
/** After this many rounds of a loop on one line, a step goes back by one statement, and not to where the loop began. */
const MAX_VISITS_IN_LINE = 2000;

/** Goes to just before the core's previous instruction, over any interrupts. Undefined if history has none. */
export function* stepBackInstruction(debuggee: Debuggee, start: Core): Work<Focus | undefined> {
  const { history } = debuggee;
  const { pc } = start;
  for (let core = start; yield* history.undoStep(core);) {
    if (!isInterruptReturn(instructionAt(debuggee, core.pc, core.bits))) return { core: core.id };
    const interrupted = yield* goBeforeInterrupt(debuggee, core);
    if (interrupted?.pc !== pc) return { core: (interrupted ?? core).id };
    core = interrupted;
  }
  return undefined;
}

/**
 * Goes from an `iret` to just before the interrupt that pushed its frame. It stays if there was none, as for a new
 * thread.
 */
function* goBeforeInterrupt({ machine, history }: Debuggee, core: Core): Work<Core | undefined> {
  const { moment } = machine;
  const frame = core.sp;
  const errorCodeSize = core.bits / 8;
  const entry = yield* searchBackwards(history, moment, {
    watch: (record: (entry: { moment: Moment; core: Core }) => void) =>
      machine.onInterrupt((entered) => {
        if (entered.sp === frame || entered.sp === frame - errorCodeSize)
          record({ moment: machine.moment, core: entered });
        return false;
      }),
    decide: (latest) => latest,
  });
  yield* history.seek(entry ? entry.moment - 1 : moment);
  return entry?.core;
}

/**
 * Goes to the start of the previous line of the same call, or of the present line if that has begun. From a function's
 * first line it goes to the calling line. Undefined if history has no such line.
 */
export function* stepBackLine(debuggee: Debuggee, start: Core, hiddenFrames: number): Work<Focus | undefined> {
  const { machine, info, kernel, history } = debuggee;
  const startLocation = locationAt(info, start.pc);
  if (!hasSource(info, startLocation) || startLocation.functions.length === 0)
    return yield* stepBackInstruction(debuggee, start);
  const isVisible = (location: CodeLocation): boolean =>
    location.functions.length > 0 && hasSource(info, location) && (!isRuntime(location) || isRuntime(startLocation));

  let core = start;
  for (let passed = 0; passed < MAX_CALLERS_PASSED; passed++) {
    const frame = coreFrames(debuggee, core.id).find(
      ({ kind, lookupPc }) => kind === "normal" && isVisible(locationAt(info, lookupPc)),
    );
    if (!frame) break;
    const { functions } = locationAt(info, frame.lookupPc);
    const shown = functions.slice(0, functions.length - (passed === 0 ? hiddenFrames : 0));
    const isAtEntry = passed === 0 && core.pc === functions[0].entry;
    if (!isAtEntry) {
      // A caller's line may have begun with the very instruction that the core now stands at.
      const origin = machine.moment + (passed === 0 ? 0 : 1);
      const isOwn = sameCallTest(debuggee, frame, kernel.threadOn(core.id), core);
      const visit = yield* findLineStart(
        debuggee,
        origin,
        stepTargetsOf(info, shown),
        isOwn,
        lineKey(shown, locationAt(info, frame.lookupPc)),
      );
      if (!visit) return undefined;
      yield* history.seek(visit.moment);
      if (visit.target.line !== undefined) return { core: visit.core, hiddenFrames: visit.target.hiddenFrames };
      core = machine.cores[visit.core];
    }
    const caller = yield* stepBackInstruction(debuggee, core);
    if (!caller) return undefined;
    core = machine.cores[caller.core];
  }
  return { core: core.id };
}

export function canRewind(frame: Frame): frame is Frame & { readonly function: FunctionInfo } {
  return (
    (frame.kind === "normal" || frame.kind === "inlined") && frame.function !== undefined && frame.cfa !== undefined
  );
}

/** Goes back to the first line of the frame's call. Undefined if history does not reach so far. */
export function* rewindFrame(
  debuggee: Debuggee,
  { frame, callee, thread }: { frame: Frame; callee: FunctionInfo; thread: number | undefined },
  present: Focus,
): Work<Focus | undefined> {
  const { machine, info, history } = debuggee;
  const { entry, afterPrologue } = callee;
  if (frame.pc === entry) return present;
  const { functions } = locationAt(info, afterPrologue);
  const hiddenFrames = functions.length - 1 - functions.findIndex((own) => isSameFunction(own, callee));
  const targets = [...new Set([entry, afterPrologue])].map((address) => ({
    address,
    isEntry: address === entry,
    line: address === afterPrologue ? "first" : undefined,
    hiddenFrames,
  }));
  const origin = machine.moment;
  const visit = yield* findLineStart(debuggee, origin, targets, sameCallTest(debuggee, frame, thread));
  if (!visit) return undefined;
  const hasBegun = visit.target.line !== undefined;
  yield* history.seek(hasBegun ? visit.moment : origin);
  return hasBegun ? { core: visit.core, hiddenFrames } : present;
}

/** Finds when the latest line before `origin` began, or else when the function was entered. */
function* findLineStart(
  { machine, history }: Debuggee,
  origin: Moment,
  targets: readonly StepTarget[],
  isOwn: (core: Core) => boolean,
  presentLine?: string,
): Work<Visit | undefined> {
  let [latest, earliest]: (Visit | undefined)[] = [];
  let visits = 0;
  const decided = yield* searchBackwards(history, origin, {
    watch(record: (visit: Visit) => void) {
      const probes = targets.map((target) =>
        machine.onExecute(target.address, (core) => {
          if (isOwn(core)) record({ target, moment: machine.moment, core: core.id });
          return false;
        }),
      );
      return allOf(probes);
    },
    decide(visit) {
      const { line, isEntry } = visit.target;
      if (earliest && line !== earliest.target.line) return earliest;
      latest ??= visit;
      earliest = visit;
      if (line !== undefined && line === presentLine && ++visits > MAX_VISITS_IN_LINE) return latest;
      return isEntry ? visit : undefined;
    },
  });
  return decided ?? earliest;
}

/** Lists the targets in a function. `shown` is that function, and the inlined calls that the user has stepped into. */
function stepTargetsOf(info: DebugInfo, shown: readonly FunctionInfo[]): StepTarget[] {
  const [{ entry, afterPrologue, ranges }] = shown;
  const targets: StepTarget[] = [];
  for (const { start, end } of ranges) {
    for (let address = start; address < end;) {
      const location = locationAt(info, address);
      const depth = sharedDepth(shown, location);
      const isPrologue = address >= entry && address < afterPrologue;
      const isStop = !isPrologue && (startsStatement(location) || location.functions.at(depth)?.entry === address);
      if (isStop || address === entry) {
        const line = isStop ? lineKey(shown, location) : undefined;
        targets.push({ address, isEntry: address === entry, line, hiddenFrames: location.functions.length - depth });
      }
      address = Math.max(address + 1, location.row?.end ?? address);
    }
  }
  return targets;
}

function lineKey(shown: readonly FunctionInfo[], location: CodeLocation): string {
  const depth = sharedDepth(shown, location);
  const position = positionAtDepth(location, depth);
  return `${depth}:${position?.file}:${position?.line}`;
}

/**
 * Gives a test for whether a core is in the frame's own call of its function. It compares the frame's address, or
 * inside a switch the core.
 */
function sameCallTest(
  debuggee: Debuggee,
  frame: Frame,
  thread: number | undefined,
  home?: Core,
): (core: Core) => boolean {
  const { kernel } = debuggee;
  if (home && (kernel.isInSwitch(frame.lookupPc) || frame.cfa === undefined)) return (core) => core === home;
  // Unwinding is too slow for every visit, and a frame has the same size whenever its code is at the same address.
  const frameSizes = new Map<number, number>();
  return (core) => {
    if (kernel.threadOn(core.id) !== thread) return false;
    let size = frameSizes.get(core.pc);
    if (size === undefined) {
      const cfa = coreFrames(debuggee, core.id, 1).at(0)?.cfa;
      size = cfa === undefined ? NaN : cfa - core.sp;
      frameSizes.set(core.pc, size);
    }
    return core.sp + size === frame.cfa;
  };
}
