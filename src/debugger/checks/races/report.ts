/** Puts a proven race into words. */
import { formatAddress } from "../../../formats/addresses";
import { basename } from "../../../formats/paths";
import { derivesFrom } from "../../basics/classes";
import { instructionAt } from "../../basics/decoder";
import type { KernelModel, KnownThread } from "../../kernel/types";
import type { Frame } from "../../stack/types";
import { describeAddress } from "../../values";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { atDepth, type FramePicker, partingDepth } from "../blame-rules";
import { nameOfLock } from "../locks/locks";
import { isInReadyList } from "../scheduler/list-history";
import type { Finding } from "../types";
import type { Collision, Side } from "./experiment";
import type { Suspect } from "./suspects";

/** What has followed from the forced order: an error, or the id of a thread that has dropped off the ready list. */
export interface Harm {
  readonly error?: Finding;
  readonly dropped?: number;
}

const MAX_FRAMES = 8;

/** Without harm, an update was lost, or both cores have gone on to update the word `shared` at the same time. */
export function describeRace(
  analysis: Analysis,
  kernel: KernelModel,
  { access }: Suspect,
  collision: Collision,
  harm: Harm | undefined,
  shared: number | undefined,
): DraftFinding {
  const { first, second, replay } = collision;
  const { target } = analysis;
  const { variable, owner } = namesAt(analysis, kernel, access.address);
  const ownLocks = (side: Side, other: Side): string[] =>
    side.takes
      .filter(({ lock }) => other.takes.every((take) => take.lock !== lock))
      .map(({ lock }) => nameOfLock(analysis, lock));
  // A handler that has interrupted the holder of a lock does not hold it itself.
  const rival = replay.interrupt
    ? { ...second, takes: second.takes.filter(({ moment }) => moment > first.moment) }
    : second;
  const [guilty, other] =
    !replay.interrupt && first.takes.length > 0 && rival.takes.length === 0 ? [rival, first] : [first, rival];
  const [lacked] = ownLocks(other, guilty);
  const { mnemonic } = instructionAt(target, first.pc);
  const lacksPrefix =
    replay.split !== undefined && !lacked && (harm !== undefined || /xadd|cmpxchg|^bt/.test(mnemonic));

  const where = lacksPrefix
    ? {}
    : { pickFrame: guiltyFrame(analysis, guilty, other, isInReadyList(kernel, access.address)) };
  const subjectOf = (side: Side): string =>
    isInHandler(side, first) ||
    (analysis.goTo(side.moment) && analysis.userFrames(side.core).some(({ kind }) => kind === "interrupt"))
      ? "an interrupt handler"
      : analysis.nameOf(side.thread);
  const who = (side: Side): string => `${subjectOf(side)} on core ${side.core}`;
  const does = ({ kind }: Side): string => `${kind}s`;
  const lacks = lacked
    ? ` without ${lacked}, which ${who(other)} holds when it ${does(other)} it`
    : `, and nothing keeps ${who(other)} from ${other.kind === "read" ? "reading" : "writing"} it too`;
  const event = lacksPrefix
    ? `This ${mnemonic} has no lock prefix, so ${who(other)} can write ${variable} between its read and its write on core ${first.core}.`
    : `${who(guilty)} ${does(guilty)} ${variable}${lacks}.`;
  const order = replay.interrupt
    ? "When an interrupt comes just before this access"
    : lacksPrefix
      ? "When that happens"
      : "When both happen at once";
  const result = harm?.error
    ? `this follows: ${harm.error.message}`
    : harm
      ? `${analysis.nameOf(harm.dropped)} drops off the ready list.`
      : shared === undefined
        ? "an update is lost."
        : `the two cores go on, and change ${namesAt(analysis, kernel, shared).variable} at the same time.`;
  return {
    kind: "data-race",
    severity: harm ? "error" : "warning",
    message: `${event} ${order}, ${result}`,
    advice:
      shared !== undefined && !lacksPrefix && !lacked
        ? "If this is a lock, its test and its write must be one atomic instruction, such as xchg."
        : adviceOn(variable, lacked, lacksPrefix, replay.interrupt === true),
    at: { ...guilty, ...where, ...(guilty === first && access.write?.isLater && { moment: access.readAt }) },
    cause: { message: `${who(other)} ${does(other)} it here.`, at: { ...other, pickFrame: analysis.blame.scheduler } },
    race: {
      variable,
      owner,
      lacksLock: lacked !== undefined,
      replay,
      accesses: [guilty, other].map((side) => ({
        kind: side.kind,
        thread: subjectOf(side),
        core: side.core,
        locks: side.takes.map(({ lock }) => nameOfLock(analysis, lock)),
        stack: analysis
          .framesAt(side)
          .slice(0, MAX_FRAMES)
          .map(({ name, position }) => ({ function: name, place: position })),
      })),
    },
  };
}

/** A thread's member goes by the thread's name, and not by whichever pointer leads to the thread now. */
function namesAt(analysis: Analysis, kernel: KernelModel, address: number): { variable: string; owner: string } {
  const holds = ({ object }: KnownThread): boolean =>
    !!object && object.address <= address && address < object.address + object.type.size;
  const thread = kernel.threads.all.find(holds);
  const member =
    thread &&
    kernel.nameOfMemberAt(address, thread.object)?.replace(thread.object?.type.name ?? "", analysis.nameOf(thread.id));
  const variable =
    member ??
    kernel.nameOfWordAt(address) ??
    describeAddress(analysis.target.info, address) ??
    `the word at ${formatAddress(address)}`;
  return { variable, owner: (!member && kernel.objectAt(address)?.name) || variable };
}

function adviceOn(variable: string, lacked: string | undefined, lacksPrefix: boolean, isInterrupted: boolean): string {
  if (lacksPrefix) return "One instruction is not atomic on several cores unless it has the lock prefix.";
  if (lacked) return `Check that this code takes ${lacked} too, for as long as it uses ${variable}.`;
  return isInterrupted
    ? "An interrupt may come between any two instructions. The Guard keeps out epilogues, and a semaphore other threads. A prologue stays out only while interrupts are off."
    : `Check that all code that uses ${variable} holds one and the same lock, or changes it with an atomic instruction.`;
}

/** Whether the side runs on top of the code that the experiment has interrupted. */
function isInHandler(side: Side, first: Side): boolean {
  return side.moment > first.moment && side.thread === first.thread && side.core === first.core;
}

/**
 * The other side shows which classes are used under protection, such as a queue or a scheduler. The line to blame is the
 * one that calls them without it.
 */
function guiltyFrame(analysis: Analysis, guilty: Side, other: Side, isInQueue: boolean): FramePicker {
  const unitOf = ({ function: routine, position }: Frame): string => routine?.scope || basename(position?.file ?? "");
  const others = analysis.framesAt(other);
  const take: ExecutionPoint | undefined = other.takes.findLast(({ thread }) => thread === other.thread);
  const outside = take
    ? partingDepth(analysis.framesAt(take), others)
    : isInHandler(other, guilty)
      ? analysis.framesAt(guilty).length
      : others.length;
  const protector = atDepth(outside)(others);
  const protectedUnits = others.slice(0, Math.max(0, others.length - outside - 1)).map(unitOf);
  const isKin = (unit: string, other: string): boolean => {
    const [one, two] = [unit, other].map((name) => analysis.target.info.findType(name));
    return (
      unit === other ||
      (one?.kind === "struct" && two?.kind === "struct" && (derivesFrom(one, two) || derivesFrom(two, one)))
    );
  };
  const isProtected = (frame: Frame): boolean =>
    protectedUnits.some((unit) => isKin(unit, unitOf(frame))) && unitOf(frame) !== unitOf(protector ?? frame);
  return (frames) => {
    const callers = frames.slice(frames.findIndex((frame, index) => !frames.slice(index).some(isProtected)));
    const { scheduler, operation } = analysis.blame;
    return scheduler(callers) && (isInQueue || take) ? operation(frames) : callers.at(0);
  };
}
