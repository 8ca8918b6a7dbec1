/**
 * @title Idle threads
 * @cores 1,4
 * @seeds 2
 */
import { assert, Core, Gate, Guard, LAPIC, PIT, Plugbox } from "stubs";
import { pass, TEST_VECTOR, waitUntil } from "./stages-5";
import { GuardedSemaphore, Semaphore } from "./sync/semaphore";
import { IdleThread } from "./thread/idle-thread";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

const WORKERS = 5;
const ROUNDS = 10;
/** The alarm comes a few instructions later each time, until the core has long been halted by then. */
const ALARMS = 300;
const NANOSECONDS_PER_ALARM = 30;

const [mutex, finished] = [new GuardedSemaphore(1), new GuardedSemaphore(0)];
let inside = 0;
let ticksPerMillisecond = 0;

class Alarm extends Gate {
  readonly rung = new Semaphore(0);

  prologue(): boolean {
    return true;
  }

  override epilogue(): void {
    this.rung.v();
  }
}

class Worker extends Thread {
  hasStarted = false;

  action(): void {
    this.hasStarted = true;
    for (let round = 0; round < ROUNDS; round++) {
      mutex.p();
      inside++;
      Scheduler.resume();
      assert(inside === 1, "two threads have got past the p of a semaphore that starts at 1");
      inside--;
      mutex.v();
    }
    finished.v();
  }
}

/** Keeps a core of its own, until it is told to do its job. */
class Helper extends Thread {
  hasStarted = false;
  mayGo = false;
  isDone = false;

  constructor(private readonly job: () => void) {
    super();
  }

  action(): void {
    this.hasStarted = true;
    while (!this.mayGo) Core.pause();
    this.job();
    this.isDone = true;
  }
}

/** No time slices run here, as their interrupts would make up for a lost wake-up. */
class Examiner extends Thread {
  action(): void {
    const workers = Array.from({ length: WORKERS }, () => new Worker());
    PIT.delay(500);
    for (const worker of workers) Scheduler.ready(worker);
    waitUntil(
      () => Core.count === 1 || workers[0].hasStarted,
      () => "A thread is ready, but no idle core takes it. Whoever makes a thread ready must wake the other cores",
    );
    for (let count = 0; count < WORKERS; count++) finished.p();
    if (Core.count === 1) this.waitForAlarms();
    else this.killOnTheWayToP();
    pass();
  }

  private killOnTheWayToP(): void {
    const semaphore = new GuardedSemaphore(0);
    const victim = new Helper(() => semaphore.p());
    const killer = new Helper(() => Scheduler.kill(victim));
    for (const helper of [killer, victim]) {
      Scheduler.ready(helper);
      waitUntil(
        () => helper.hasStarted,
        () => "A thread is ready, but no idle core takes it",
      );
    }
    // The Guard lets the cores in in the order in which they have come.
    Guard.enter();
    for (const helper of [killer, victim]) {
      helper.mayGo = true;
      PIT.delay(50);
    }
    Guard.leave();
    waitUntil(
      () => killer.isDone,
      () => "Scheduler.kill does not return",
    );
    PIT.delay(50);

    semaphore.v();
    const heir = new Helper(() => semaphore.p());
    heir.mayGo = true;
    Scheduler.ready(heir);
    waitUntil(
      () => heir.isDone,
      () =>
        "A thread was killed while it waited for the Guard on its way into p. It has blocked all the same, and taken a v",
    );
  }

  private waitForAlarms(): void {
    const alarm = new Alarm();
    Plugbox.assign(TEST_VECTOR, alarm);
    for (let count = 1; count <= ALARMS; count++) {
      const ticks = Math.ceil((count * NANOSECONDS_PER_ALARM * ticksPerMillisecond) / 1_000_000);
      Guard.enter();
      LAPIC.startTimer(TEST_VECTOR, ticks, false);
      alarm.rung.p();
      Guard.leave();
    }
  }
}

export function main(): void {
  ticksPerMillisecond = LAPIC.measureTicksPerMillisecond();
  Scheduler.ready(new Examiner());
  Core.startOthers();
  main_ap();
}

export function main_ap(): void {
  IdleThread.install();
  Scheduler.schedule();
}
