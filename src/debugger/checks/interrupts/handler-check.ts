/** Watches each entry into a handler, and its return. */
import type { Core, CpuException, Dispose } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { isInterruptReturn } from "../../basics/instructions";
import { OptionalProbes } from "../../basics/probes";
import type { Target } from "../../basics/target";
import type { KernelModel } from "../../kernel/types";
import type { Analysis, DraftFinding } from "../analysis";
import type { Candidates, Check } from "../candidates";
import { examineOwnNmiHandler, isInOwnNmiHandler, NMI } from "./collector-gate";
import { examineGate, examineLowAddress, examineQuietGate } from "./delivery";
import { type InterruptFrame, InterruptFrames } from "./frames";
import {
  changedRegisters,
  DIRECTION_FLAG,
  examineChange,
  examineDirection,
  interruptedRegisters,
  isFloatRegister,
  type Registers,
} from "./registers";
import { describeOpenEnd, describePlainReturn, examineFailedReturn, openEndOf } from "./return";
import { describeStorm, STORM_REPEATS } from "./storm";

interface HandlerState {
  readonly frames: ReturnType<InterruptFrames["save"]>;
  /** The registers that some of the open frames' handlers must return with. */
  readonly expected: ReadonlyMap<InterruptFrame, Registers>;
  /** The first frame of each handler is watched for a `ret`. */
  readonly watched: readonly InterruptFrame[];
  readonly knownHandlers: ReadonlySet<number>;
  readonly floatChanges: number;
}

/** Reading all registers takes longer than a short handler. So after a core's first interrupts of a vector, only a sample is compared. */
const FIRST_COMPARED = 200;
const COMPARED_PERIOD = 53;
const MAX_EXPECTED = 64;
const MAX_WATCHED = 16;
/** Each costs a trial for each register, to see whether the interrupted code uses it. */
const MAX_FLOAT_CHANGES = 50;
const MAX_GENERATED_INSTRUCTIONS = 16;

export class HandlerCheck implements Check {
  readonly frames: InterruptFrames;
  private state: Omit<HandlerState, "frames"> = {
    expected: new Map(),
    watched: [],
    knownHandlers: new Set(),
    floatChanges: 0,
  };
  private readonly watches = new OptionalProbes(() => this.state.watched.map((frame) => this.watchForRet(frame)));

  constructor(
    private readonly target: Target,
    kernel: KernelModel | undefined,
    private readonly candidates: Candidates,
  ) {
    this.frames = new InterruptFrames(target, kernel, {
      entered: (core, frame) => this.entered(core, frame),
      returned: (core, frame, pc) => this.returned(core, frame, pc),
    });
  }

  /** For an exception that comes from a gate or an `iret`, and not from the code that was running. */
  examineException(analysis: Analysis, core: Core, exception: CpuException): DraftFinding | undefined {
    if (core.bits !== this.target.info.pointerSize * 8) return undefined;
    if (exception.during) return examineGate(analysis, core, exception);
    return isInterruptReturn(instructionAt(this.target, core.pc))
      ? examineFailedReturn(analysis, core, this.frames)
      : undefined;
  }

  save(): HandlerState {
    return { ...this.state, frames: this.frames.save() };
  }

  restore(saved: unknown): void {
    const { frames, ...state } = saved as HandlerState;
    this.frames.restore(frames);
    this.update(state);
  }

  private update(change: Partial<HandlerCheck["state"]>): void {
    if (change.watched && change.watched !== this.state.watched) this.watches.want(false);
    this.state = { ...this.state, ...change };
    this.watches.want(this.state.watched.length > 0);
  }

  private entered(core: Core, frame: InterruptFrame): boolean {
    const { target, candidates } = this;
    const { knownHandlers, watched, expected } = this.state;
    const isNew = !knownHandlers.has(core.pc);
    if (isNew)
      this.update({
        knownHandlers: new Set(knownHandlers).add(core.pc),
        watched: [...watched.slice(1 - MAX_WATCHED), frame],
      });
    if (isNew && !target.info.isCode(core.pc) && !this.leadsToCode(core))
      return candidates.add("gate", (analysis) => examineQuietGate(analysis, core, frame));
    if (isNew && core.pc % 2 ** 16 === 0)
      return candidates.add("gate", (analysis) => examineLowAddress(analysis, core, frame));
    const openEnd = isNew ? openEndOf(target, core.pc) : undefined;
    if (openEnd !== undefined)
      return candidates.add("open end", (analysis) => describeOpenEnd(analysis, frame, openEnd));
    if (frame.vector === NMI && isInOwnNmiHandler(target, core))
      return candidates.add("NMI", (analysis) => examineOwnNmiHandler(analysis, core));
    // Exceptions and `int` may change their context on purpose.
    if (frame.cause !== "external") return false;
    if (frame.repeats === STORM_REPEATS)
      return candidates.addOnce("storm", (analysis) => describeStorm(analysis, frame));
    if (frame.timesBefore < FIRST_COMPARED || frame.timesBefore % COMPARED_PERIOD === 0)
      this.update({
        expected: new Map([...expected].slice(1 - MAX_EXPECTED)).set(frame, interruptedRegisters(target, core, frame)),
      });
    const isBackwards = (core.get("rflags") & DIRECTION_FLAG) !== 0n;
    return (
      isBackwards && candidates.addOnce(`direction ${core.pc}`, (analysis) => examineDirection(analysis, core, frame))
    );
  }

  private returned(core: Core, frame: InterruptFrame, pc: number): boolean {
    const { expected, watched, floatChanges } = this.state;
    const before = expected.get(frame);
    if (watched.includes(frame)) this.update({ watched: watched.filter((other) => other !== frame) });
    if (!before) return false;
    this.update({ expected: new Map([...expected].filter(([other]) => other !== frame)) });
    const changed =
      core.pc === frame.interruptedPc ? changedRegisters(before, interruptedRegisters(this.target, core)) : [];
    const examine = (analysis: Analysis): DraftFinding | undefined => examineChange(analysis, core, pc, frame, before);
    if (!changed.every(isFloatRegister)) return this.candidates.addOnce(`registers ${pc}`, examine);
    if (changed.length === 0 || floatChanges >= MAX_FLOAT_CHANGES) return false;
    this.update({ floatChanges: floatChanges + 1 });
    return this.candidates.add("float registers", examine);
  }

  /** A kernel may write small entry routines into its data, which jump to its code. */
  private leadsToCode({ pc }: Core): boolean {
    let instruction = instructionAt(this.target, pc);
    for (let count = 0; count < MAX_GENERATED_INSTRUCTIONS && instruction.flow === "next"; count++)
      instruction = instructionAt(this.target, instruction.next);
    return (
      instruction.flow !== "invalid" &&
      instruction.flow !== "next" &&
      (instruction.target === undefined || this.target.info.isCode(instruction.target))
    );
  }

  private watchForRet(frame: InterruptFrame): Dispose {
    return this.target.machine.onAccess({ address: frame.frame, size: 1, read: true, write: false }, (core, { pc }) => {
      const instruction = instructionAt(this.target, pc);
      const isPlain = instruction.mnemonic === "ret" && core.pc === frame.interruptedPc && this.frames.isOpen(frame);
      return (
        isPlain &&
        this.candidates.addOnce(`ret ${pc}`, (analysis) =>
          describePlainReturn(analysis, frame, analysis.justBefore(core, pc)),
        )
      );
    });
  }
}
