/**
 * Every name from a student's kernel that the debugger looks for. All else is learned from behaviour and types.
 *
 * Names are compared as whole words, so `spin_lock` and `Guard::tryLock` mention a lock, and `waitForClock` does not.
 * A term may span neighbouring words: "kickoff" is found in `kickoff`, `kickOff` and `thread_kick_off`.
 */
import { lastIdentifier, withoutTemplateArguments } from "../../debuginfo/qualified-names";
import type { ProgramSymbol } from "../../debuginfo/types";

/** The TypeScript library calls this routine for every run-time error and failed assertion. */
export const FAULT_SYMBOL = "stubs_fault";

/** The TypeScript library's garbage collector, and the handler in which it keeps the other cores meanwhile. */
export const COLLECTOR_SYMBOL = "stubs_collect_from";
export const PARKING_SYMBOL = "stubs_park_core";

/** The methods of that library's Guard that a kernel can call at the wrong time. */
export const GUARD_SYMBOLS = ["Guard.enter", "Guard.leave"];

/** The C++ ABI puts this function into a vtable in place of a method that has no body. */
export const PURE_VIRTUAL_SYMBOL = "__cxa_pure_virtual";

/** The assignment gives a scheduler these methods. They tell its class from the classes of its queue. */
export const SCHEDULER_METHODS = ["exit", "resume", "schedule", "yield"];

/** English writes these as one word, so each kind of lock has to be listed. */
const LOCK = ["lock", "locked", "locking", "spinlock", "ticketlock", "rwlock", "trylock", "mutex", "acquire"];
const UNLOCK = ["unlock", "spinunlock"];
const PANIC = ["panic", "kernelpanic"];
const FAILED_ASSERTION = ["assertfail", "assertfailed", "assertfailure", "assertionfail", "assertionfailed", "assertionfailure"]; // prettier-ignore

/** g++ adds these to the name of a copy or a piece of a function. */
const CLONE_SUFFIX = /(\.(cold|part|isra|constprop|lto_priv|localalias)(\.\d+)?)+$/;

/** Whether the function is the `exit` or the `kill` of the assignment. `kill_flag_set` and `exitCode` are neither. */
export function endingKindOf(name: string): "exit" | "kill" | undefined {
  const own = lastIdentifier(name);
  return own === "exit" || own === "kill" ? own : undefined;
}

/** Like `endingKindOf`, and cheap enough to ask of every symbol at start-up, as it demangles only a few. */
export function endingKindOfSymbol(symbol: ProgramSymbol): "exit" | "kill" | undefined {
  return symbol.kind === "code" && /exit|kill/.test(symbol.linkageName) ? endingKindOf(symbol.name) : undefined;
}

/** Whether a failed `assert` calls this function, as in the StuBS handouts, glibc and newlib. */
export function isAssertionHandler(symbol: ProgramSymbol): boolean {
  if (symbol.kind !== "code" || !/assert/i.test(symbol.linkageName)) return false;
  const own = ownNameOf(symbol.name);
  return own === "__assert" || own === "__assert_func" || mentions(own, FAILED_ASSERTION);
}

/** `operator new`, `malloc` and the like. Whether a block from it is a stack is decided by where the stack lies. */
export function mayBeAllocator({ kind, linkageName }: ProgramSymbol): boolean {
  return kind === "code" && /^_Zn[wa]|alloc/i.test(linkageName);
}

/** A core that halts in such a function has failed, and not just finished. */
export function isPanic(name: string): boolean {
  return mentions(name, PANIC);
}

/** A thread whose first function returns into such a function has not ended properly. */
export function isFailureHandler(name: string): boolean {
  return mentions(name, [...PANIC, ...FAILED_ASSERTION, "abort", "fail", "failed", "failure"]);
}

/** A finding about a lock skips these frames, to show the line that asked for the lock. */
export function isLockOrItsHelper(name: string): boolean {
  return mentions(name, [...LOCK, ...UNLOCK, "release", "guardleave", "guardenter", "guardguard", "guardedenter", "guardedguarded", "secure", "atomic", "pause"]); // prettier-ignore
}

/** The assignment's first function of a thread. Its last parameter is the thread, even if it is declared `void*`. */
export function isKickoff(name: string): boolean {
  const words = wordsOf(ownNameOf(name));
  return words.some((_, index) => words.slice(index).join("") === "kickoff");
}

/** A finding looks no further out for a caller, as only the handout's boot code is there. */
export function isMain(name: string): boolean {
  return name === "main" || name === "main_ap";
}

/** The assignment gives each device these two methods. A prologue returns true to ask for its epilogue. */
export function isPrologue(name: string): boolean {
  return lastIdentifier(name) === "prologue";
}

export function isEpilogue(name: string): boolean {
  return lastIdentifier(name) === "epilogue";
}

/** A finding skips a helper that puts one word on a new stack, to show the line that called it. */
export function isPushHelper(name: string): boolean {
  return mentions(name, ["push", "pushq", "pushl"]);
}

/** A note skips `outb`, `IOPort::inw` and their kin, to show the line that chose the port. */
export function isPortAccessor(name: string): boolean {
  return /^(io|port)?(in|out)(port)?([bwld]|byte|word|\d+)?$/.test(wordsOf(ownNameOf(name)).join(""));
}

/** A view skips the methods of these classes, to show what a parked thread's own code is doing. */
export function isSchedulingClass(name: string): boolean {
  return mentions(ownNameOf(name), ["dispatcher", "scheduler", "organizer", "organiser"]);
}

/** A thread's member of this name holds the text that it calls itself by: `name`, `_name`, `name_` or `m_name`. */
export function isNameMember(name: string): boolean {
  return ["name", "mname"].includes(wordsOf(name).join(""));
}

/** In lower case: `MCSLock<T>::try_lock2` has the words mcs, lock, try, lock and 2. */
export function wordsOf(name: string): string[] {
  const words = withoutTemplateArguments(name).match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? [];
  return words.map((word) => word.toLowerCase());
}

/** Without its classes and namespaces. */
function ownNameOf(name: string): string {
  return lastIdentifier(name.replace(CLONE_SUFFIX, ""));
}

/** Whether one of the terms is a word of the name, or several neighbouring words joined. */
function mentions(name: string, terms: readonly string[]): boolean {
  const words = wordsOf(name);
  return words.some((_, first) => {
    let joined = "";
    return words.slice(first).some((word) => terms.includes((joined += word)));
  });
}
