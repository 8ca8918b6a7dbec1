/**
 * Works within a cap on address space (`ulimit -v`), as shared lab machines and CI runners have. Node reserves 10 GiB
 * for each WebAssembly memory to spare its bounds checks, and only a flag at its start turns that off.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { UserError } from "../formats/diagnostic";
import { OUT_OF_MEMORY } from "../formats/out-of-memory";

const GIB = 2 ** 30;
const WASM_PAGE_BYTES = 2 ** 16;
const WITHOUT_RESERVATIONS = "--disable-wasm-trap-handler";

/** A machine takes twice its RAM, which is 128 MiB for most kernels and 1 GiB at most. */
const WASM_MEMORY_BYTES = { min: 0.3 * GIB, max: 2.25 * GIB };
/** What Node reserves for itself, and again for each worker. */
const THREAD_BYTES = GIB;
/** A worker has the decoder's memory, its machine's, and the previous machine's until that is collected. */
const MEMORIES_PER_WORKER = 3;

/** V8 aborts with one of these when it gets no memory for itself. */
const ABORTS: readonly string[] = ["SIGABRT", "SIGTRAP", "SIGILL"];

/** Only Linux enforces a cap. */
function capInBytes(): number {
  try {
    return Number(/^Max address space +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}

function wasmMemoryBytes(): number {
  return Math.min(Math.max(capInBytes() / 8, WASM_MEMORY_BYTES.min), WASM_MEMORY_BYTES.max);
}

export function maxWorkersWithinCap(): number {
  const workerBytes = THREAD_BYTES + MEMORIES_PER_WORKER * wasmMemoryBytes();
  return Math.max(1, Math.floor((capInBytes() - THREAD_BYTES) / workerBytes));
}

/** With less than this, V8 is likely to abort in mid-run and print its own stack. `ulimit -v` counts in KiB. */
export function refuseTooSmallCap(neededKib: number): void {
  const capKib = capInBytes() / 1024;
  if (capKib >= neededKib) return;
  throw new UserError(
    `"ulimit -v" allows ${capKib} KiB of address space, and this command needs at least ${neededKib}. Raise the limit.`,
  );
}

export function needsRestartWithinCap(): boolean {
  const canUseFlag = process.allowedNodeEnvironmentFlags.has(WITHOUT_RESERVATIONS);
  return capInBytes() < Infinity && canUseFlag && !process.execArgv.includes(WITHOUT_RESERVATIONS);
}

/** Runs this same command in a new Node that reserves little, and gives its exit status. */
export async function restartWithinCap(): Promise<number> {
  const flags = [WITHOUT_RESERVATIONS, `--wasm-max-mem-pages=${Math.ceil(wasmMemoryBytes() / WASM_PAGE_BYTES)}`];
  const child = spawn(process.execPath, [...process.execArgv, ...flags, ...process.argv.slice(1)], {
    stdio: "inherit",
    // Otherwise glibc reserves 64 MiB for each of Node's threads.
    env: { MALLOC_ARENA_MAX: "1", ...process.env },
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  const [status, signal] = (await once(child, "exit")) as [number | null, NodeJS.Signals];
  if (ABORTS.includes(signal)) throw new UserError(OUT_OF_MEMORY);
  return status ?? 128 + constants.signals[signal];
}
