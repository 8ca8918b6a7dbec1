import { TWO_TO_32 } from "../state/store";
import type { Mmu } from "./mmu";
import { PAGE_BYTES, pageOf } from "./pages";

/** Moving the shadow drops all regions. It waits for this many slow accesses, and twice as many after each move. */
const FIRST_MOVE_AFTER = 1000;

/**
 * Decides at which linear address the fast path for memory expects RAM. That is 0 at first. A higher-half kernel maps
 * its code and its data at the same distance from RAM, so the shadow moves there once such code has made enough slow
 * accesses. The guest cannot tell.
 */
export class ShadowPlacement {
  private wantedBase = 0;
  private slowAccesses = 0;
  private threshold = FIRST_MOVE_AFTER;

  constructor(
    private readonly mmu: Mmu,
    private readonly ramBytes: number,
  ) {}

  /** The instruction at `pc` has accessed RAM slowly, which would have been fast with the shadow at `base`. */
  noteSlowAccess(pc: number, base: number): void {
    const page = pageOf(pc);
    if (this.mmu.look(page)?.frame !== page * PAGE_BYTES - base) return;
    // 32-bit addresses wrap around at these two places, which the fast path does not allow for.
    if ([0, TWO_TO_32].some((edge) => base < edge && edge < base + this.ramBytes)) return;
    this.slowAccesses = base === this.wantedBase ? this.slowAccesses + 1 : 1;
    this.wantedBase = base;
  }

  /** The base that the shadow is to move to now, if any. */
  takeMove(): number | undefined {
    if (this.slowAccesses < this.threshold) return undefined;
    this.slowAccesses = 0;
    this.threshold *= 2;
    return this.wantedBase;
  }
}
