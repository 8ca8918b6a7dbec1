/** Finds the instruction that made a switch routine fail its round trip. */
import { GENERAL_REGISTERS } from "../../../machine/types";
import { type Instruction, SP, type GeneralRegister } from "../../basics/instructions";
import { CALLEE_SAVED, registerLabel } from "../../basics/calling-convention";
import type { Target } from "../../basics/target";
import { type RoutineCall, type Markers, type Move, type RoundTrip } from "./round-trip";

export interface RoutineFault {
  readonly pc: number;
  /** The rest of a sentence that begins with the routine's name. */
  readonly problem: string;
  readonly advice: string;
  readonly isHarmless?: boolean;
  /** An instruction that comes earlier in the routine. */
  readonly cause?: { readonly pc: number; readonly message: string };
}

type Back = NonNullable<RoundTrip["back"]>;

const PRESERVE =
  "A function must return with every callee-saved register as it found it, even one that its callers happen not to use yet.";

export function faultIn(target: Target, { markers, away, back }: RoundTrip): RoutineFault | undefined {
  const isSound =
    back && back.hasReturned && back.isAtReturnAddress && back.spError === 0 && back.lostRegisters.length === 0;
  const overrun = runsOffItsEnd(target, away, isSound === true);
  if (overrun || !back || isSound) return overrun;
  const [lost] = back.lostRegisters;
  return (
    (back.spError !== 0 || !back.isAtReturnAddress ? unbalanced(target, markers, away, back) : undefined) ??
    (lost && lostRegister(target, lost, markers, away, back))
  );
}

export function wrongPointer({ info }: Target, { pc, register }: NonNullable<RoutineCall["faultsOn"]>): RoutineFault {
  return {
    pc,
    problem: `takes ${registerLabel(register, info.pointerSize)} for a pointer, but that register holds some value of its caller, and no argument`,
    advice: "Check where the calling convention passes the arguments, and which register this instruction should use.",
  };
}

/** Running on into the next label is no mistake if the code there restores the remaining registers, or only returns. */
function runsOffItsEnd({ info }: Target, { moves, load }: RoutineCall, isSound: boolean): RoutineFault | undefined {
  const rest = load ? moves.slice(moves.indexOf(load)) : [];
  const routineOf = (pc: number): number | undefined => info.functionsAt(pc).at(0)?.entry;
  // A label without a size also covers the padding behind its routine, which has no line.
  const isLast = ({ flow, address, next }: Instruction): boolean =>
    flow === "next" &&
    (routineOf(next) !== routineOf(address) || (!info.lineAt(next) && info.lineAt(address) !== undefined));
  const index = rest.findIndex(({ instruction }) => isLast(instruction));
  if (index < 0) return undefined;
  const beyond = rest.slice(index + 1);
  const loadsAgain = beyond.some(({ instruction }) => instruction.destination === SP && instruction.mnemonic === "mov");
  const restores = beyond.some(
    ({ instruction: { destination = SP }, readAt }) =>
      readAt !== undefined && CALLEE_SAVED[info.pointerSize].includes(GENERAL_REGISTERS[destination]),
  );
  const next = info.functionsAt(rest[index].instruction.next).at(0);
  const onlyFinishes =
    beyond.length > 0 &&
    beyond.every(({ instruction: { destination, writes } }) => destination === undefined && !writes) &&
    beyond.at(-1)?.instruction.flow === "return";
  if (
    next?.language === "assembly" &&
    !loadsAgain &&
    ((restores && !beyond.some(({ wroteAt }) => wroteAt)) || onlyFinishes)
  )
    return undefined;

  const last = rest.slice(0, index + 1).findLast(({ instruction }) => instruction.mnemonic !== "nop") ?? rest[index];
  return {
    pc: last.instruction.address,
    problem: `runs off its end after this instruction, into ${next?.name ?? "whatever lies behind it"}`,
    advice: "Nothing ends a routine but an instruction that leaves it. Check how it gets to the next thread's code.",
    isHarmless: isSound && next !== undefined,
  };
}

function unbalanced({ info }: Target, markers: Markers, away: RoutineCall, back: Back): RoutineFault | undefined {
  const word = info.pointerSize;
  const end = back.moves.at(-1);
  if (!end || !back.load) return undefined;
  const pushes = (away.moves[0].sp - (away.load?.sp ?? 0)) / word;
  const pops = (end.sp - (back.load.value ?? 0)) / word;
  const sp = registerLabel("rsp", word);
  if (!back.hasReturned && back.lostRegisters.length > 0) return undefined;
  if (back.spError === 0 && back.lostRegisters.length > 0) return undefined;
  const misplaced = back.moves.find((move) => restoresWrongly(move, markers, back));
  const problem =
    Number.isInteger(pops) && pushes !== pops && pops >= 0
      ? `does not preserve ${sp}: it puts ${words(pushes)} on the stack but takes ${pops} off, so it returns to a wrong address`
      : `does not return to its caller with ${sp} as it was`;
  return {
    pc: (misplaced ?? end).instruction.address,
    problem,
    advice:
      "Compare what the routine saves before it changes stacks with what it restores afterwards: their number and their order.",
  };
}

function restoresWrongly({ instruction: { destination }, readAt, value }: Move, markers: Markers, back: Back): boolean {
  const register = destination === undefined ? undefined : GENERAL_REGISTERS[destination];
  return (
    readAt !== undefined &&
    register !== undefined &&
    back.lostRegisters.includes(register) &&
    value !== markers.get(register)
  );
}

function lostRegister(
  { info }: Target,
  register: GeneralRegister,
  markers: Markers,
  away: RoutineCall,
  back: Back,
): RoutineFault | undefined {
  const word = info.pointerSize;
  const name = registerLabel(register, word);
  const index = GENERAL_REGISTERS.indexOf(register);
  const lastStoreAt = (address: number | undefined): Move | undefined =>
    address === undefined ? undefined : away.moves.findLast(({ wroteAt }) => wroteAt === address);
  const sourceOf = ({ instruction: { source } }: Move): string =>
    source === undefined ? "something else" : registerLabel(GENERAL_REGISTERS[source], word);
  const fault = (move: Move | undefined, problem: string, cause?: Move, message = ""): RoutineFault | undefined =>
    move && {
      pc: move.instruction.address,
      problem: `does not preserve ${name}: ${problem}`,
      advice: PRESERVE,
      cause: cause && { pc: cause.instruction.address, message },
    };

  const saved = away.moves.find(({ wroteAt, value }) => wroteAt !== undefined && value === markers.get(register));
  const restored = back.moves.findLast(({ instruction }) => instruction.destination === index);
  const storedThere = lastStoreAt(restored?.readAt);
  const savedHere = `${name} was saved here.`;
  if (saved && lastStoreAt(saved.wroteAt) !== saved) {
    const overwriter = lastStoreAt(saved.wroteAt) as Move;
    return fault(overwriter, `it saves ${sourceOf(overwriter)} over it`, saved, savedHere);
  }
  if (!restored) {
    const wrongRestore = back.moves.find(
      ({ readAt, instruction }) => saved && readAt === saved.wroteAt && instruction.destination !== undefined,
    );
    const into = wrongRestore && registerLabel(GENERAL_REGISTERS[wrongRestore.instruction.destination as number], word);
    if (wrongRestore) return fault(wrongRestore, `it restores its value into ${into}`, saved, savedHere);
    return fault(
      back.moves.at(-1),
      saved ? "it saves it, but never restores it" : "it neither saves nor restores it",
      saved,
      savedHere,
    );
  }
  if (restored.readAt === undefined)
    return fault(restored, "it gives it a value that does not come from memory", saved, savedHere);
  if (!saved && storedThere) {
    const isOwn = storedThere.instruction.source === index;
    return fault(
      storedThere,
      isOwn
        ? "it saves a value that is no longer the caller's, or only half of it"
        : `it saves ${sourceOf(storedThere)} where it later restores ${name} from`,
    );
  }
  if (!saved) return fault(restored, "it restores it, but never saved it");
  if (storedThere === saved) return fault(restored, "it restores only half of it", saved, savedHere);
  const from = storedThere ? `where it saved ${sourceOf(storedThere)}` : "a place where it saved nothing";
  return fault(restored, `it restores it from ${from}`, saved, savedHere);
}

function words(count: number): string {
  return `${count} ${count === 1 ? "word" : "words"}`;
}
