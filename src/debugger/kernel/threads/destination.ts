/** Works out where a load of the stack pointer has led, when that is not just back into a parked thread. */
import type { Core } from "../../../machine/types";
import type { SwitchSite } from "../../basics/switch-sites";
import type { BootStacks } from "./boot-stacks";
import { isOnStackOf, NO_CORE, type ThreadRecord, type ThreadRegistry } from "./registry";
import { isNear } from "./stack-bounds";

export interface Load {
  readonly core: Core;
  readonly site: SwitchSite;
  readonly oldSp: number;
  /** The word that the new stack pointer came from. */
  readonly slot: number | undefined;
}

/** A wild guest would make up a new one at each load. */
const MAX_ANONYMOUS_THREADS = 1024;

/** The thread that the loaded word belongs to, which is recorded if it is new. `known` is the one on record for it. */
export function ownerOf(
  registry: ThreadRegistry,
  boot: BootStacks,
  { core, site, oldSp, slot }: Load,
  known: ThreadRecord | undefined,
): ThreadRecord | undefined {
  const { sp } = core;
  const isNull = (): boolean => slot !== undefined && registry.isSlotOfNull(slot);
  if (isNull()) return undefined;
  const isBackToBoot = boot.wasLeftAt(sp);
  const isInUse = isBackToBoot || isNear(sp, oldSp);
  if (known) {
    const isResumed = known.turns > 0 && (known.core !== NO_CORE || isNear(known.sp, sp));
    const isPrepared = !isInUse && !isResumed && registry.threadClasses.isFresh(sp);
    if (!isPrepared && (known.turns > 0 || isInUse)) return known;
  }
  // Whatever keeps the boot code's context, such as a scheduler that runs between threads, is no thread class.
  const identified = registry.identify(core, oldSp, slot, !isBackToBoot);
  // That may have taught where a thread at address 0 would have its slot.
  if (identified || isInUse || isNull()) return identified;

  const hasRunThere = known ? undefined : registry.onStack(sp);
  if (hasRunThere?.turns) return hasRunThere;
  const isPlausible = site.isCertain || (slot !== undefined && registry.threadClasses.isFresh(sp));
  return isPlausible && registry.count < MAX_ANONYMOUS_THREADS ? registry.addAnonymous(slot, sp) : undefined;
}

/** The thread whose stack the core is on now, which a broken kernel need not have meant. */
export function threadEntered(
  registry: ThreadRegistry,
  { core: { sp }, oldSp }: Load,
  owner: ThreadRecord | undefined,
  current: ThreadRecord | undefined,
): ThreadRecord | undefined {
  if (isNear(sp, oldSp)) return current;
  if (!owner || (owner.turns > 0 ? isOnStackOf(owner, sp) : registry.threadClasses.isFresh(sp))) return owner;
  return registry.records.find((record) => record.turns > 0 && isNear(record.sp, sp)) ?? owner;
}
