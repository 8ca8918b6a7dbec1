import { createHash } from "node:crypto";
import { join } from "pathe";
import { Breakpoints } from "../../src/debugger/breakpoints/breakpoints";
import type { Command, Stop } from "../../src/debugger/control/types";
import { loadProgram, type Program } from "../../src/debugger/program";
import { DebugSession } from "../../src/debugger/session";
import type { SessionOptions } from "../../src/debugger/types";
import { nodeHost } from "../../src/host/node-host";
import { GENERAL_REGISTERS, type Machine } from "../../src/machine/types";
import { readElf } from "../../src/formats/elf-reader";
import { PROJECT_ROOT } from "./scratch";

const ENVIRONMENT = { host: nodeHost, libraryFolder: join(PROJECT_ROOT, "kernel") };

export async function programAt(path: string) {
  const { program, diagnostics } = await loadProgram({ path, ...ENVIRONMENT });
  if (!program) throw new Error(diagnostics[0].message);
  return program;
}

/** A session without an adapter, stopped at its first instruction. */
export async function openSession(program: Program, options: Partial<SessionOptions> = {}) {
  const breakpoints = new Breakpoints();
  const serial: number[] = [];
  let onStop = (_stop: Stop) => {};
  const nextStop = () => new Promise<Stop>((resolve) => (onStop = resolve));
  const session = new DebugSession(
    { ...ENVIRONMENT, program, cores: 1, seed: 0, pacing: false, breakpoints, stopsFor: () => true, ...options },
    { onStop: (stop) => onStop(stop), onSerial: (byte) => serial.push(byte), onMessage() {}, isCongested: () => false },
  );
  session.attachBreakpoints(1);
  session.start(true);
  await nextStop();
  const run = (command: Command) => {
    session.run(command);
    return nextStop();
  };
  return { session, ...session.debuggee, serial, run, nextStop };
}

/** Registers, time, the screen, and a hash of the kernel's own memory. */
export function fingerprint(machine: Machine, program: Program) {
  const memory = createHash("sha1");
  for (const { physicalAddress, memorySize } of readElf(program.image, program.path).segments) {
    memory.update(machine.memory.read(physicalAddress, memorySize));
  }
  return {
    moment: machine.moment,
    time: machine.time,
    cores: machine.cores.map((core) => [
      core.state,
      core.steps,
      core.pc,
      ...[...GENERAL_REGISTERS, "rflags" as const].map((name) => core.get(name)),
    ]),
    screen: Buffer.from(machine.screen().cells).toString("latin1"),
    memory: memory.digest("hex"),
  };
}
