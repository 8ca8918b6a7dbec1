import { assert } from "../assert";
import { checkVector } from "../interrupt/vector";
import { load32, store32 } from "../intrinsics";
import { IPI_TO_OTHERS, sendIpi } from "./apic";
import { Core } from "./core";
import { Interrupts } from "./interrupts";
import { PIT } from "./pit";

const END_OF_INTERRUPT = 0xfee000b0;
const TIMER_CONTROL = 0xfee00320;
const TIMER_INITIAL_COUNT = 0xfee00380;
const TIMER_CURRENT_COUNT = 0xfee00390;
const TIMER_DIVISOR = 0xfee003e0;
const DIVIDE_BY_1 = 0xb;
const MASKED = 1 << 16;
const PERIODIC = 1 << 17;
const MAX_TICKS = 0xffffffff;
const MEASUREMENTS = 3;

/** The local APIC. Each core has its own, with a timer, and every method uses that of the calling core. */
export class LAPIC {
  /** How often the timer counts in a millisecond, measured against the PIT. It stops the timer, and takes 3 ms. */
  static measureTicksPerMillisecond(): number {
    const wereEnabled = Interrupts.disable();
    // Whatever disturbs a measurement makes it longer, so the shortest is the best.
    let fewest = MAX_TICKS;
    for (let round = 0; round < MEASUREMENTS; round++) {
      setTimer(MASKED, MAX_TICKS);
      PIT.delay(1000);
      fewest = Math.min(fewest, MAX_TICKS - load32(TIMER_CURRENT_COUNT));
    }
    LAPIC.stopTimer();
    Interrupts.restore(wereEnabled);
    return fewest;
  }

  /** The timer interrupts after this many ticks, and if it is periodic, again and again. */
  static startTimer(vector: number, ticks: number, isPeriodic: boolean): void {
    checkVector(vector);
    assert(ticks > 0 && ticks <= MAX_TICKS, "the timer takes from 1 to 4,294,967,295 ticks");
    setTimer(isPeriodic ? vector | PERIODIC : vector, ticks);
  }

  static stopTimer(): void {
    setTimer(MASKED, 0);
  }

  /** Sends an inter-processor interrupt. A core may also send one to itself. */
  static sendIpi(core: number, vector: number): void {
    checkVector(vector);
    assert(core >= 0 && core < Core.count, "there is no such core");
    sendIpi(core, vector);
  }

  static sendIpiToOthers(vector: number): void {
    checkVector(vector);
    sendIpi(0, vector | IPI_TO_OTHERS);
  }

  /** Until then, the core gets only more urgent interrupts. The Plugbox does this after each prologue. */
  static endOfInterrupt(): void {
    store32(END_OF_INTERRUPT, 0);
  }
}

function setTimer(control: number, ticks: number): void {
  // After a preemption, the thread might go on with another core's registers.
  const wereEnabled = Interrupts.disable();
  store32(TIMER_DIVISOR, DIVIDE_BY_1);
  store32(TIMER_CONTROL, control);
  store32(TIMER_INITIAL_COUNT, ticks);
  Interrupts.restore(wereEnabled);
}
