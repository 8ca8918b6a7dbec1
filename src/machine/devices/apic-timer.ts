/** The count-down timer of a local APIC. Its bus clock ticks once a nanosecond, as in QEMU. */

import { endOfPeriod } from "./device";

export interface ApicTimer {
  initialCount: number;
  divideConfiguration: number;
  /** When the counter last stood at its initial count. */
  startTime: number;
  /** When it next reaches zero; Infinity while it is stopped. */
  dueTime: number;
}

export function stoppedTimer(): ApicTimer {
  return { initialCount: 0, divideConfiguration: 0, startTime: 0, dueTime: Infinity };
}

/** Bits 0, 1 and 3 select a divisor from 2 to 128, and then 1. */
function tickNanoseconds({ divideConfiguration }: ApicTimer): number {
  const selector = (divideConfiguration & 3) | ((divideConfiguration & 8) >> 1);
  return 1 << ((selector + 1) & 7);
}

export function periodOf(timer: ApicTimer): number {
  return timer.initialCount * tickNanoseconds(timer);
}

export function startTimer(timer: ApicTimer, count: number, now: number): void {
  timer.initialCount = count;
  resumeAt(timer, count, now);
}

/** A running counter keeps its value and goes on at the new speed. */
export function setDivisor(timer: ApicTimer, configuration: number, periodic: boolean, now: number): void {
  const count = currentCount(timer, periodic, now);
  timer.divideConfiguration = configuration & 0xb;
  resumeAt(timer, count, now);
}

export function expireTimer(timer: ApicTimer, periodic: boolean, now: number): void {
  timer.dueTime = periodic ? endOfPeriod(timer.startTime, periodOf(timer), now) : Infinity;
}

export function currentCount(timer: ApicTimer, periodic: boolean, now: number): number {
  if (timer.dueTime === Infinity || (!periodic && now >= timer.dueTime)) return 0;
  return timer.initialCount - (Math.floor((now - timer.startTime) / tickNanoseconds(timer)) % timer.initialCount);
}

function resumeAt(timer: ApicTimer, count: number, now: number): void {
  timer.startTime = now - (timer.initialCount - count) * tickNanoseconds(timer);
  timer.dueTime = count === 0 ? Infinity : Math.ceil(now + count * tickNanoseconds(timer));
}
