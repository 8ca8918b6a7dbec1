import type { KernelModel } from "../kernel/types";
import type { Observer } from "../basics/observer";

type Origins = readonly (number | undefined)[];

/** Remembers, for each core, the thread that its latest switch left. */
export class SwitchOrigins implements Observer<Origins> {
  private threads: (number | undefined)[] = [];

  constructor(kernel: KernelModel) {
    kernel.onSwitch(({ core, from }) => {
      this.threads[core] = from;
      return false;
    });
  }

  of(core: number): number | undefined {
    return this.threads[core];
  }

  save(): Origins {
    return [...this.threads];
  }

  restore(state: Origins): void {
    this.threads = [...state];
  }

  settle(): void {}
}
