/** Medians, and the rows of the table. */

export interface Row {
  readonly measure: string;
  readonly unit: string;
  readonly ours: number;
  readonly baseline?: { readonly name: string; readonly value: number };
}

export const TABLE_HEAD = "| measure | ours | compared with | ratio |\n|---|---|---|---|";

export function formatRow({ measure, unit, ours, baseline }: Row): string {
  const peer = baseline ? `${baseline.name}: ${rounded(baseline.value)} ${unit}` : "";
  return `| ${measure} | ${rounded(ours)} ${unit} | ${peer} | ${baseline ? `${rounded(ours / baseline.value)}×` : ""} |`;
}

function rounded(value: number): string {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

/** The median of each measurement. They take turns, so that a change in the host's load hits all alike. */
export async function medians(runs: number, ...measurements: (() => Promise<number>)[]): Promise<number[]> {
  const samples = measurements.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, measure] of measurements.entries()) samples[index].push(await measure());
  }
  return samples.map(median);
}

export async function milliseconds(action: () => unknown): Promise<number> {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

export function coresLabel(cores: number): string {
  return cores === 1 ? "1 core" : `${cores} cores`;
}
