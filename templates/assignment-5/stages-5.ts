/** What the stage tests of assignments 5 and 6 share. */
import { assert, Core, Gate, Guard, Interrupts, LAPIC, panic, PIT, Plugbox } from "stubs";

/** Vectors that no solution is likely to use. */
export const TEST_VECTOR = 252;
const PROBE_VECTOR = 253;
const STOP_VECTOR = 254;

const PATIENCE_MILLISECONDS = 100;
const POLL_MICROSECONDS = 20;

/** Keeps the core busy until the condition holds. Only one thread may use it, as there is only one PIT. */
export function waitUntil(holds: () => boolean, problem: () => string): void {
  for (let waited = 0; !holds(); waited += POLL_MICROSECONDS) {
    if (waited > PATIENCE_MILLISECONDS * 1000) panic(problem());
    PIT.delay(POLL_MICROSECONDS);
  }
}

class Probe extends Gate {
  wasInsideGuard = false;

  prologue(): boolean {
    this.wasInsideGuard = Guard.isInside;
    return false;
  }
}

const probe = new Probe();
Plugbox.assign(PROBE_VECTOR, probe);

/** For one core. An interrupt waits for the operation to turn interrupts on, which `Guard.enter` does. */
export function expectGuard(name: string, operation: () => void): void {
  Interrupts.disable();
  probe.wasInsideGuard = false;
  LAPIC.sendIpi(Core.id, PROBE_VECTOR);
  operation();
  assert(probe.wasInsideGuard, `${name} does not enter the Guard, so an epilogue could run in the middle of it`);
  assert(!Guard.isInside, `${name} returns without leaving the Guard, so no epilogue can run any more`);
  assert(Interrupts.areEnabled, `${name} returns with interrupts off`);
}

class Stop extends Gate {
  prologue(): boolean {
    Core.halt();
  }
}

Plugbox.assign(STOP_VECTOR, new Stop());

/** `stubs test` looks for this line. */
export function pass(): never {
  Interrupts.disable();
  console.log("Stage passed.");
  LAPIC.sendIpiToOthers(STOP_VECTOR);
  Core.halt();
}
