import type { Dispose } from "../../machine/types";

/** Removes several probes as one. */
export function allOf(probes: readonly Dispose[]): Dispose {
  return () => probes.forEach((remove) => remove());
}

/** Probes of our own. Like the machine's, all of them fire, and one that returns true stops the run. */
export class Listeners<Event> {
  private listeners: readonly ((event: Event) => boolean)[] = [];

  add(listener: (event: Event) => boolean): Dispose {
    this.listeners = [...this.listeners, listener];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  emit(event: Event): boolean {
    let stops = false;
    for (const listener of this.listeners) stops = listener(event) || stops;
    return stops;
  }
}

/** Probes that slow the machine down, and so are there only while an observer's state asks for them. */
export class OptionalProbes {
  private installed: Dispose[] | undefined;

  constructor(private readonly install: () => Dispose[]) {}

  want(isWanted: boolean): void {
    if (isWanted) {
      this.installed ??= this.install();
    } else {
      for (const dispose of this.installed ?? []) dispose();
      this.installed = undefined;
    }
  }
}
