import type { Peripherals } from "./cpu/processor";
import type { Engine } from "./engine";
import { Fault, Unsupported } from "./state/faults";
import { RUN } from "./state/layout";
import type { GuestMemory, Trial } from "./types";

const UNBACKED = 0xffff_ffff;

function withoutEffects(real: Peripherals): Peripherals {
  const refuse = (): never => {
    throw new Unsupported("changing a device in a trial");
  };
  return {
    now: () => real.now(),
    seed: () => real.seed(),
    peekDevice: (address) => real.peekDevice(address),
    readDevice: (address) => real.peekDevice(address) ?? UNBACKED,
    writeDevice: refuse,
    readPort: refuse,
    writePort: refuse,
  };
}

function step(engine: Engine): boolean {
  const { core } = engine.cpu;
  core.system.activity = "running";
  engine.startSlice(1, 0, true);
  engine.store.setWord(RUN.interruptWaiting, 0);
  try {
    engine.run(false);
    return core.state === "running";
  } catch (thrown) {
    if (thrown instanceof Fault || thrown instanceof Unsupported) return false;
    throw thrown;
  } finally {
    engine.abandon();
    engine.cpu.entered = engine.cpu.returnedBy = undefined;
  }
}

/** Runs an experiment and undoes it. Its writes are logged and undone one by one, so a short one is cheap. */
export function runTrial<Result>(
  engine: Engine,
  memory: GuestMemory,
  id: number,
  experiment: (trial: Trial) => Result,
): Result {
  const { cpu, bus, onSteps } = engine;
  const { core: previous, peripherals } = cpu;
  const core = engine.cores[id];
  const [saved, stackLimit] = [core.save(), core.stackLimit];
  cpu.activate(core);
  engine.peripherals = withoutEffects(peripherals);
  engine.onSteps = () => undefined;
  try {
    return bus.ram.undoing(() => bus.video.ram.undoing(() => experiment({ core, memory, step: () => step(engine) })));
  } finally {
    core.restore(saved);
    core.stackLimit = stackLimit;
    engine.onSteps = onSteps;
    engine.peripherals = peripherals;
    cpu.activate(previous);
    bus.mmu.follow(previous.system);
  }
}
