import type { AddressRange } from "../../debuginfo/types";
import { addressOf } from "../../formats/addresses";
import type { RegisterName } from "../../machine/types";
import { registerLabel } from "../basics/calling-convention";
import { readUnsigned } from "../basics/memory";
import type { Target } from "../basics/target";
import { stackPointerOf } from "../stack/register-file";
import type { Frame, StackSlot } from "../stack/types";
import { describeAddress } from "./addresses";
import { localsOf } from "./locals";

const MAX_SLOTS = 65_536;

type Naming = Pick<StackSlot, "role" | "label"> & { readonly frame?: number };

/**
 * Lists the words in a range of a stack, ascending, each with its role in the frames. It stops at unreadable memory.
 */
export function stackSlots(target: Target, frames: readonly Frame[], range: AddressRange): StackSlot[] {
  const { info, memory } = target;
  const wordSize = info.pointerSize;
  const end = Math.min(range.end, range.start + MAX_SLOTS * wordSize);
  const names = new Map([
    ...variableNames(target, frames, { start: range.start, end }),
    ...registerNames(target, frames),
  ]);
  const owners = frames.flatMap(extentOf);
  const slots: StackSlot[] = [];
  for (let address = range.start, owner = 0; address < end; address += wordSize) {
    const value = readUnsigned(memory, address, wordSize);
    if (value === undefined) break;
    const holds = (extent: AddressRange | undefined): boolean =>
      !!extent && extent.start <= address && address < extent.end;
    if (!holds(owners[owner])) owner = owners.findIndex(holds);
    const naming = names.get(address) ?? { role: "other" };
    slots.push({
      address,
      value,
      frame: owners[owner]?.frame,
      ...naming,
      pointsTo: describeAddress(info, addressOf(value)),
    });
  }
  return slots;
}

/**
 * Inlined and tail-called frames have no stack of their own. What the processor pushes belongs to the interrupt's
 * frame.
 */
function extentOf(frame: Frame, index: number, frames: readonly Frame[]): (AddressRange & { frame: number })[] {
  const { kind, cfa } = frame;
  if (kind === "inlined" || kind === "tail-call" || cfa === undefined) return [];
  const start = kind === "interrupt" ? frame.savedAt.rip : stackPointerOf(frame);
  const next: Frame | undefined = frames[index + 1];
  const end = next?.kind === "interrupt" ? (next.savedAt.rip ?? cfa) : cfa;
  return start === undefined ? [] : [{ start, end, frame: index }];
}

function registerNames({ info, memory }: Target, frames: readonly Frame[]): Map<number, Naming> {
  const names = new Map<number, Naming>();
  const { cfa } = frames.at(-1) ?? {};
  const lastSlot = cfa === undefined ? undefined : cfa - info.pointerSize;
  if (lastSlot !== undefined && memory.readNumber(lastSlot, info.pointerSize) === 0) {
    names.set(lastSlot, { role: "other", label: "no return address" });
  }
  for (const frame of frames) {
    if (frame.kind === "interrupt" || frame.kind === "tail-call") continue;
    for (const [name, address] of Object.entries(frame.savedAt) as [RegisterName, number | undefined][]) {
      if (address === undefined || names.has(address)) continue;
      const verb = frame.kind === "start" ? "start at" : "return to";
      names.set(
        address,
        name === "rip"
          ? { role: "return-address", label: `${verb} ${frame.name}` }
          : { role: "saved-register", label: registerLabel(name, info.pointerSize) },
      );
    }
  }
  return names;
}

/** A word with several variables in it names them all; the later words of a large variable give their offset in it. */
function variableNames(target: Target, frames: readonly Frame[], range: AddressRange): Map<number, Naming> {
  const wordSize = target.info.pointerSize;
  const names = new Map<number, Naming>();
  frames.forEach((frame, index) => {
    const isNear = (stackPointerOf(frame) ?? -Infinity) < range.end + wordSize && frame.kind !== "tail-call";
    for (const { name, value } of isNear ? localsOf(target, frame) : []) {
      if (value.place.kind !== "memory") continue;
      const start = value.place.address;
      const first = Math.max(range.start, start - ((start - range.start) % wordSize));
      for (let slot = first; slot < Math.min(range.end, start + value.type.size); slot += wordSize) {
        const labels = [names.get(slot)?.label ?? [], slot > start ? `${name}+${slot - start}` : name].flat();
        names.set(slot, { role: "variable", label: labels.join(", "), frame: index });
      }
    }
  });
  return names;
}
