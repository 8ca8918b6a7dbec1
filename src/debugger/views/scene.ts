import { UserError } from "../../formats/diagnostic";
import type { Core, Moment } from "../../machine/types";
import { isSchedulingClass } from "../basics/kernel-names";
import { guiltyFrameOf } from "../control/go-to-finding";
import type { Debuggee, Stop, Subject } from "../control/types";
import type { KernelState, KernelThread } from "../kernel/types";
import { coreFrames } from "../stack";
import type { Frame, Registers } from "../stack/types";
import type { Row } from "../values/items";
import type { Context } from "../values/types";
import { type FrameScope, frameScopes } from "./scopes";
import { type StackPicture, stackPictures } from "./stack-pictures";
import type { SwitchOrigins } from "./switch-origins";

export type OwnFrame = Pick<Frame, "name" | "position">;

const MAX_COMPARED_BYTES = 4096;

/** The cores and threads at one moment, read once for all the requests about it. It is the contract's `Scene`. */
export class CachedScene {
  private kernelState: KernelState | undefined;
  private threadsById: ReadonlyMap<number, KernelThread> | undefined;
  private readonly ownFrames = new Map<string, OwnFrame | undefined>();
  private readonly frameLists = new Map<string, Frame[]>();

  constructor(
    readonly debuggee: Debuggee,
    readonly origins: SwitchOrigins,
    private readonly stop: Stop | undefined,
    /** If a step has led here: the registers of what was stepped, as they were before. */
    private readonly beforeStep?: Registers,
  ) {}

  get moment(): Moment {
    return this.debuggee.machine.moment;
  }

  get time(): number {
    return this.debuggee.machine.time;
  }

  get switches(): number {
    return this.debuggee.kernel.switches;
  }

  get cores(): readonly Core[] {
    return this.debuggee.machine.cores;
  }

  get kernel(): KernelState {
    return (this.kernelState ??= this.debuggee.kernel.state());
  }

  /**
   * Every core, then every thread that is on none. While the machine runs, what the next switch would make untrue is
   * left out: a core's thread, and the threads that do not wait.
   */
  get subjects(): { readonly subject: Subject; readonly name: string }[] {
    const cores = this.debuggee.machine.cores.map((core) => ({
      subject: { kind: "core", id: core.id } as const,
      name: this.describeCore(core),
    }));
    const parked = this.kernel.threads
      .filter(({ core, state }) => core === undefined && (this.stop || state === "waiting"))
      .map(({ id, name, state, waitingIn }) => ({
        subject: { kind: "thread", id } as const,
        name: `${name} (${waitingIn ? `${state} in ${waitingIn}` : state})`,
      }));
    return [...cores, ...parked];
  }

  threadWithId(id: number | undefined): KernelThread | undefined {
    this.threadsById ??= new Map(this.kernel.threads.map((thread) => [thread.id, thread]));
    return id === undefined ? undefined : this.threadsById.get(id);
  }

  threadIdOf(subject: Subject): number | undefined {
    return subject.kind === "thread" ? subject.id : this.debuggee.kernel.threadOn(subject.id);
  }

  framesOf(subject: Subject): Frame[] {
    const key = `${subject.kind} ${subject.id}`;
    const frames = this.frameLists.get(key) ?? this.readFrames(subject);
    this.frameLists.set(key, frames);
    return frames;
  }

  scopesOf({ subject, index }: { subject: Subject; index: number }): FrameScope[] {
    return frameScopes(this, subject, index);
  }

  stackPictures(threadIds: readonly number[]): StackPicture[] {
    return stackPictures(this, threadIds);
  }

  contextOf(subject: Subject, frameIndex: number): Context {
    return { target: this.debuggee, frame: this.framesOf(subject).at(frameIndex), thread: this.threadIdOf(subject) };
  }

  /** The result of the function that a step has just left, if its type is returned in rax. */
  returnValueOf(subject: Subject): Row | undefined {
    const { stop, debuggee } = this;
    if (!stop?.returned || !this.hasStoppedOn(subject)) return undefined;
    const { name, returnType: type, language } = stop.returned;
    const isInteger =
      type.kind === "pointer" || type.kind === "enum" || (type.kind === "scalar" && type.encoding !== "float");
    const isWord = isInteger || (language === "typescript" && type.kind === "struct");
    if (!isWord || type.size > debuggee.info.pointerSize) return undefined;
    const core = debuggee.machine.cores[stop.core];
    return { name: `${name}() returned`, value: { type, place: { kind: "register", core, name: "rax" } } };
  }

  /** What the registers held before the step that has just ended here. */
  registersBeforeStep(subject: Subject): Registers | undefined {
    return this.hasStoppedOn(subject) ? this.beforeStep : undefined;
  }

  /**
   * At a finding, it is the frame with the guilty line. A pause or a travel in time lands on whatever instruction was
   * next, so there the user's own code says more than the library's.
   */
  frameToOpen(subject: Subject): number {
    const { stop } = this;
    if (!stop || !this.hasStoppedOn(subject)) return 0;
    if (stop.reason === "finding") return guiltyFrameOf(this.framesOf(subject), stop.finding);
    return stop.reason === "pause" || stop.reason === "travel" ? this.firstFrameOutsideLibrary(subject) : 0;
  }

  firstFrameOutsideLibrary(subject: Subject): number {
    const frames = this.framesOf(subject);
    if (!this.debuggee.isInLibrary(frames.at(0)?.position)) return 0;
    return Math.max(
      0,
      frames.findIndex(({ position }) => position && !this.debuggee.isInLibrary(position)),
    );
  }

  /** Threads of one class with the same return addresses are at the same place, so only one of them is unwound. */
  ownFrameOf(thread: KernelThread): OwnFrame | undefined {
    const calls = this.returnAddressesOf(thread);
    if (calls === undefined) return this.findOwnFrame(thread);
    const key = `${thread.object?.type.name} ${thread.state === "new"} ${calls}`;
    if (!this.ownFrames.has(key)) this.ownFrames.set(key, this.findOwnFrame(thread));
    return this.ownFrames.get(key);
  }

  /** Each word on a parked thread's stack that points at code, with its place. Undefined if that cannot be told quickly. */
  private returnAddressesOf({ core, sp, used, stackSize }: KernelThread): string | undefined {
    const { memory, info } = this.debuggee;
    if (core !== undefined || sp === undefined || stackSize === 0 || used <= 0 || used > MAX_COMPARED_BYTES)
      return undefined;
    let calls = "";
    for (let offset = 0; offset < used; offset += info.pointerSize) {
      const word = memory.readNumber(sp + offset, info.pointerSize) ?? 0;
      if (info.isCode(word)) calls += `${offset}:${word} `;
    }
    return calls === "" ? undefined : calls;
  }

  private findOwnFrame(thread: KernelThread): Frame | undefined {
    const frames = this.framesOf({ kind: "thread", id: thread.id });
    const isMachinery = (frame: Frame): boolean =>
      frame.kind === "interrupt" ||
      this.debuggee.kernel.isInSwitch(frame.lookupPc) ||
      isSchedulingClass(frame.function?.scope ?? "");
    const outside = frames.slice(frames.findLastIndex(isMachinery) + 1);
    return (
      outside.find((frame) => frame.function && frame.function.scope === thread.object?.type.name) ??
      outside.find(
        ({ position, function: own }) =>
          own?.language !== "assembly" && position && !this.debuggee.isInLibrary(position),
      ) ??
      frames.at(-1)
    );
  }

  private hasStoppedOn({ kind, id }: Subject): boolean {
    return kind === "core" && id === this.stop?.core;
  }

  private readFrames(subject: Subject): Frame[] {
    const { debuggee } = this;
    if (subject.kind === "thread") {
      const thread = this.threadWithId(subject.id);
      if (!thread) throw new UserError(`The kernel has no thread with id ${subject.id} at this moment.`);
      return thread.core === undefined
        ? debuggee.kernel.parkedFrames(thread.id)
        : this.framesOf({ kind: "core", id: thread.core });
    }
    if (debuggee.machine.cores[subject.id].state === "off") return [];
    const frames = coreFrames(debuggee, subject.id);
    if (this.stop?.core !== subject.id) return frames;
    const { hiddenFrames = 0, position } = this.stop;
    return frames.slice(hiddenFrames).map((frame, index) => (index === 0 && position ? { ...frame, position } : frame));
  }

  private describeCore({ id, state }: Core): string {
    if (!this.stop) return `Core ${id}${{ off: " (off)", running: "", halted: "", dead: " (halted)" }[state]}`;
    if (state === "off") return `Core ${id} (not started)`;
    const name = this.threadWithId(this.debuggee.kernel.threadOn(id))?.name ?? "boot stack";
    const suffix = { running: "", halted: " (idle)", dead: " (halted)" }[state];
    return `Core ${id}: ${name}${suffix}`;
  }
}
