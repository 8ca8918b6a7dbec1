import type { FunctionInfo } from "../../debuginfo/types";
import type { SourcePosition } from "../../formats/diagnostic";
import { instructionAt } from "../basics/decoder";
import { callsRoutine, type Flow } from "../basics/instructions";
import { coreFrames } from "../stack";
import type { Frame } from "../stack/types";
import type { Work } from "../basics/work";
import {
  hasSource,
  inlinedCallsStartingAt,
  isRuntime,
  isSameFunction,
  isSameLine,
  positionAtDepth,
  sharedDepth,
  type Spot,
  spotAt,
  startsStatement,
} from "./code-map";
import { type Follower, NeverEnds } from "./follower";
import { findExits } from "./loops";
import type { Focus, Granularity } from "./types";

/** A line that takes longer holds a loop. */
const MAX_SINGLE_STEPS = 100;
/** How long to step through hidden code in search of a callback before running to its end instead. */
const MAX_HIDDEN_STEPS = 10_000;
/** No prologue or switch routine is longer; code that seems to be has been misread. */
const MAX_SHORT_ROUTINE_STEPS = 1000;

/** The line that a step is leaving, in the functions that the user sees. */
interface Line {
  readonly functions: readonly FunctionInfo[];
  readonly position: SourcePosition | undefined;
}

interface Relation {
  /** The spot's line in the innermost of the line's functions that it is still in. */
  readonly reached: Line;
  readonly isNewLine: boolean;
  /** How many inlined calls lie below that function. */
  readonly inlinedCalls: number;
  readonly startsInlinedCall: boolean;
}

function relate(line: Line, spot: Spot): Relation {
  const depth = sharedDepth(line.functions, spot);
  const position = positionAtDepth(spot, depth);
  return {
    reached: { functions: line.functions.slice(0, depth), position },
    isNewLine: depth < line.functions.length || !isSameLine(position, line.position),
    inlinedCalls: spot.functions.length - depth,
    startsInlinedCall: spot.functions.at(depth)?.entry === spot.pc,
  };
}

/** Steps forwards by source line or instruction. */
export class Stepper {
  private readonly start: Spot;
  private readonly startDepth: number;
  private singleSteps = 0;

  constructor(
    private readonly follower: Follower,
    private readonly focus: Omit<Focus, "core"> = {},
  ) {
    this.start = this.spot();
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
    const mayEndAt = (spot: Spot): boolean => {
      const { isNewLine, inlinedCalls, startsInlinedCall } = relate(line, spot);
      const isStatement = spot.row?.isStatement || startsInlinedCall;
      return !!isStatement && (isNewLine || (direction === "in" && inlinedCalls > 0));
    };
    for (;;) {
      const flow = yield* this.advance(direction, mayEndAt);
      const spot = this.spot();
      if (flow === "call") return yield* this.arrive();
      if (flow === "return") {
        const focus = yield* this.arrive();
        return this.follower.core.pc === spot.pc ? { ...focus, returned: line.functions.at(0) } : focus;
      }
      if (!isSameFunction(spot.functions.at(0), line.functions.at(0))) {
        if (direction === "over") yield* this.finishTailCall(spot);
        return yield* this.arrive();
      }
      if (!mayEndAt(spot)) continue;
      const { reached, isNewLine, inlinedCalls, startsInlinedCall } = relate(line, spot);
      if (startsStatement(spot) || startsInlinedCall) return this.here(isNewLine ? inlinedCalls : inlinedCalls - 1);
      // A jump into the middle of a line: that line has begun, so the step goes on to its end.
      if (inlinedCalls === 0) line = reached;
    }
  }

  private *stepOut(): Work<Focus> {
    const { core, debuggee } = this.follower;
    if (this.startDepth > 1) return yield* this.leaveInlinedCall();
    if (debuggee.kernel.isInSwitch(core.pc)) return yield* this.leaveSwitch();
    const callers = this.callers();
    const caller = callers.find((frame) => this.isVisible(spotAt(debuggee.info, frame.lookupPc))) ?? callers.at(0);
    if (!caller) throw new NeverEnds(`${this.start.functions.at(0)?.name ?? "this code"} has no caller to return to`);
    yield* this.returnInto(caller);
    const returned = caller === callers[0] ? this.start.functions.at(0) : undefined;
    return { ...this.here(inlinedCallsStartingAt(this.spot())), returned };
  }

  private *leaveInlinedCall(): Work<Focus> {
    const functions = this.start.functions.slice(0, this.startDepth);
    // Optimised code mixes the caller's instructions in, so only a statement of the caller shows that the call is over.
    const isOutside = (spot: Spot): boolean => sharedDepth(functions, spot) < functions.length && startsStatement(spot);
    for (;;) {
      if ((yield* this.advance("over", isOutside)) === "return") return yield* this.arrive();
      const spot = this.spot();
      const depth = sharedDepth(functions, spot);
      if (depth === 0) {
        yield* this.finishTailCall(spot);
        return yield* this.arrive();
      }
      if (isOutside(spot)) return this.here(spot.functions.length - depth);
    }
  }

  /** Executes an instruction, or a whole loop at full speed once single steps have proved too few. */
  private *advance(direction: "in" | "over", mayEndAt: (spot: Spot) => boolean): Work<Flow> {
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
  private *finishTailCall({ pc, functions }: Spot): Work {
    const isTailCall = this.start.functions.at(0)?.language !== "assembly" && functions.at(0)?.entry === pc;
    const caller = isTailCall ? this.callers().at(0) : undefined;
    if (caller) yield* this.returnInto(caller);
  }

  /** Ends a step that has left its function: in code with source, and past the prologue of a function just entered. */
  private *arrive(): Work<Focus> {
    for (let steps = 0; steps < MAX_SHORT_ROUTINE_STEPS; steps++) {
      yield* this.reachVisibleCode();
      const { pc, functions } = this.spot();
      const outer = functions.at(0);
      if (!outer || pc < outer.entry || pc >= outer.afterPrologue) break;
      yield* this.instructionOverCalls();
    }
    return this.here(inlinedCallsStartingAt(this.spot()));
  }

  /** Hidden code may call back or switch threads, so it is stepped through while that is quick. */
  private *reachVisibleCode(): Work {
    const { info, isInLibrary } = this.follower.debuggee;
    if (!hasSource(info, this.start)) return;
    for (let steps = 0; steps < MAX_HIDDEN_STEPS; steps++) {
      const spot = this.spot();
      if (this.isVisible(spot)) return;
      const { sp } = this.follower.core;
      const { kind, next } = this.flow();
      yield* this.follower.instruction();
      // The locks and ports that the runtime uses are as much its own business as it is.
      const callee = kind === "call" && isRuntime(spot) ? this.spot() : undefined;
      if (callee && !isRuntime(callee) && isInLibrary(callee.row?.position)) yield* this.follower.returnTo(next, sp);
    }
    const caller = this.callers().find((frame) => this.isVisible(spotAt(info, frame.lookupPc)));
    if (caller) yield* this.returnInto(caller);
  }

  private isVisible(spot: Spot): boolean {
    return hasSource(this.follower.debuggee.info, spot) && (!isRuntime(spot) || isRuntime(this.start));
  }

  /** The frames that the present function will return into, nearest first. */
  private callers(): Frame[] {
    const frames = coreFrames(this.follower.debuggee, this.follower.core.id);
    return frames
      .slice(frames.findIndex(({ kind }) => kind !== "inlined") + 1)
      .filter(({ kind, registers }) => (kind === "normal" || kind === "inlined") && registers.rsp !== undefined);
  }

  private returnInto({ pc, registers }: Frame): Work {
    return this.follower.returnTo(pc, Number(registers.rsp));
  }

  private flow(): { kind: Flow; next: number } {
    const { debuggee, core } = this.follower;
    const instruction = instructionAt(debuggee, core.pc, core.bits);
    const { flow, next } = instruction;
    return { kind: flow === "call" && !callsRoutine(instruction) ? "next" : flow, next };
  }

  private spot(): Spot {
    return spotAt(this.follower.debuggee.info, this.follower.core.pc);
  }

  private here(hiddenFrames: number): Focus {
    return { core: this.follower.core.id, hiddenFrames };
  }
}
