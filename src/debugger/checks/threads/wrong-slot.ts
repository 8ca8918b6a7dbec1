/** Explains a first switch to a thread that has loaded a word which holds no pointer to a prepared stack. */
import { GENERAL_REGISTERS } from "../../../machine/types";
import { registerLabel, REGISTERS } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { readWord } from "../../basics/memory";
import { type InspectedSwitch, type KernelModel, type KnownThread, NO_CORE } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding } from "../analysis";
import { callsWith, isConstructor } from "../causes/calls";
import { readOfNull } from "../causes/pointer-origin";

/** A context has a word for each register. */
const CONTEXT_WORDS = 16;
/** A thread is constructed at most this long before its start, or its constructor is not looked for. */
const STEPS_SINCE_CONSTRUCTION = 20_000_000;

/** The slot still holds the 0 that it started with. */
export function examineUnprepared(analysis: Analysis, event: InspectedSwitch, thread: KnownThread): DraftFinding {
  const { kernel, target } = analysis;
  // Any word may hold a 0, so the thread that was guessed from a pointer passed by value may be none.
  const read =
    event.slot === undefined
      ? readOfNull(analysis, beforeLoad(event), instructionAt(target, event.pc).source)
      : undefined;
  const slot = event.slot ?? read?.address ?? thread.slot;
  const object = (slot === thread.slot ? thread.object : undefined) ?? kernel?.objectAround(slot);
  const member = kernel?.nameOfWordAt(slot) ?? analysis.describe(slot);
  const calls = callsWith(
    analysis,
    [{ ...thread, slot, object }],
    event.moment - STEPS_SINCE_CONSTRUCTION,
    event.moment - 1,
  );
  const isMethod = ({ routine }: (typeof calls)[number]): boolean => routine.parameters[0]?.name === "this";
  const preparer = calls.findLast(
    (call) => call.getsContext && !isMethod(call) && call.routine.language !== "assembly",
  );
  // The constructors call each other, from the thread's own class to the one that has the context.
  const constructors = calls.filter((call) => isMethod(call) && !call.getsContext && isConstructor(call.routine));
  const constructor =
    constructors.find(({ routine }) =>
      calls.some((other) => other.routine.scope === routine.scope && !constructors.includes(other)),
    ) ?? constructors.at(-1);
  const at = preparer ?? constructor;
  const routine = target.info.functionsAt(event.pc).at(0)?.name ?? "The switch";
  return {
    kind: "thread-start",
    message: `${routine} loads the stack pointer of core ${event.core} from ${member}, which was never set.`,
    advice:
      "Check that the thread's constructor prepares a stack, and that the pointer to it is stored in the context.",
    at: beforeLoad(event),
    cause: at && {
      message: `${at.routine.name} ${preparer ? "gets the context" : "constructs the thread"} here, but leaves that pointer null.`,
      at,
    },
    fatal: true,
  };
}

/**
 * Checks whether the prepared stack is fine, and the routine has just loaded its stack pointer from the wrong place.
 */
export function examineLoad(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
  thread: KnownThread,
): DraftFinding | undefined {
  const { target } = analysis;
  const { threads } = kernel;
  const { slot, newSp, pc, core } = event;
  const isOthers = (address: number): boolean =>
    thread.object !== undefined && kernel.threads.withSlot(address) !== undefined;
  const near = slot ?? newSp;
  const offsets = Array.from(
    { length: 2 * CONTEXT_WORDS + 1 },
    (_, index) => Math.ceil(index / 2) * (index % 2 ? 1 : -1),
  );
  // Without brackets the routine takes the context's own address, and the slot lies in that context.
  const contextOwner =
    slot === undefined
      ? threads.all.find(
          (other) =>
            other !== thread && other.slot >= newSp && other.slot - newSp < CONTEXT_WORDS * target.info.pointerSize,
        )
      : undefined;
  const wrongRegister = slot === undefined ? examineSourceRegister(analysis, kernel, event) : undefined;
  if (wrongRegister) return wrongRegister;
  const prepared =
    contextOwner?.slot ??
    offsets
      .map((offset) => near + offset * target.info.pointerSize)
      .find((address) => address !== slot && !isOthers(address) && threads.isPreparedStack(readWord(target, address)));
  if (prepared === undefined || (thread.object && threads.isPreparedStack(newSp))) return undefined;

  const describe = (address: number): string =>
    kernel.nameOfMemberAt(address, thread.object) ?? analysis.describe(address);
  const routine = target.info.functionsAt(pc).at(0)?.name ?? "The switch";
  const loaded = slot === undefined ? `with the address of ${describe(newSp)}` : `from ${describe(slot)}`;
  return {
    kind: "switch",
    message: `${routine} loads the stack pointer of core ${core} ${loaded}, but the ${contextOwner?.turns ? "saved stack pointer" : "pointer to the prepared stack"} is in ${describe(prepared)}.`,
    advice:
      slot === undefined
        ? "Check whether the instruction takes the address or what is stored there."
        : "Compare the offsets in the assembly with the order of the members.",
    at: beforeLoad(event),
    fatal: true,
  };
}

/** The routine has loaded its stack pointer from one register, while another holds the one that a thread is to get. */
function examineSourceRegister(
  analysis: Analysis,
  kernel: KernelModel,
  event: InspectedSwitch,
): DraftFinding | undefined {
  const { target } = analysis;
  const { pointerSize } = target.info;
  const { source } = instructionAt(target, event.pc);
  const core = target.machine.cores[event.core];
  const isParkedAt = (sp: number): boolean =>
    !!analysis
      .survey()
      ?.threads.some(({ slot, core }) => slot !== 0 && core === NO_CORE && readWord(target, slot) === sp);
  const right = REGISTERS[pointerSize].find(
    (name, index) => name !== "rsp" && core.getNumber(index) !== 0 && isParkedAt(core.getNumber(index)),
  );
  if (source === undefined || !right || isParkedAt(event.newSp) || !kernel.isInSwitch(event.pc)) return undefined;
  const [used, meant] = [GENERAL_REGISTERS[source], right].map((name) => registerLabel(name, pointerSize));
  return {
    kind: "switch",
    message: `${target.info.functionsAt(event.pc).at(0)?.name} loads the stack pointer of core ${event.core} from ${used}, but the next thread's is in ${meant}.`,
    advice: "Check where the calling convention passes the arguments, and which register this instruction should use.",
    at: beforeLoad(event),
    fatal: true,
  };
}
