/** Replays the recent past to see whether a core has taken another thread for the one that it runs. */
import type { Core, Dispose, Moment } from "../../../machine/types";
import { readWord } from "../../basics/memory";
import type { KernelModel, ThreadPointer } from "../../kernel/types";
import { type Analysis, beforeLoad, type Cause, type DraftFinding, type ExecutionPoint } from "../analysis";
import { atDepth } from "../blame-rules";

type LifePointer = Pick<ThreadPointer, "name" | "address">;

/** A core has read a life pointer that did not name its thread. */
interface WrongRead {
  readonly at: ExecutionPoint;
  readonly pointer: LifePointer;
  readonly value: number;
  readonly isOwn: boolean;
  readonly lastWrite: ExecutionPoint | undefined;
  readonly turns: number;
  /** The switch that began the core's turn. */
  readonly entered: ExecutionPoint | undefined;
  readonly strayWrite: StrayWrite | undefined;
}

/** A core has stored its thread in another core's life pointer. */
interface StrayWrite {
  readonly at: ExecutionPoint;
  readonly pointer: LifePointer;
}

/** What a core has done since its latest switch. */
interface Turn {
  entered?: ExecutionPoint;
  hasUsedOwn?: boolean;
  hasWritten?: boolean;
  strayWrite?: StrayWrite;
  wrongRead?: WrongRead;
}

const AUDITED_STEPS = 300_000;

/** With `onlyCore`, it looks at nothing but that core's present turn. Call it at the origin. */
export function findWrongLifePointer(
  analysis: Analysis,
  kernel: KernelModel,
  onlyCore?: number,
  until: Moment = analysis.origin,
): DraftFinding | undefined {
  const { target } = analysis;
  const own = lifePointersByCore(analysis, kernel);
  const pointers = new Map(own.flatMap((pointer) => (pointer ? [[pointer.address, pointer] as const] : [])));
  const turns: Turn[] = own.map(() => ({}));
  const finished: WrongRead[] = [];
  const writes = new Map<number, ExecutionPoint>();

  const accessed = (pointer: LifePointer, core: Core, isWrite: boolean, pc: number): void => {
    const [turn, at, object] = [turns[core.id], analysis.justBefore(core, pc), kernel.runningOn(core.id)?.object];
    const value = readWord(target, pointer.address);
    const isOwn = own[core.id]?.address === pointer.address;
    const isRight = !object || kernel.threads.isPointerTo(object, value);
    if (isWrite) writes.set(pointer.address, at);
    if (isWrite && !isOwn && object && isRight) turn.strayWrite = { at, pointer };
    // Some kernels let the thread that comes set the life pointer, after it has looked who ran before.
    if (isOwn && (isWrite ? isRight : !turn.wrongRead?.isOwn && isRight)) turn.wrongRead = undefined;
    const isWrongRead = !isWrite && !isRight && turn.entered && (isOwn ? !turn.hasWritten : !turn.hasUsedOwn);
    if (isWrongRead && !turn.wrongRead?.isOwn && (isOwn || !turn.wrongRead))
      turn.wrongRead = {
        at,
        pointer,
        value,
        isOwn,
        lastWrite: writes.get(pointer.address),
        turns: kernel.runningOn(core.id)?.turns ?? 0,
        entered: turn.entered,
        strayWrite: turn.strayWrite,
      };
    if (isOwn && isWrite) turn.hasWritten = !isRight;
    if (isOwn && !isWrite) turn.hasUsedOwn = true;
  };
  const watch = (pointer: LifePointer): Dispose =>
    target.machine.onAccess({ address: pointer.address, size: 1, read: true, write: true }, (core, { kind, pc }) => {
      accessed(pointer, core, kind === "write", pc);
      return false;
    });
  if (pointers.size === 0) return undefined;
  analysis.replay(until - AUDITED_STEPS, until, () => [
    ...[...pointers.values()].map(watch),
    kernel.onSwitch((event) => {
      const { wrongRead } = turns[event.core];
      if (wrongRead) finished.push(wrongRead);
      turns[event.core] = { entered: beforeLoad(event) };
      return false;
    }),
  ]);
  const present = turns.flatMap(({ wrongRead }) => wrongRead ?? []);
  const first =
    onlyCore === undefined
      ? [...finished, ...present].sort((a, b) => a.at.moment - b.at.moment).at(0)
      : turns[onlyCore].wrongRead;
  return first && describe(analysis, kernel, first);
}

/** A core that has never set its life pointer has shown none. If they are an array by core, it is known all the same. */
function lifePointersByCore({ target }: Analysis, { scheduler }: KernelModel): (LifePointer | undefined)[] {
  const shown = target.machine.cores.map(({ id }) => scheduler.lifePointersOf(id).at(0));
  const [first] = shown;
  if (!first?.name.endsWith("[0]")) return shown;
  return shown.map((pointer, id) =>
    pointer && (id === 0 || pointer.address !== first.address)
      ? pointer
      : { name: first.name.replace(/0]$/, `${id}]`), address: first.address + id * target.info.pointerSize },
  );
}

function describe(
  analysis: Analysis,
  kernel: KernelModel,
  { at, pointer, value, isOwn, lastWrite, turns, entered, strayWrite }: WrongRead,
): DraftFinding {
  const running = analysis.nameOf(at.thread);
  const found = kernel.threads.all.find(({ object }) => object && kernel.threads.isPointerTo(object, value));
  const meant = found ? analysis.nameOf(found.id) : value === 0 ? "null" : analysis.describe(value);
  if (!isOwn) {
    return {
      kind: "life-pointer",
      message: `Core ${at.core} runs ${running}, but reads another core's life pointer ${pointer.name}, and so takes ${meant} for its running thread.`,
      advice: "Each core has a life pointer of its own. Check the index.",
      at,
    };
  }
  if (strayWrite) {
    return {
      kind: "life-pointer",
      message: `Core ${at.core} runs ${running}, but stores it in another core's life pointer ${strayWrite.pointer.name}. So its own, ${pointer.name}, still names ${meant}.`,
      advice: "Each core has a life pointer of its own. Check the index.",
      at: strayWrite.at,
    };
  }
  const isOthersWrite = lastWrite && lastWrite.core !== at.core;
  if (
    lastWrite &&
    entered &&
    (lastWrite.moment > entered.moment || (isOthersWrite && wasRightBefore(analysis, kernel, pointer, at, lastWrite)))
  ) {
    return {
      kind: "life-pointer",
      message: `${analysis.who(lastWrite)} sets ${pointer.name} to ${meant}, but that is the life pointer of core ${at.core}, which runs ${running}.`,
      advice: isOthersWrite
        ? "A core may set only its own life pointer. Check the index, and remember that a thread may be on another core after each switch."
        : "The life pointer must name the thread that runs. Check the value that is stored.",
      at: lastWrite,
    };
  }
  return {
    kind: "life-pointer",
    message: `Core ${at.core} switches to ${running} here, but the life pointer ${pointer.name} still names ${meant}.`,
    advice:
      "Check that each switch sets the life pointer. What stands after a switch runs only when the old thread is back, and a new thread never gets there.",
    at: { ...(entered ?? at), pickFrame: analysis.blame.dispatcher },
    cause:
      lastWrite && entered && isJustBefore(lastWrite, entered)
        ? { message: "It was set here.", at: lastWrite }
        : startWithoutSetting(analysis, at, turns),
  };
}

/** A new thread may set the life pointer itself, in its first function. This names that function, as it has not. */
export function startWithoutSetting(analysis: Analysis, at: ExecutionPoint, turns: number): Cause | undefined {
  const first = turns === 1 ? analysis.framesAt(at).at(-1) : undefined;
  return (
    first && {
      message: `The new thread does not set it either, before it goes on from ${first.name} here.`,
      at: { ...at, pickFrame: atDepth(0) },
    }
  );
}

function wasRightBefore(
  analysis: Analysis,
  kernel: KernelModel,
  { address }: LifePointer,
  read: ExecutionPoint,
  write: ExecutionPoint,
): boolean {
  const object = kernel.threads.all.find(({ id }) => id === read.thread)?.object;
  return (
    !!object && analysis.goTo(write.moment) && kernel.threads.isPointerTo(object, readWord(analysis.target, address))
  );
}

/** Whether the write was made in the turn that the switch has ended. */
function isJustBefore(write: ExecutionPoint, leaving: ExecutionPoint): boolean {
  return write.core === leaving.core && write.thread === leaving.thread;
}
