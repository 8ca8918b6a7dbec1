/** What the Interrupts view shows: the sources with their routes and handlers, and the descriptor tables. */
import type { SourcePosition } from "../../formats/diagnostic";
import type { Core, InterruptRoute, InterruptSource } from "../../machine/types";
import { type Gate, gateOf, problemOfGate, type Segment, segmentOf, VECTORS } from "../basics/descriptor-tables";
import { hasInterruptsOn } from "../basics/instructions";
import { lineOf, problemOfRoute } from "../basics/interrupt-names";
import type { Observer } from "../basics/observer";
import type { Target } from "../basics/target";
import { describeAddress } from "../values";

export interface Handler {
  readonly name: string | undefined;
  readonly position: SourcePosition | undefined;
}

export interface ShownRoute extends InterruptRoute {
  /** By core: how many interrupts with this vector it has taken. They are 0 for a route that shares it and is masked. */
  readonly counts: readonly number[];
  readonly handler?: Handler;
  /** Why an interrupt on it would not get to a handler. */
  readonly problem?: string;
}

type ShownGates = readonly (Gate & { readonly vector: number } & Handler)[];

export interface ShownTables {
  /** The cores that have loaded these two tables. */
  readonly cores: readonly number[];
  readonly idt: Core["idt"] & { readonly gates: ShownGates };
  readonly gdt: Core["gdt"] & { readonly segments: readonly Segment[] };
}

export interface InterruptsView {
  readonly cores: readonly (Pick<Core, "id" | "state"> & { readonly areInterruptsOn: boolean })[];
  readonly sources: readonly (Omit<InterruptSource, "routes"> & { readonly routes: readonly ShownRoute[] })[];
  readonly tables: readonly ShownTables[];
}

/** A kernel has a handful, but a wrong limit may make the table look far longer. */
const MAX_SEGMENTS = 64;
const SEGMENT_BYTES = 8;

export class InterruptCounts implements Observer<readonly (readonly number[])[]> {
  /** By core and vector. */
  private counts: number[][];
  /** The vectors that have come as IPIs. That holds at every moment, so it is no part of snapshots. */
  private readonly ipis = new Set<number>();
  /** Each stop asks for all 256 gates, and they rarely change. */
  private lastIdt?: { readonly base: number; readonly bytes: Uint8Array; readonly gates: ShownGates };

  constructor(private readonly target: Target) {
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
      tables: tablesOf(this.target, (core) => this.gatesOf(core)),
    };
  }

  save(): number[][] {
    return this.counts.map((counts) => counts.slice());
  }

  restore(counts: readonly (readonly number[])[]): void {
    this.counts = counts.map((some) => some.slice());
  }

  settle(): void {}

  private gatesOf(core: Core): ShownGates {
    const { target, lastIdt } = this;
    const { base, limit } = core.idt;
    const bytes = target.memory.read(base, Math.min(limit + 1, VECTORS * 2 * target.info.pointerSize));
    const isAsBefore = lastIdt?.base === base && lastIdt.bytes.length === bytes.length;
    if (isAsBefore && bytes.every((byte, at) => byte === lastIdt.bytes[at])) return lastIdt.gates;
    const gates = Array.from({ length: VECTORS }, (_, vector) => {
      const gate = gateOf(target, core, vector);
      return gate && (gate.isPresent || gate.handler !== 0) ? [{ ...gate, vector, ...handlerOf(target, gate) }] : [];
    }).flat();
    this.lastIdt = { base, bytes, gates };
    return gates;
  }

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

function handlerOf({ info }: Target, { handler }: Gate): Handler {
  return { name: describeAddress(info, handler), position: info.lineAt(handler)?.position };
}

function tablesOf(target: Target, gatesOf: (core: Core) => ShownGates): ShownTables[] {
  const cores = target.machine.cores.filter(
    ({ state, bits }) => state !== "off" && bits === target.info.pointerSize * 8,
  );
  const keyOf = ({ idt, gdt }: Core): string => JSON.stringify([idt, gdt]);
  return cores
    .filter((core) => core === cores.find((other) => keyOf(other) === keyOf(core)))
    .map((core) => {
      const segments: Segment[] = [];
      for (let index = 1; index < MAX_SEGMENTS; index++) {
        const segment = segmentOf(target, core, index * SEGMENT_BYTES);
        if (segment?.isPresent) segments.push(segment);
        // In 64-bit code, a task state segment's descriptor takes two entries.
        if (segment?.kind === "task state" && core.bits === 64) index++;
      }
      return {
        cores: cores.filter((other) => keyOf(other) === keyOf(core)).map(({ id }) => id),
        idt: { ...core.idt, gates: gatesOf(core) },
        gdt: { ...core.gdt, segments },
      };
    });
}
