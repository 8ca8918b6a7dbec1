/** Tells whether a forced order has done harm that no check would notice. */
import type { Trial } from "../../../machine/types";
import { areSameBytes } from "../../../formats/byte-reader";
import type { Target } from "../../basics/target";
import { trace } from "../../basics/trace";
import { spinIn } from "../locks/spin";
import type { Collision, Laboratory } from "./experiment";
import { readsWhatItWrites, type Sample } from "./suspects";
import { ALL_MEMORY } from "./windows";

const MAX_STEPS = { short: 300, long: 30_000 };
/** An optimiser may store the result of a read a little after it has reset the word. */
const STEPS_AFTER_WRITE = 6;
/** Two cores that go abreast are watched this long. They get to one instruction at most this many moments apart. */
const MOMENTS_ABREAST = 600;
const MOMENTS_APART = 6;

/**
 * What a value means to an update that overwrites it unseen. It is "lost" if the update, had it read that value, would
 * have written another one, or none, or have stored something else on the way. It is "a lock" if the update would have
 * waited. The machine must stand before the read.
 */
export function meaningOf(target: Target, update: Sample, value: Uint8Array): "lost" | "a lock" | undefined {
  const { machine } = target;
  const isLong = update.write?.isLater;
  if (
    !isLong &&
    machine.trial(
      update.core,
      (trial) => (trial.memory.write(update.address, value), wordAwaitedSoon(target, trial)),
    ) === update.address
  )
    return "a lock";
  const actual = machine.trial(update.core, (trial) => effectsOf(target, trial, update));
  const informed = machine.trial(update.core, (trial) => effectsOf(target, trial, update, value));
  if (!actual) return undefined;
  if (informed && !areSameBytes(actual.written, informed.written)) return "lost";
  return isLong || areSameBytes(actual.written, value) || actual.stores === informed?.stores ? undefined : "lost";
}

/**
 * Watches two cores that go on abreast after both have made the suspect's write, as after the test of a lock. Some
 * correct locks sort them out afterwards. The result ends that, and gives the address of a word that both have then updated at the same time.
 */
export function watchOverlap(
  { target, history }: Laboratory,
  suspect: Sample,
  { first, second }: Collision,
): () => number | undefined {
  const { machine } = target;
  if (first.pc !== second.pc) return () => undefined;
  const end = machine.moment + MOMENTS_ABREAST;
  const read = new Set<string>();
  const updates = new Map<number, { core: number; pc: number; moment: number }>();
  let shared: number | undefined;
  const stopWatching = machine.onAccess(ALL_MEMORY, ({ id }, { address, kind, atomic, pc }) => {
    if (!history.isLive || (id !== first.core && id !== second.core)) return false;
    if (shared !== undefined || machine.moment > end) stopWatching();
    else if (kind === "read") read.add(`${id} ${address}`);
    else if (
      !atomic &&
      address !== suspect.address &&
      (read.has(`${id} ${address}`) || readsWhatItWrites(target, pc))
    ) {
      const last = updates.get(address);
      if (last?.pc === pc && last.core !== id && machine.moment - last.moment <= MOMENTS_APART) shared = address;
      updates.set(address, { core: id, pc, moment: machine.moment });
    }
    return false;
  });
  return () => (stopWatching(), shared);
}

/** With `seen`, the read gets that value, and nothing else does. */
function effectsOf(
  target: Target,
  trial: Trial,
  { address, size, write }: Sample,
  seen?: Uint8Array,
): { written: Uint8Array; stores: string } | undefined {
  const old = trial.memory.read(address, size);
  const stores: unknown[] = [];
  const note = (wroteAt: number | undefined): unknown =>
    wroteAt !== undefined && stores.push(wroteAt, trial.memory.readNumber(wroteAt, 4));
  if (seen) trial.memory.write(address, seen);
  let isFirst = true;
  for (const { instruction, wroteAt } of trace(target, trial, MAX_STEPS[write?.isLater ? "long" : "short"])) {
    if (instruction.address === write?.pc && wroteAt === address && trial.core.sp === write.sp) {
      const written = trial.memory.read(address, size);
      for (const step of trace(target, trial, STEPS_AFTER_WRITE)) note(step.wroteAt);
      return { written, stores: stores.join() };
    }
    if (isFirst) trial.memory.write(address, old);
    isFirst = false;
    note(wroteAt);
  }
  return undefined;
}

function wordAwaitedSoon(target: Target, trial: Trial): number | undefined {
  for (let steps = 0; steps < MAX_STEPS.short && trial.step(); steps++);
  return spinIn(target, trial)?.polled;
}
