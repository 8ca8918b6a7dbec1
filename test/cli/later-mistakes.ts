/** Mistakes in the example's solution of assignments 5 and 6. `at` asks that the message names a line of that file. */
const [SCHEDULER, THREAD, IDLE] = ["thread/scheduler.ts", "thread/thread.ts", "thread/idle-thread.ts"];
const [WATCH, KEYBOARD, SEMAPHORE, BELL] = [
  "device/watch.ts",
  "device/keyboard.ts",
  "sync/semaphore.ts",
  "sync/bell.ts",
];

const mistake = (stage: number, name: string, file: string, find: string | RegExp, replace: string, says: RegExp, at = false) =>
  ({ stage, name, file, find, replace, says, at }); // prettier-ignore

// prettier-ignore
export const MISTAKES = [
  mistake(5, "a new thread stays in the Guard", THREAD, "Guard.leave();", "", /Thread.kickoff must leave it/),
  mistake(5, "ready is outside the Guard", SCHEDULER, /Guard.enter\(\);\s+(Scheduler.wakeUp.*)\s+Guard.leave\(\);/, "$1", /Scheduler.ready does not enter the Guard/),
  mistake(5, "exit is outside the Guard", SCHEDULER, /Guard.enter\(\);\s+(?=Dispatcher.dispatch)/, "", /the thread before has not entered it/, true),
  mistake(5, "kill never leaves the Guard", SCHEDULER, /(sendTo\(core\);)\s+Guard.leave\(\);/, "$1", /Scheduler.kill returns without leaving/),
  mistake(6, "the epilogue enters the Guard again", WATCH, "Scheduler.preempt", "Scheduler.resume", /inside the Guard. Either this runs in an epilogue/),
  mistake(6, "the slice is far too long", WATCH, " / 1000", " / 1", /a slice lasts 10\d{4} microseconds/),
  mistake(6, "the timer comes only once", WATCH, "this.ticks, true", "this.ticks, false", /Switching has stopped.*no periodic timer runs now/),
  mistake(6, "the prologue switches", WATCH, "return true;", "Scheduler.preempt();\n    return false;", /outside the Guard/, true),
  mistake(7, "the other core is not told", SCHEDULER, "if (core >= 0) assassin.sendTo(core);", "", /an IPI must make its core switch/),
  mistake(7, "the assassin ends whichever thread it meets", "thread/assassin.ts", "if (Dispatcher.active().killed)", "Dispatcher.active().killed = true;", /not killed gets no more turns/),
  mistake(8, "v calls p", SEMAPHORE, "super.v()", "super.p()", /v is called while A, B and C wait: the calling thread has been blocked/),
  mistake(8, "a thread blocks on a copy", SEMAPHORE, "block(this.waiting)", "block(new Queue<Thread>())", /A should get past p, but no thread did/),
  mistake(8, "a v is counted twice", SEMAPHORE, "if (thread === null) this.counter++;\n    else", "this.counter++;\n    if (thread)", /no thread should get past p, but D did/),
  mistake(8, "a blocked thread is also ready", SCHEDULER, "current.waitingRoom = room;", "Scheduler.readyList.enqueue(current);", /ready list|no thread should get past p/),
  mistake(8, "a killed thread stays in its room", SCHEDULER, "(thread.waitingRoom ?? Scheduler.readyList)", "Scheduler.readyList", /killed/),
  mistake(8, "v is outside the Guard", SEMAPHORE, /Guard.enter\(\);\s+(super.v.*)\s+Guard.leave\(\);/, "$1", /GuardedSemaphore.v does not enter the Guard/),
  mistake(9, "a wake-up is lost before the hlt", IDLE, "Interrupts.disable();", "", /halts here.*is ready/, true),
  mistake(9, "idle cores are not woken", SCHEDULER, "wakeUpCall.sendToOthers();", "", /must wake the other cores/),
  mistake(9, "a thread that has just been killed blocks", SCHEDULER, "if (!current.killed) room", "room", /It has blocked all the same/),
  mistake(10, "a bell drops off the list", BELL, "bell.next = next;", "", /never returns.*no bell drops off/),
  mistake(10, "the bell behind a new one keeps its delta", BELL, "if (next !== null) next.microseconds -= bell.microseconds;", "", /the deltas of the bells behind/),
  mistake(10, "every core counts the time", WATCH, "if (Core.id === 0) ", "", /only one core's watch counts/),
  mistake(11, "the wrong line is allowed", KEYBOARD, /IOAPIC.configure.*\s+.*/, "IOAPIC.configure(Device.Mouse, Vector.Keyboard);\n    IOAPIC.allow(Device.Mouse);", /Device.Keyboard is still masked/),
  mistake(11, "the prologue leaves the byte in the keyboard", KEYBOARD, /for \(let key = .*/, "", /interrupt 33 .* times in a row.*reads the device's data/, true),
  mistake(11, "the prologue asks for no epilogue", KEYBOARD, "this.fetched.length > 0", "false", /fetches the key and returns true/),
  mistake(11, "an epilogue hands on only one key", KEYBOARD, "splice(0)", "splice(0, 1)", /"StuBS" was typed, but keyboard.getKey has returned "St"/),
];
