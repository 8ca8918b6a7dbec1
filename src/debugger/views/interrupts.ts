/** What the Interrupts view shows: the sources with their routes and handlers, and the descriptor tables. */
import type { Core, InterruptRoute, InterruptSource } from "../../machine/types";
import { gateOf, problemOfGate } from "../basics/descriptor-tables";
import { hasInterruptsOn } from "../basics/instructions";
import { lineOf, problemOfRoute } from "../basics/interrupt-names";
import type { Observer } from "../basics/observer";
import type { Target } from "../basics/target";
import { type Handler, handlerOf, type ShownTables, TableReader } from "./shown-tables";

export interface ShownRoute extends InterruptRoute {
  /** By core: how many interrupts with this vector it has taken. They are 0 for a route that shares it and is masked. */
  readonly counts: readonly number[];
  readonly handler?: Handler;
  /** Why an interrupt on it would not get to a handler. */
  readonly problem?: string;
}

export interface InterruptsView {
  readonly cores: readonly (Pick<Core, "id" | "state"> & { readonly areInterruptsOn: boolean })[];
  readonly sources: readonly (Omit<InterruptSource, "routes"> & { readonly routes: readonly ShownRoute[] })[];
  readonly tables: readonly ShownTables[];
}

export class InterruptCounts implements Observer<readonly (readonly number[])[]> {
  /** By core and vector. */
  private counts: number[][];
  /** The vectors that have come as IPIs. That holds at every moment, so it is no part of snapshots. */
  private readonly ipis = new Set<number>();
  private readonly tables: TableReader;

  constructor(private readonly target: Target) {
    this.tables = new TableReader(target);
    this.counts = target.machine.cores.map(() => []);
    target.machine.onInterrupt(({ id }, vector, _pc, { cause }) => {
      if (cause !== "external") return false;
      const count = (this.counts[id][vector] = (this.counts[id][vector] ?? 0) + 1);
      if (count === 1 && lineOf(target.machine, vector, id)?.source.kind === "IPI") this.ipis.add(vector);
      return false;
    });
  }

  view(): InterruptsView {
    const { machine } = this.target;
    const sources = machine.interruptSources();
    // The machine lists an IPI only while it is under way.
    const explained = sources.flatMap(({ routes }) =>
      routes.filter(({ isMasked }) => !isMasked).map(({ vector }) => vector),
    );
    const taken = new Set(this.counts.flatMap((counts) => Object.keys(counts).map(Number)));
    const cores = machine.cores.map(({ id }) => id);
    const ipis = [...taken]
      .filter((vector) => !explained.includes(vector) && this.ipis.has(vector))
      .map((vector): InterruptSource => ({
        kind: "IPI",
        routes: [{ controller: "local APIC", vector, isMasked: false, cores, pendingOn: [], inServiceOn: [] }],
      }));
    const all = [...sources, ...ipis];
    const open = all.flatMap(({ routes }) => routes.filter(({ isMasked }) => !isMasked));
    return {
      cores: machine.cores.map((core) => ({ id: core.id, state: core.state, areInterruptsOn: hasInterruptsOn(core) })),
      sources: all.map((source) => ({ ...source, routes: source.routes.map((route) => this.shown(route, open)) })),
      tables: this.tables.read(),
    };
  }

  save(): number[][] {
    return this.counts.map((counts) => counts.slice());
  }

  restore(counts: readonly (readonly number[])[]): void {
    this.counts = counts.map((some) => some.slice());
  }

  settle(): void {}

  private shown(route: InterruptRoute, open: readonly InterruptRoute[]): ShownRoute {
    const { target } = this;
    const isOthers = route.isMasked && open.some(({ vector }) => vector === route.vector);
    const counts = this.counts.map((some, core) =>
      isOthers || !route.cores.includes(core) ? 0 : (some[route.vector] ?? 0),
    );
    const core = target.machine.cores.find(
      ({ id, bits }) => route.cores.includes(id) && bits === target.info.pointerSize * 8,
    );
    if (!core || problemOfRoute(route)) return { ...route, counts, problem: problemOfRoute(route) };
    const problem = problemOfGate(target, core, route.vector)?.text;
    const gate = problem ? undefined : gateOf(target, core, route.vector);
    return { ...route, counts, problem, handler: gate && handlerOf(target, gate) };
  }
}
