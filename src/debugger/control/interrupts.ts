/** The commands that go to an interrupt, or bring one about. */
import { UserError } from "../../formats/diagnostic";
import { type Core, FIRST_FREE_VECTOR, type InterruptRoute, type Moment } from "../../machine/types";
import { hasInterruptsOn } from "../basics/instructions";
import { lineOf, linesOf, nameOfInterrupt } from "../basics/interrupt-names";
import type { Work } from "../basics/work";
import { searchBackwards } from "../history/search";
import type { ForwardRun } from "./forward-run";
import type { Debuggee, Stop } from "./types";

/** Which interrupts count. Exceptions and `int` never do. */
export interface InterruptFilter {
  readonly core?: number;
  readonly vector?: number;
}

interface Entry {
  readonly moment: Moment;
  readonly core: number;
  readonly vector: number;
}

/** Stops before the handler's first instruction. */
export function* runToInterrupt(run: ForwardRun, filter: InterruptFilter): Work<Stop> {
  let found: Entry | undefined;
  const stopWatching = watchEntries(run.debuggee, filter, (entry) => run.isAdvancing && !!(found = entry));
  run.mayStop = () => false;
  try {
    while (!found) yield* run.advance();
  } finally {
    stopWatching();
  }
  return stopAt(run.debuggee, found);
}

export function* backToInterrupt(debuggee: Debuggee, filter: InterruptFilter): Work<Stop | undefined> {
  const { machine, history } = debuggee;
  const found = yield* searchBackwards(history, machine.moment - 1, {
    watch: (record: (entry: Entry) => void) => watchEntries(debuggee, filter, (entry) => (record(entry), false)),
    decide: (entry) => entry,
  });
  if (!found) return undefined;
  yield* history.seek(found.moment);
  return stopAt(debuggee, found);
}

/** Makes the interrupt pending for the core, which starts a new future. */
export function raiseInterrupt(debuggee: Debuggee, core: Core, vector: number): void {
  const { machine, history } = debuggee;
  if (core.state === "off" || core.state === "dead")
    throw new UserError(
      `Core ${core.id} ${core.state === "off" ? "has not been started" : "has halted for good"}, so it takes no interrupt.`,
    );
  const routes = linesOf(machine).flatMap(({ route }) => (route.vector === vector && !route.isMasked ? [route] : []));
  const ipi: InterruptRoute = {
    controller: "local APIC",
    vector,
    isMasked: false,
    cores: [core.id],
    pendingOn: [],
    inServiceOn: [],
  };
  const route = routes.find(({ cores }) => cores.includes(core.id));
  if (!route && routes.some(({ controller }) => controller !== "local APIC"))
    throw new UserError(`The kernel has routed interrupt ${vector} to other cores than core ${core.id}.`);
  if (!route && vector < FIRST_FREE_VECTOR)
    throw new UserError(
      `No device sends vector ${vector} to core ${core.id}, and an IPI needs a vector from ${FIRST_FREE_VECTOR} up.`,
    );
  history.edit(() => machine.raiseInterrupt(route ?? ipi, core.id));
  if (!hasInterruptsOn(core))
    debuggee.say({
      kind: "note",
      text: `Core ${core.id} has its interrupts off. It runs on until it takes interrupt ${vector}.`,
    });
}

function watchEntries({ machine }: Debuggee, filter: InterruptFilter, listener: (entry: Entry) => boolean): () => void {
  return machine.onInterrupt(({ id }, vector, _pc, { cause }) => {
    const counts = cause === "external" && (filter.core ?? id) === id && (filter.vector ?? vector) === vector;
    return counts && listener({ moment: machine.moment, core: id, vector });
  });
}

function stopAt({ machine, say }: Debuggee, { core, vector }: Entry): Stop {
  say({ kind: "note", text: `Core ${core} takes ${nameOfInterrupt(vector, lineOf(machine, vector, core)?.source)}.` });
  return { reason: "step", core };
}
