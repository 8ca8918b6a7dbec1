import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as names from "../../../src/debugger/basics/kernel-names";
import { demangle } from "../../../src/debuginfo/demangle";

const symbol = (linkageName: string) =>
  ({ linkageName, name: demangle(linkageName), address: 0x1000, size: 16, kind: "code" }) as const;

/** A test, the names that pass it, and those that only look alike. */
const CASES: Record<string, [(name: string) => unknown, string, string]> = {
  "lock's helper": [
    names.isLockOrItsHelper,
    "Guard::enter Guarded::Guarded Secure::Secure atomicAdd Core::pause Spinlock::unlock spin_lock tryLock SPIN_LOCK Mutex::wait lock2 Guard::leave",
    "Guarded_Scheduler::resume Vanguard::enter insecure waitForClock unpaused Scheduler::block flock Queue<Spinlock>::wait sunlock",
  ],
  panic: [names.isPanic, "panic kernelpanic Panic::trigger kernel_panic", "unpanicked panicky"],
  failure: [names.isFailureHandler, "abort assertion_failed Test.fail kernelpanic", "failsafe failover abortive"],
  kickoff: [
    names.isKickoff,
    "kickoff Thread::kickoff Thread.kickOff thread_kick_off",
    "sidekickoff kickoff::run kickoffCount",
  ],
  push: [names.isPushHelper, "push Stack.push pushWord push64 stack_push", "pushover Pushkin.prepare"],
  "scheduling class": [
    names.isSchedulingClass,
    "Scheduler os::Dispatcher Guarded_Organizer SchedulerImpl Scheduler<Thread>",
    "Rescheduler Scheduler::Application Application<Scheduler>",
  ],
  "name member": [names.isNameMember, "name _name name_ m_name mName", "filename names name_length"],
  "exit or kill": [
    (name) => names.endingKindOfSymbol(symbol(name)),
    "_ZN9Scheduler4exitEv _ZN9Scheduler4killEP6Thread _ZN9SchedulerI6ThreadE4exitEv _Z4exitv Scheduler.kill exit",
    "_ZN6Thread14kill_requestedEv _ZN4kill3runEv _ZN9Scheduler4exitEv.cold _ZN6Thread5skillEv Thread.exitCode atexit",
  ],
  "assertion handler": [
    (name) => names.isAssertionHandler(symbol(name)),
    "_Z16assertion_failedPKcS0_S0_i _Z16assertion_failedPKc.constprop.0 __assert_fail __assert_func assertFailed",
    "_Z3logP16AssertionFailure _Z15assert_failsafev reassert_fail _ZN16AssertionFailure5printEv assert",
  ],
};

describe.each(Object.entries(CASES))("the name of a %s", (_, [test, matching, similar]) => {
  it("is found", () => expect(matching.split(" ").filter((name) => !test(name))).toEqual([]));
  it("is not found inside another word", () => expect(similar.split(" ").filter((name) => test(name))).toEqual([]));
});

it("splits every way of spelling a name into the same words", () => {
  const capitalised = (word: string) => word[0].toUpperCase() + word.slice(1);
  fc.assert(
    fc.property(fc.array(fc.stringMatching(/^[a-z]{2,8}$/), { minLength: 1, maxLength: 5 }), (words) => {
      const spellings = [
        words.join("_"),
        words.join("_").toUpperCase(),
        words.map(capitalised).join(""),
        words[0] + words.slice(1).map(capitalised).join(""),
        words.map(capitalised).join("<Thread*>::"),
        words.join("."),
      ];
      for (const spelling of spellings) expect(names.wordsOf(spelling)).toEqual(words);
    }),
    { seed: 1 },
  );
});
