import { PAGE_BYTES, pageOf } from "./pages";
import { RamHistory, type RamVersion } from "./ram-history";
import { GUARD, type Shadow } from "./shadow";

/** RAM or video memory. Every write that does not take the fast path must call `willWrite` first. */
export class Ram {
  /** Set once a page table that was walked has been written to. */
  tablesChanged = false;
  onCodeOverwritten: (page: number) => void = () => undefined;
  private readonly history: RamHistory;
  private undoLog?: { readonly address: number; readonly old: Uint8Array }[];

  constructor(
    readonly bytes: Uint8Array,
    readonly shadow: Shadow,
  ) {
    this.history = new RamHistory(bytes);
  }

  get isAsLoaded(): boolean {
    return this.history.isAsLoaded;
  }

  /**
   * Saves the old bytes for snapshots and trials, and drops what was cached from them. The range must lie within a
   * page. A writer can leave out of `checkedGuards` what its write cannot make stale.
   */
  willWrite(address: number, length: number, checkedGuards = GUARD.code | GUARD.pageTable): void {
    const page = pageOf(address);
    this.history.touch(page);
    this.undoLog?.push({ address, old: this.bytes.slice(address, address + length) });
    const guards = this.shadow.guardsOf(page);
    if (!guards) return;
    let hit = 0;
    for (let offset = address % PAGE_BYTES, end = offset + length; offset < end; offset++) hit |= guards[offset];
    this.invalidate(page, hit & checkedGuards);
  }

  write(address: number, bytes: Uint8Array): void {
    this.willWrite(address, bytes.length);
    this.bytes.set(bytes, address);
  }

  /** Runs `body`, and then undoes all its writes. */
  undoing<Result>(body: () => Result): Result {
    const outer = this.undoLog;
    const log: typeof outer = (this.undoLog = []);
    try {
      return body();
    } finally {
      this.undoLog = undefined;
      for (const { address, old } of log.reverse()) this.write(address, old);
      this.undoLog = outer;
    }
  }

  save(): RamVersion {
    this.shadow.closeForWriting();
    return this.history.save();
  }

  restore(version: RamVersion): void {
    this.shadow.closeForWriting();
    this.history.restore(version, (page, bytes) => {
      const [start, guards] = [page * PAGE_BYTES, this.shadow.guardsOf(page)];
      let hit = 0;
      for (let offset = 0; guards && offset < PAGE_BYTES; offset++) {
        if (bytes[offset] !== this.bytes[start + offset]) hit |= guards[offset];
      }
      this.invalidate(page, hit);
      this.bytes.set(bytes, start);
    });
  }

  private invalidate(page: number, guards: number): void {
    if (guards & GUARD.pageTable) this.tablesChanged = true;
    if (guards & GUARD.code) this.onCodeOverwritten(page);
  }
}
