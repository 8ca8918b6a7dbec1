/** What the Interrupts tree shows. */
import type { InterruptRouteBody, InterruptsBody, Place } from "../../adapter/protocol";
import { formatAddress } from "../../formats/addresses";
import { counted, joined, listed } from "../../formats/wording";
import type { TreeRow } from "./row-tree";

type Source = InterruptsBody["sources"][number];

export interface InterruptRow extends TreeRow<InterruptRow> {
  readonly kind?: "interrupt";
  readonly vector?: number;
  readonly place?: Place;
}

export function interruptRows({ cores, sources, tables }: InterruptsBody): InterruptRow[] {
  const started = cores.filter(({ state }) => state !== "off");
  const flags = started.map(
    ({ id, areInterruptsOn, state }) =>
      `core ${id} ${areInterruptsOn ? "on" : "off"}${state === "running" ? "" : ", halted"}`,
  );
  const rows = sources.map(sourceRow);
  const unused = rows.filter(({ kind }) => !kind);
  return [
    {
      id: "flags",
      label: "Interrupt flag",
      description: joined(flags),
      tooltip: flags.join("\n"),
      icon: { name: "chip" },
    },
    ...rows.filter(({ kind }) => kind),
    {
      id: "masked",
      label: "Masked",
      description: unused.map(({ label }) => label).join(", "),
      isFolded: true,
      children: unused,
    },
    ...tables.flatMap((table, index) =>
      tableRows(table, index, tables.length > 1 ? ` of ${coresIn(table.cores)}` : ""),
    ),
  ];
}

/** The rows of the interrupts that can come now. */
export function openInterrupts(body: InterruptsBody): InterruptRow[] {
  return body.sources.map(sourceRow).filter(({ kind }) => kind);
}

function sourceRow({ kind, irq, period, routes }: Source, index: number): InterruptRow {
  const open = routes.filter(({ isMasked, cores }) => !isMasked && cores.length > 0);
  const [route] = open;
  const owner = kind === "APIC timer" ? ` of ${coresIn(routes[0].cores)}` : irq === undefined ? "" : ` (IRQ ${irq})`;
  const label = kind[0].toUpperCase() + kind.slice(1) + owner;
  const every =
    period === undefined
      ? undefined
      : `every ${Number((period / 1e6).toPrecision(4)).toLocaleString("en", { maximumFractionDigits: 6 })} ms`;
  const children = routes.map((each, side) => routeRow(`${index}/${side}`, each));
  const common = {
    id: `${kind} ${irq ?? (kind === "IPI" ? routes[0].vector : routes[0].cores.join())}`,
    label,
    isFolded: true,
    children,
  };
  if (!route)
    return {
      ...common,
      description: joined([every, routes.find(({ isMasked }) => !isMasked)?.problem ?? "masked"]),
      icon: { name: "circle-slash", color: "disabledForeground" },
    };
  const description = joined([`vector ${route.vector}`, every, ...statesOf(route), route.problem]);
  const icon = route.problem ? { name: "warning", color: "list.warningForeground" } : { name: "zap" };
  return { ...common, description, tooltip: `${label}: ${description}`, icon, kind: "interrupt", vector: route.vector };
}

function routeRow(id: string, route: InterruptRouteBody): InterruptRow {
  const { controller, input, vector, cores, isMasked, handler, problem, place } = route;
  const start = input === undefined ? controller : `${controller} input ${input}`;
  // An entry of an APIC that was never set up is masked, and has no vector.
  const way =
    isMasked && vector === 0 ? [start] : [start, `vector ${vector}`, cores.length > 0 && coresIn(cores), handler];
  const label = way.filter(Boolean).join(" → ");
  const description = joined([isMasked ? "masked" : problem, ...statesOf(route)]);
  return { id, label, description, tooltip: joined([label, description]), place };
}

function statesOf({ pendingOn, inServiceOn, counts, isMasked }: InterruptRouteBody): (string | undefined)[] {
  const total = counts.reduce((sum, count) => sum + count, 0);
  return [
    pendingOn.length > 0 ? `pending on ${coresIn(pendingOn)}` : undefined,
    inServiceOn.length > 0 ? `in service on ${coresIn(inServiceOn)}` : undefined,
    total > 0 || !isMasked ? `taken ${counted(total, "time")}` : undefined,
  ];
}

function tableRows({ idt, gdt }: InterruptsBody["tables"][number], index: number, owners: string): InterruptRow[] {
  const gates = idt.gates.map(({ vector, address, handler, place, selector, kind, isPresent }) => ({
    id: `idt${index}/${vector}`,
    label: `${vector}: ${handler ?? address}`,
    description: joined([
      kind ?? "no valid gate",
      isPresent ? undefined : "not present",
      `selector ${formatAddress(selector)}`,
    ]),
    place,
  }));
  const segments = gdt.segments.map(({ selector, kind, bits, base, limit, ring }) => ({
    id: `gdt${index}/${selector}`,
    label: `${formatAddress(selector)}: ${kind === "code" ? `${bits}-bit code` : kind}`,
    description: joined([`ring ${ring}`, `base ${base}`, `limit ${formatAddress(limit)}`]),
  }));
  const idtSize = idt.limit === 0 ? "not loaded" : `${counted(gates.length, "gate")} at ${idt.base}`;
  return [
    { id: `idt${index}`, label: `IDT${owners}`, description: idtSize, isFolded: true, children: gates },
    {
      id: `gdt${index}`,
      label: `GDT${owners}`,
      description: `${counted(segments.length, "segment")} at ${gdt.base}`,
      isFolded: true,
      children: segments,
    },
  ];
}

function coresIn(cores: readonly number[]): string {
  return `${cores.length === 1 ? "core" : "cores"} ${listed(cores.map(String), Infinity)}`;
}
