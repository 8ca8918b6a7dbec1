/** The IDT and the GDT as the Interrupts view shows them. */
import { areSameBytes } from "../../formats/byte-reader";
import type { SourcePosition } from "../../formats/diagnostic";
import type { Core } from "../../machine/types";
import { type Gate, gateOf, type Segment, segmentOf, VECTORS } from "../basics/descriptor-tables";
import type { Target } from "../basics/target";
import { describeAddress } from "../values";

export interface Handler {
  readonly name: string | undefined;
  readonly position: SourcePosition | undefined;
}

type ShownGates = readonly (Gate & { readonly vector: number } & Handler)[];

export interface ShownTables {
  /** The cores that have loaded these two tables. */
  readonly cores: readonly number[];
  readonly idt: Core["idt"] & { readonly gates: ShownGates };
  readonly gdt: Core["gdt"] & { readonly segments: readonly Segment[] };
}

/** A kernel has a handful, but a wrong limit may make the table look far longer. */
const MAX_SEGMENTS = 64;
const SEGMENT_BYTES = 8;

export class TableReader {
  /** Each stop asks for all 256 gates, and they rarely change. */
  private lastIdt?: { readonly base: number; readonly bytes: Uint8Array; readonly gates: ShownGates };

  constructor(private readonly target: Target) {}

  read(): ShownTables[] {
    const { target } = this;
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
          idt: { ...core.idt, gates: this.gatesOf(core) },
          gdt: { ...core.gdt, segments },
        };
      });
  }

  private gatesOf(core: Core): ShownGates {
    const { target, lastIdt } = this;
    const { base, limit } = core.idt;
    const bytes = target.memory.read(base, Math.min(limit + 1, VECTORS * 2 * target.info.pointerSize));
    if (lastIdt?.base === base && areSameBytes(bytes, lastIdt.bytes)) return lastIdt.gates;
    const gates = Array.from({ length: VECTORS }, (_, vector) => {
      const gate = gateOf(target, core, vector);
      return gate && (gate.isPresent || gate.handler !== 0) ? [{ ...gate, vector, ...handlerOf(target, gate) }] : [];
    }).flat();
    this.lastIdt = { base, bytes, gates };
    return gates;
  }
}

export function handlerOf({ info }: Target, { handler }: Gate): Handler {
  return { name: describeAddress(info, handler), position: info.lineAt(handler)?.position };
}
