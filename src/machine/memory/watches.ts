import type { Core, MemoryAccess } from "../types";
import { pageOf } from "./pages";

export interface Watch {
  readonly start: number;
  readonly end: number;
  readonly read: boolean;
  readonly write: boolean;
  readonly probe: (core: Core, access: MemoryAccess) => boolean;
  active: boolean;
}

/** A longer range goes into one list of wide watches, not into the list of each of its pages. */
const MAX_FILED_PAGES = 256;
const NONE: readonly Watch[] = [];

export function isWide({ start, end }: Watch): boolean {
  return pageOf(end - 1) - pageOf(start) >= MAX_FILED_PAGES;
}

/** The watched ranges of linear memory, by page. */
export class Watches {
  private readonly byPage = new Map<number, readonly Watch[]>();
  private wide = NONE;

  add(watch: Watch): void {
    this.update(watch, (watches) => [...watches, watch]);
  }

  remove(watch: Watch): void {
    this.update(watch, (watches) => watches.filter((other) => other !== watch));
  }

  /** Returns the watches that reach into the page, and perhaps some that do not. */
  near(page: number): readonly Watch[] {
    const filed = this.byPage.get(page) ?? NONE;
    return this.wide.length === 0 ? filed : [...filed, ...this.wide];
  }

  private update(watch: Watch, change: (watches: readonly Watch[]) => readonly Watch[]): void {
    if (isWide(watch)) return void (this.wide = change(this.wide));
    const first = pageOf(watch.start);
    for (let count = 0; count <= pageOf(watch.end - 1) - first; count++) {
      const watches = change(this.byPage.get(first + count) ?? NONE);
      if (watches.length > 0) this.byPage.set(first + count, watches);
      else this.byPage.delete(first + count);
    }
  }
}
