import { Guard } from "stubs";
import { Semaphore } from "./semaphore";

let now = 0;
let bells: Bell[] = [];

/** It knows its absolute time. */
export class Bell extends Semaphore {
  constructor(readonly due: number) {
    super(0);
  }

  static sleep(milliseconds: number): void {
    Guard.enter();
    const bell = new Bell(now + milliseconds * 1000);
    bells.push(bell);
    bell.p();
    Guard.leave();
  }
}

export class Bellringer {
  static tick(microseconds: number): void {
    now += microseconds;
    for (const bell of bells) if (bell.due <= now) bell.v();
    bells = bells.filter(({ due }) => due > now);
  }
}
