import type { FunctionInfo } from "../../debuginfo/types";
import { addressOf } from "../../formats/addresses";
import type { SourcePosition } from "../../formats/diagnostic";
import type { Core } from "../../machine/types";
import { followCode, successorsOf } from "../basics/control-flow";
import { instructionAt } from "../basics/decoder";
import { callsRoutine, type Flow } from "../basics/instructions";
import type { Target } from "../basics/target";
import type { Work } from "../basics/work";
import { coreFrames } from "../stack";
import type { Frame } from "../stack/types";
import {
  type CodeLocation,
  hasSource,
  inlinedCallsStartingAt,
  isRuntime,
  isSameFunction,
  isSameLine,
  locationAt,
  positionAtDepth,
  sharedDepth,
  startsStatement,
} from "./code-location";
import { NeverEnds, type ThreadFollower } from "./thread-follower";
import type { Focus, Granularity } from "./types";

/** A line that takes more instructions than this probably has a loop. */
const MAX_SINGLE_STEPS = 100;
/** After this many steps in hidden code without reaching a callback, the step runs to that code's end instead. */
const MAX_HIDDEN_STEPS = 10_000;
/** No prologue or switch routine takes this many steps. The limit guards against code that was misread. */
const MAX_SHORT_ROUTINE_STEPS = 1000;
const MAX_REGION_INSTRUCTIONS = 5000;

/** The line that a step is leaving, in the functions that the user sees. */
interface Line {
  readonly functions: readonly FunctionInfo[];
  readonly position: SourcePosition | undefined;
}

interface Relation {
  /** The location's line, in the innermost of the old line's functions that it is still in. */
  readonly reached: Line;
  readonly isNewLine: boolean;
  /** How many inlined calls lie below that function. */
  readonly inlinedCalls: number;
  readonly startsInlinedCall: boolean;
}

function relate(line: Line, location: CodeLocation): Relation {
  const depth = sharedDepth(line.functions, location);
  const position = positionAtDepth(location, depth);
  return {
    reached: { functions: line.functions.slice(0, depth), position },
    isNewLine: depth < line.functions.length || !isSameLine(position, line.position),
    inlinedCalls: location.functions.length - depth,
    startsInlinedCall: location.functions.at(depth)?.entry === location.pc,
  };
}

/** Steps forwards by source line or instruction. */
export class Stepper {
  private readonly start: CodeLocation;
  private readonly startDepth: number;
  private singleSteps = 0;

  constructor(
    private readonly follower: ThreadFollower,
    private readonly focus: Omit<Focus, "core"> = {},
  ) {
    this.start = this.location();
    this.startDepth = this.start.functions.length - (focus.hiddenFrames ?? 0);
  }

  *step(direction: "in" | "over" | "out", granularity: Granularity): Work<Focus> {
    if (direction === "out") return yield* this.stepOut();
    if (granularity === "line" && hasSource(this.follower.debuggee.info, this.start)) {
      return yield* this.stepLine(direction);
    }
    yield* direction === "in" ? this.follower.instruction() : this.instructionOverCalls();
    return this.here(0);
  }

  /** Follows the core to the end of the switch routine, and so into the next thread's own code. */
  *leaveSwitch(): Work<Focus> {
    const { kernel } = this.follower.debuggee;
    for (let steps = 0; kernel.isInSwitch(this.follower.core.pc) && steps < MAX_SHORT_ROUTINE_STEPS; steps++) {
      if ((yield* this.instructionOverCalls()) === "return") break;
    }
    return yield* this.arrive();
  }

  private *stepLine(direction: "in" | "over"): Work<Focus> {
    const { hiddenFrames = 0, position = positionAtDepth(this.start, this.startDepth) } = this.focus;
    if (direction === "in" && hiddenFrames > 0) return this.here(hiddenFrames - 1);
    let line: Line = { functions: this.start.functions.slice(0, this.startDepth), position };
    const mayEndAt = (location: CodeLocation): boolean => {
      const { isNewLine, inlinedCalls, startsInlinedCall } = relate(line, location);
      const isStatement = location.row?.isStatement || startsInlinedCall;
      return !!isStatement && (isNewLine || (direction === "in" && inlinedCalls > 0));
    };
    for (;;) {
      const flow = yield* this.advance(direction, mayEndAt);
      const location = this.location();
      if (flow === "call") return yield* this.arrive();
      if (flow === "return") {
        const focus = yield* this.arrive();
        return this.follower.core.pc === location.pc ? { ...focus, returned: line.functions.at(0) } : focus;
      }
      if (!isSameFunction(location.functions.at(0), line.functions.at(0))) {
        if (direction === "over") yield* this.finishTailCall(location);
        return yield* this.arrive();
      }
      if (!mayEndAt(location)) continue;
      const { reached, isNewLine, inlinedCalls, startsInlinedCall } = relate(line, location);
      if (startsStatement(location) || startsInlinedCall) return this.here(isNewLine ? inlinedCalls : inlinedCalls - 1);
      // A jump into the middle of a line: that line has begun, so the step goes on to its end.
      if (inlinedCalls === 0) line = reached;
    }
  }

  private *stepOut(): Work<Focus> {
    const { core, debuggee } = this.follower;
    if (this.startDepth > 1) return yield* this.leaveInlinedCall();
    if (debuggee.kernel.isInSwitch(core.pc)) return yield* this.leaveSwitch();
    const callers = this.callers();
    const caller = callers.find((frame) => this.isVisible(locationAt(debuggee.info, frame.lookupPc))) ?? callers.at(0);
    if (!caller) throw new NeverEnds(`${this.start.functions.at(0)?.name ?? "this code"} has no caller to return to`);
    yield* this.returnInto(caller);
    const returned = caller === callers[0] ? this.start.functions.at(0) : undefined;
    return { ...this.here(inlinedCallsStartingAt(this.location())), returned };
  }

  private *leaveInlinedCall(): Work<Focus> {
    const functions = this.start.functions.slice(0, this.startDepth);
    // Optimised code mixes the caller's instructions in, so only a statement of the caller shows that the call is over.
    const isOutside = (location: CodeLocation): boolean =>
      sharedDepth(functions, location) < functions.length && startsStatement(location);
    for (;;) {
      if ((yield* this.advance("over", isOutside)) === "return") return yield* this.arrive();
      const location = this.location();
      const depth = sharedDepth(functions, location);
      if (depth === 0) {
        yield* this.finishTailCall(location);
        return yield* this.arrive();
      }
      if (isOutside(location)) return this.here(location.functions.length - depth);
    }
  }

  /** Executes one instruction. After many of them on one line, it runs the rest of the loop at full speed. */
  private *advance(direction: "in" | "over", mayEndAt: (location: CodeLocation) => boolean): Work<Flow> {
    const { debuggee, core } = this.follower;
    if (++this.singleSteps > MAX_SINGLE_STEPS) {
      this.singleSteps = 0;
      const exits = findExits(debuggee, core, direction === "in", mayEndAt);
      const cfa = coreFrames(debuggee, core.id, 1).at(0)?.cfa;
      if (exits && cfa !== undefined) {
        yield* this.follower.runToAny(exits, cfa);
        return "next";
      }
    }
    return yield* direction === "in" ? this.instructionIntoCalls() : this.instructionOverCalls();
  }

  /** A call runs to its end, and then counts as an ordinary instruction. */
  private *instructionOverCalls(): Work<Flow> {
    const { pc, sp } = this.follower.core;
    const { kind, next } = this.flow();
    const hasEnteredHandler = yield* this.follower.instruction();
    if (kind === "call") yield* this.follower.returnTo(next, sp);
    else if (hasEnteredHandler) yield* this.returnFromHandler(pc, sp);
    return kind === "call" ? "next" : kind;
  }

  /** A call that runs only hidden code counts as an ordinary instruction. */
  private *instructionIntoCalls(): Work<Flow> {
    const { sp } = this.follower.core;
    const { kind, next } = this.flow();
    const hasEnteredHandler = yield* this.follower.instruction();
    if (kind !== "call" && !hasEnteredHandler) return kind;
    yield* this.reachVisibleCode();
    const { core } = this.follower;
    return core.pc === next && core.sp === sp ? "next" : "call";
  }

  /** A handler returns to the faulting instruction, or to the one after a trap: its frame says which. */
  private *returnFromHandler(pc: number, sp: number): Work {
    yield* this.follower.returnTo(this.callers().at(0)?.pc ?? pc, sp);
  }

  /** Compiled code ends with a jump where it would call and return. In assembly, a jump is just a jump. */
  private *finishTailCall({ pc, functions }: CodeLocation): Work {
    const isTailCall = this.start.functions.at(0)?.language !== "assembly" && functions.at(0)?.entry === pc;
    const caller = isTailCall ? this.callers().at(0) : undefined;
    if (caller) yield* this.returnInto(caller);
  }

  /** Ends a step that has left its function: in code with source, and past the prologue of a function just entered. */
  private *arrive(): Work<Focus> {
    for (let steps = 0; steps < MAX_SHORT_ROUTINE_STEPS; steps++) {
      yield* this.reachVisibleCode();
      const { pc, functions } = this.location();
      const outer = functions.at(0);
      if (!outer || pc < outer.entry || pc >= outer.afterPrologue) break;
      yield* this.instructionOverCalls();
    }
    return this.here(inlinedCallsStartingAt(this.location()));
  }

  /** Hidden code may call back or switch threads, so it is stepped through while that is quick. */
  private *reachVisibleCode(): Work {
    const { info, isInLibrary } = this.follower.debuggee;
    if (!hasSource(info, this.start)) return;
    for (let steps = 0; steps < MAX_HIDDEN_STEPS; steps++) {
      const location = this.location();
      if (this.isVisible(location)) return;
      const { sp } = this.follower.core;
      const { kind, next } = this.flow();
      yield* this.follower.instruction();
      // When the runtime calls the library, as for a lock or a port, that call stays hidden too.
      const callee = kind === "call" && isRuntime(location) ? this.location() : undefined;
      if (callee && !isRuntime(callee) && isInLibrary(callee.row?.position)) yield* this.follower.returnTo(next, sp);
    }
    const caller = this.callers().find((frame) => this.isVisible(locationAt(info, frame.lookupPc)));
    if (caller) yield* this.returnInto(caller);
  }

  private isVisible(location: CodeLocation): boolean {
    return hasSource(this.follower.debuggee.info, location) && (!isRuntime(location) || isRuntime(this.start));
  }

  /** The frames that the present function will return into, nearest first. */
  private callers(): Frame[] {
    const frames = coreFrames(this.follower.debuggee, this.follower.core.id);
    return frames
      .slice(frames.findIndex(({ kind }) => kind !== "inlined") + 1)
      .filter(({ kind, registers }) => (kind === "normal" || kind === "inlined") && registers.rsp !== undefined);
  }

  private returnInto({ pc, registers }: Frame): Work {
    return this.follower.returnTo(pc, addressOf(registers.rsp ?? 0n));
  }

  private flow(): { kind: Flow; next: number } {
    const { debuggee, core } = this.follower;
    const instruction = instructionAt(debuggee, core.pc, core.bits);
    const { flow, next } = instruction;
    return { kind: flow === "call" && !callsRoutine(instruction) ? "next" : flow, next };
  }

  private location(): CodeLocation {
    return locationAt(this.follower.debuggee.info, this.follower.core.pc);
  }

  private here(hiddenFrames: number): Focus {
    return { core: this.follower.core.id, hiddenFrames };
  }
}

/**
 * Finds where a loop can be left: on every path from the core's instruction, the first address at which the step may
 * end, leaves the function, or jumps to a computed address. It returns undefined if the core is at such an address, or
 * the search grows too large.
 */
function findExits(
  target: Target,
  core: Core,
  entersCalls: boolean,
  mayEndAt: (location: CodeLocation) => boolean,
): number[] | undefined {
  const { info } = target;
  const home = info.functionsAt(core.pc).at(0);
  const exits: number[] = [];
  const isComplete = followCode(core.pc, {
    maxInstructions: MAX_REGION_INSTRUCTIONS,
    instructionAt: (pc) => instructionAt(target, pc, core.bits),
    visit(instruction) {
      const location = locationAt(info, instruction.address);
      const isExit =
        !isSameFunction(location.functions.at(0), home) ||
        mayEndAt(location) ||
        (entersCalls && callsRoutine(instruction));
      if (!isExit && successorsOf(instruction).length > 0 && !instruction.mnemonic.startsWith("int")) return "go-on";
      exits.push(instruction.address);
      return "end-path";
    },
  });
  return isComplete && exits[0] !== core.pc ? exits : undefined;
}
