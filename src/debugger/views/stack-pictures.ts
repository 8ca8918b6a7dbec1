import type { AddressRange, ScalarType } from "../../debuginfo/types";
import { addressOf, formatAddress } from "../../formats/addresses";
import type { Core } from "../../machine/types";
import type { Subject } from "../control/types";
import type { KernelThread } from "../kernel/types";
import type { Frame, StackSlot } from "../stack/types";
import { stackSlots, valueAt } from "../values";
import type { Children, Item } from "../values/types";
import type { CachedScene } from "./scene";

export interface StackPicture {
  readonly thread?: KernelThread;
  readonly name: string;
  readonly cores: readonly number[];
  /** The core whose switch has just left this stack, or is about to enter it. */
  readonly otherSideOf?: number;
  readonly sp?: number;
  /** It is 0 if the bounds are unknown. Those of boot stacks are, as one array may hold them all. */
  readonly size: number;
  readonly used: number;
  readonly peak: number;
  readonly frames: readonly Frame[];
  /** Ascending from `sp`. */
  readonly slots: readonly StackSlot[];
  readonly omitted: number;
}

/** A full stack of 4 KiB on a 64-bit kernel. */
const MAX_SLOTS = 512;
/** What is shown above the outermost frame of a stack whose top is unknown. */
const SPARE_SLOTS = 2;
const MAX_SWITCH_STEPS = 200;
/** A larger move of the stack pointer is no push or pop. */
const MAX_STACK_MOVE = 128;

export function stackPictures(scene: CachedScene, threadIds: readonly number[]): StackPicture[] {
  const cores = scene.debuggee.machine.cores.filter(({ state }) => state !== "off");
  const pictures = cores.map((core) => pictureOf(scene, { kind: "core", id: core.id }));
  const otherSides = new Map(cores.map((core) => [otherSideOf(scene, core), core.id]));
  for (const id of [...otherSides.keys(), ...threadIds]) {
    if (id !== undefined && scene.threadWithId(id) && !pictures.some(({ thread }) => thread?.id === id)) {
      pictures.push(pictureOf(scene, { kind: "thread", id }));
    }
  }
  return pictures
    .filter(({ thread }, index) => !thread || index === pictures.findIndex((other) => other.thread === thread))
    .map((picture) => ({ ...picture, otherSideOf: picture.thread && otherSides.get(picture.thread.id) }));
}

/** The raw stack from a frame's stack pointer upwards, as rows for a variables view. */
export function stackRows(scene: CachedScene, subject: Subject, frameIndex: number): Children {
  const { pointerSize } = scene.debuggee.info;
  const word: ScalarType = {
    kind: "scalar",
    encoding: "unsigned",
    size: pointerSize,
    name: pointerSize === 8 ? "qword" : "dword",
  };
  const list = (): Item[] => {
    const { sp, slots } = pictureOf(scene, subject, frameIndex);
    return slots.map(({ address, value, label, pointsTo }) => {
      const offset = (address - (sp ?? address)).toString(16).padStart(2, "0");
      return {
        name: `${pointerSize === 8 ? "rsp" : "esp"}+0x${offset}${label ? ` ${label}` : ""}`,
        text: formatAddress(value) + (pointsTo ? ` <${pointsTo}>` : ""),
        typeName: word.name,
        value: valueAt(word, address),
        storage: { address, size: pointerSize },
        memoryAddress: address,
      };
    });
  };
  return { list };
}

function pictureOf(scene: CachedScene, subject: Subject, fromFrame = 0): StackPicture {
  const { machine, kernel } = scene.debuggee;
  const thread = scene.threadWithId(scene.threadIdOf(subject));
  const frames = scene.framesOf(subject);
  const ownSp = subject.kind === "core" ? machine.cores[subject.id].sp : thread?.sp;
  const frameSp = fromFrame === 0 ? undefined : frames[fromFrame].registers.rsp;
  const sp = frameSp === undefined ? ownSp : addressOf(frameSp);
  const cores = thread
    ? machine.cores.filter(({ id }) => kernel.threadOn(id) === thread.id).map(({ id }) => id)
    : [subject.id];
  const size = thread?.stackSize ?? 0;
  const common = { thread, name: thread?.name ?? `Core ${subject.id}'s boot stack`, cores, sp, size, frames };
  if (sp === undefined) return { ...common, used: 0, peak: thread?.peak ?? 0, slots: [], omitted: 0 };
  const end = topOf(scene, thread, sp, frames);
  const used = thread?.used ?? end - sp;
  return { ...common, used, peak: thread?.peak ?? used, ...slotsOf(scene, frames, { start: sp, end }) };
}

/**
 * The top of the stack that `sp` is in. For a boot stack, or a stack pointer that has gone astray, it is estimated from
 * the frames.
 */
function topOf(scene: CachedScene, thread: KernelThread | undefined, sp: number, frames: readonly Frame[]): number {
  const { info } = scene.debuggee;
  const isNear = ({ start, end }: AddressRange): boolean => sp <= end && sp >= start - MAX_SLOTS * info.pointerSize;
  if (thread?.stack && isNear(thread.stack)) return thread.stack.end;
  const bases = frames.flatMap(({ cfa }) => (cfa !== undefined && cfa >= sp ? [cfa] : []));
  const top = (bases.at(-1) ?? sp) + SPARE_SLOTS * info.pointerSize;
  const array = info.symbolAt(sp - 1);
  return array?.kind === "data" && array.size > 0 ? Math.min(top, array.address + array.size) : top;
}

function slotsOf(scene: CachedScene, frames: Frame[], range: AddressRange): { slots: StackSlot[]; omitted: number } {
  const { pointerSize } = scene.debuggee.info;
  const end = Math.min(range.end, range.start + MAX_SLOTS * pointerSize);
  const threadNames = new Map(scene.kernel.threads.map(({ object, name }) => [object?.address, name]));
  const slots = stackSlots(scene.debuggee, frames, { start: range.start, end }).map((slot) => ({
    ...slot,
    pointsTo: threadNames.get(addressOf(slot.value)) ?? slot.pointsTo,
  }));
  return { slots, omitted: Math.floor((range.end - end) / pointerSize) };
}

/** For a core inside a switch: the thread whose stack it will load, or else the one whose stack it has left. */
function otherSideOf(scene: CachedScene, core: Core): number | undefined {
  const { machine, kernel } = scene.debuggee;
  if (!kernel.isInSwitch(core.pc)) return undefined;
  const loaded = machine.trial(core.id, (trial) => {
    for (let steps = 0; steps < MAX_SWITCH_STEPS && kernel.isInSwitch(trial.core.pc); steps++) {
      const { sp } = trial.core;
      if (!trial.step()) break;
      if (Math.abs(trial.core.sp - sp) > MAX_STACK_MOVE) return trial.core.sp;
    }
    return undefined;
  });
  if (loaded === undefined) return scene.origins.of(core.id);
  return scene.kernel.threads.find(
    ({ sp, stack }) => sp === loaded || (stack && stack.start <= loaded && loaded <= stack.end),
  )?.id;
}
