import { Core, Interrupts, TextStream } from "stubs";
import { watch } from "./device/watch";
import { Scheduler } from "./thread/scheduler";
import { Application } from "./user/application";

/** Every core always needs a thread, also after some have ended. */
const APPLICATIONS = 12;

const app: Application[] = [];

/** Runs on the boot core. */
export function main(): void {
  new TextStream().clear();
  for (let id = 0; id < APPLICATIONS; id++) app.push(new Application(id));
  for (const application of app) Scheduler.ready(application);
  watch.windUp(1000);

  Core.startOthers();
  main_ap();
}

/** Runs on each other core. */
export function main_ap(): void {
  // The timer must not interrupt a core that has no thread yet. On the boot core, `ready` has turned interrupts on.
  Interrupts.disable();
  watch.activate();
  Scheduler.schedule();
}
