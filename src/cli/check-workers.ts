/** Spreads runs over the host's cores. A kernel that hangs or breaks its worker costs only that run. */
import { parentPort, Worker } from "node:worker_threads";
import { type Outcome, type Run, KernelChecker, limitsOf } from "./check-run";
import type { Search } from "./check-search";
import { EXIT_FINE } from "./options";

/** Compiling, and running a hundred times slower than the machine's clock for each core, fit in easily. */
const BASE_TIMEOUT_MS = 60_000;
const SLOWEST_PACE = 100;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export async function runInWorkers(search: Search, jobs: number): Promise<void> {
  const work = async (): Promise<void> => {
    let worker: Worker | undefined;
    for (let run = search.next(undefined); run; run = search.next(run)) {
      // The worker is this same command, started anew.
      worker ??= new Worker(process.argv[1], { argv: ["check"] }).on("error", () => {});
      const outcome = await outcomeIn(worker, run);
      if (outcome.kind === "abandoned") {
        await worker.terminate();
        worker = undefined;
      }
      search.record(run, outcome);
    }
    await worker?.terminate();
  };
  await Promise.all(Array.from({ length: jobs }, work));
}

/** The worker's side. */
export function serveRuns(): number {
  const checker = new KernelChecker();
  parentPort?.on("message", (run: Run) => void checker.run(run).then((outcome) => parentPort?.postMessage(outcome)));
  return EXIT_FINE;
}

function outcomeIn(worker: Worker, run: Run): Promise<Outcome> {
  const { time, patience } = limitsOf(run);
  const machineMs = (run.cores * (time + patience.firstSwitch + (patience.turns ?? 0))) / 1e6;
  const timeoutMs = Math.min(MAX_TIMEOUT_MS, BASE_TIMEOUT_MS + SLOWEST_PACE * machineMs);
  return new Promise((resolve) => {
    const settle = (outcome: Outcome): void => {
      clearTimeout(timer);
      worker.off("message", settle).off("error", fail);
      resolve(outcome);
    };
    const fail = (error: Error): void => settle({ kind: "abandoned", problem: `its worker failed (${error.message})` });
    const timer = setTimeout(
      () => settle({ kind: "abandoned", problem: `it took more than ${Math.round(timeoutMs / 1000)} s` }),
      timeoutMs,
    );
    worker.on("message", settle).on("error", fail).postMessage(run);
  });
}
