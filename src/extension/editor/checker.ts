import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { join } from "../../formats/paths";
import type { Diagnostic } from "../../formats/diagnostic";
import { EXTENSION_FOLDER } from "../installation";
import type { CheckRequest } from "./check-worker";

const WORKER = join(EXTENSION_FOLDER, "dist", "check-worker.js");

/** A check takes well under a second; these only keep a monstrous input from taking the editor with it. */
const TIME_LIMIT_MS = 60_000;
const HEAP_LIMIT_MB = 1024;

/** The compiler holds some 100 MB, which a user who has stopped typing should get back. */
const IDLE_MS = 5 * 60_000;

/** Runs checks in a worker thread, one at a time. */
export class Checker {
  private worker?: Worker;
  private idleTimer?: NodeJS.Timeout;

  async check(request: CheckRequest): Promise<readonly Diagnostic[]> {
    clearTimeout(this.idleTimer);
    this.worker ??= new Worker(WORKER, { resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB } });
    try {
      this.worker.postMessage(request);
      const [diagnostics] = await once(this.worker, "message", { signal: AbortSignal.timeout(TIME_LIMIT_MS) });
      this.idleTimer = setTimeout(() => this.dispose(), IDLE_MS);
      return diagnostics;
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  dispose(): void {
    clearTimeout(this.idleTimer);
    void this.worker?.terminate();
    this.worker = undefined;
  }
}
