/**
 * Finds a parked thread's call stack. Its registers are those that a switch to it would load, so a trial makes that
 * switch.
 */
import { addressOf, wordOf } from "../../../formats/addresses";
import { GENERAL_REGISTERS, type RegisterName, type Trial } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { isReturnOrIndirectJump, SP } from "../../basics/instructions";
import type { SwitchSite } from "../../basics/switch-sites";
import type { Target } from "../../basics/target";
import { MAX_SWITCH_STEPS, trace } from "../../basics/trace";
import { unwind } from "../../stack";
import type { Frame } from "../../stack/types";
import type { KnownThread } from "../types";
import type { ThreadRecord } from "./registry";

interface Context {
  readonly registers: Partial<Record<RegisterName, bigint>>;
  readonly savedAt: Partial<Record<RegisterName, number>>;
}

/** The innermost frame comes first. It is the switch routine, or for a new thread the function that it starts in. */
export function framesOfParked(target: Target, site: SwitchSite, record: ThreadRecord, limit?: number): Frame[] {
  const { inside, returned } = target.machine.trial(0, (trial) => switchIn(target, trial, site, record));
  if (!inside) return [];
  const [own, ...callers] = unwind(target, inside.registers, { savedAt: inside.savedAt, limit: returned ? 1 : limit });
  if (!returned) return record.turns > 0 && own ? [own, ...callers] : [];
  // Inline assembly may return to a label of its own function.
  const routineAt = ({ registers }: Context): unknown => target.info.functionsAt(addressOf(registers.rip ?? 0n)).at(0);
  if (routineAt(returned) && routineAt(returned) === routineAt(inside)) {
    return unwind(target, returned.registers, { savedAt: returned.savedAt, limit });
  }
  // After tail calls from a thread's first function, nothing is left to return to.
  const hasCaller = record.turns === 0 || returned.registers.rip !== 0n;
  const rest = hasCaller
    ? unwind(target, returned.registers, { savedAt: returned.savedAt, returned: true, limit })
    : [];
  return record.turns > 0 && own ? [{ ...own, cfa: addressOf(returned.registers.rsp ?? 0n) }, ...rest] : rest;
}

/** Gives the registers just after the load of the stack pointer (`inside`), and after the routine has `returned`. */
function switchIn(
  target: Target,
  trial: Trial,
  site: SwitchSite,
  record: ThreadRecord,
): { inside?: Context; returned?: Context } {
  const { core } = trial;
  if (!prepareRestore(trial, site, record, target)) return {};
  const context: Context = { registers: {}, savedAt: {} };
  const now = (): Context => ({
    registers: { ...context.registers, rsp: wordOf(core.sp), rip: wordOf(core.pc) },
    savedAt: { ...context.savedAt },
  });
  let inside = core.pc > site.pc ? now() : undefined;
  let depth = 0;
  for (const { instruction, readAt } of trace(target, trial, MAX_SWITCH_STEPS)) {
    const { address, destination, flow } = instruction;
    if (destination !== undefined && destination !== SP) {
      const register = GENERAL_REGISTERS[destination];
      context.registers[register] = core.get(register);
      context.savedAt[register] = readAt;
    }
    if (address === site.pc) inside = now();
    if (flow === "call") depth++;
    if (!inside || !isReturnOrIndirectJump(instruction) || depth-- > 0) continue;
    context.savedAt.rip = readAt;
    return { inside, returned: now() };
  }
  return { inside };
}

/** Lets the trial's core switch to the thread, up to and including the load of its stack pointer. */
export function runPastLoad(target: Target, trial: Trial, site: SwitchSite, thread: KnownThread): boolean {
  if (!prepareRestore(trial, site, thread, target)) return false;
  if (trial.core.pc > site.pc) return true;
  for (const { instruction } of trace(target, trial, MAX_SWITCH_STEPS))
    if (instruction.address === site.pc) return true;
  return false;
}

/** Puts the core where the routine begins to restore this thread. */
function prepareRestore({ core, memory }: Trial, site: SwitchSite, { slot, sp }: KnownThread, target: Target): boolean {
  const base = site.slot?.base;
  if (site.slot && base !== undefined && slot !== 0) {
    if (site.slot.index !== undefined) core.set(GENERAL_REGISTERS[site.slot.index], 0n);
    core.set(GENERAL_REGISTERS[base], wordOf(slot - site.slot.displacement));
    core.set("rip", wordOf(site.restoreStart));
    return true;
  }
  const saved = slot === 0 ? sp : memory.readNumber(slot, target.info.pointerSize);
  if (saved === undefined) return false;
  core.set("rsp", wordOf(saved));
  core.set("rip", wordOf(instructionAt(target, site.pc).next));
  return true;
}
