import type { Store } from "../state/store";
import { PAGE_BYTES, pageOf } from "./pages";
import { RamHistory, type RamVersion } from "./ram-history";
import { GUARD, type Shadow } from "./shadow";

/** Physical memory. Every write that does not take the fast path announces itself here. */
export class Ram {
  readonly bytes: Uint8Array;
  /** Set once a page table that was walked has been written to. */
  tablesChanged = false;
  onCodeOverwritten: (page: number) => void = () => undefined;
  private readonly history: RamHistory;
  private undoLog?: { readonly address: number; readonly old: Uint8Array }[];

  constructor(
    store: Store,
    private readonly shadow: Shadow,
  ) {
    this.bytes = store.ram;
    this.history = new RamHistory(this.bytes);
  }

  /** The range must lie within a page. `heeded` leaves out guards that the writer knows not to offend. */
  willWrite(address: number, length: number, heeded = GUARD.code | GUARD.pageTable): void {
    const page = pageOf(address);
    this.history.touch(page);
    this.undoLog?.push({ address, old: this.bytes.slice(address, address + length) });
    const guards = this.shadow.guardsOf(page);
    if (!guards) return;
    let hit = 0;
    for (let offset = address % PAGE_BYTES, end = offset + length; offset < end; offset++) hit |= guards[offset];
    this.offend(page, hit & heeded);
  }

  write(address: number, bytes: Uint8Array): void {
    this.willWrite(address, bytes.length);
    this.bytes.set(bytes, address);
  }

  /** Undoes all writes that `body` announces. */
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
      this.offend(page, hit);
      this.bytes.set(bytes, start);
    });
  }

  private offend(page: number, guards: number): void {
    if (guards & GUARD.pageTable) this.tablesChanged = true;
    if (guards & GUARD.code) this.onCodeOverwritten(page);
  }
}
