import type { Dispose } from "../../machine/types";

/** Removes several probes as one. */
export function allOf(probes: readonly Dispose[]): Dispose {
  return () => probes.forEach((remove) => remove());
}
