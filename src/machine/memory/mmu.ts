import { Fault, VECTOR } from "../state/faults";
import { RUN } from "../state/layout";
import type { Store } from "../state/store";
import { CR0, CR4, EFER, type Controls } from "../state/system-state";
import type { CpuException } from "../types";
import { addressExists, ENTRY, walk, type Mapping, type Walk } from "./page-walk";
import { PAGE_BYTES, pageOf } from "./pages";
import type { Ram } from "./ram";
import { GUARD, type Shadow } from "./shadow";

type Purpose = NonNullable<CpuException["access"]>;

const ERROR_CODE = { present: 1, write: 2, reserved: 8, fetch: 16 } as const;
/** A kernel that has gone wrong can touch more pages than the host can remember. */
const MAX_CACHED_PAGES = 0x1_0000;
const PAGING_BITS = {
  cr0: CR0.paging | CR0.writeProtect,
  cr4: CR4.largePages | CR4.physicalExtension,
  efer: EFER.longModeActive | EFER.noExecute,
} as const;

/**
 * Paging for the core whose turn it is. Unlike a real TLB, this cache is never stale, as a write to an entry that it
 * has read empties it. Its contents depend on probes and snapshots, so the guest must not be able to see them.
 */
export class Mmu {
  onRemapped: () => void = () => undefined;
  private controls: Controls = { cr0: 0, cr3: 0, cr4: 0, efer: 0 };
  private readonly cache = new Map<number, Mapping>();
  /** The debugger scans memory word by word, also where nothing is mapped. */
  private latest: { readonly page: number; readonly found: Walk } | undefined;
  private readonly tablePages = new Set<number>();

  constructor(
    private readonly store: Store,
    private readonly ram: Ram,
    private readonly videoShadow: Shadow,
  ) {}

  get isPaging(): boolean {
    return (this.controls.cr0 & CR0.paging) !== 0;
  }

  /** Catches up with a core's control registers and with writes to page tables. */
  follow({ cr0, cr3, cr4, efer }: Controls): void {
    const old = this.controls;
    const changed =
      ((cr0 ^ old.cr0) & PAGING_BITS.cr0) |
      ((cr4 ^ old.cr4) & PAGING_BITS.cr4) |
      ((efer ^ old.efer) & PAGING_BITS.efer);
    if (changed === 0 && cr3 === old.cr3) return this.followTables();
    this.controls = { cr0, cr3, cr4, efer };
    if ((cr0 | old.cr0) & CR0.paging || this.ram.tablesChanged) this.flush();
  }

  followTables(): void {
    if (this.ram.tablesChanged) this.flush();
  }

  /** The mapping of a page, with no effect that the guest could see. */
  look(page: number): Mapping | undefined {
    if (!addressExists(this.controls, page * PAGE_BYTES)) return undefined;
    if (this.latest?.page !== page) this.latest = { page, found: this.lookUp(page) };
    const { found } = this.latest;
    return typeof found === "string" ? undefined : found;
  }

  /** The physical address, or a `Fault`. Fetching sets no accessed bit, as code is fetched ahead and only once. */
  translate(address: number, purpose: Purpose): number {
    const page = pageOf(address);
    const found = this.lookUp(page);
    if (!addressExists(this.controls, address)) {
      throw new Fault({
        vector: VECTOR.generalProtection,
        errorCode: 0,
        address,
        access: purpose,
      });
    }
    if (
      typeof found === "string" ||
      !(purpose === "read" || (purpose === "write" ? found.writable : found.executable))
    ) {
      throw this.pageFault(address, purpose, found);
    }
    const marks = purpose === "execute" ? 0 : purpose === "read" ? ENTRY.accessed : ENTRY.accessed | ENTRY.dirty;
    if (marks & ~found.marked) this.mark(found, marks);
    return found.frame + (address - page * PAGE_BYTES);
  }

  private lookUp(page: number): Walk {
    const cached = this.cache.get(page);
    if (cached) return cached;
    const found = walk(this.store, this.controls, page, (entry, bytes) => {
      this.tablePages.add(pageOf(entry));
      this.ram.shadow.guard(entry, bytes, GUARD.pageTable);
    });
    if (this.cache.size >= MAX_CACHED_PAGES) this.cache.clear();
    if (typeof found !== "string") this.cache.set(page, found);
    return found;
  }

  private mark(mapping: Mapping, marks: number): void {
    mapping.entries.forEach((entry, level) => {
      const bits = level === mapping.entries.length - 1 ? marks : ENTRY.accessed;
      if ((this.ram.bytes[entry] & bits) === bits) return;
      this.ram.willWrite(entry, 1, GUARD.code);
      this.ram.bytes[entry] |= bits;
    });
    mapping.marked |= marks;
  }

  /** Intel SDM volume 3, section 4.7. A reserved bit counts only in a present entry, so both bits are set for it. */
  private pageFault(address: number, purpose: Purpose, found: Walk): Fault {
    let errorCode = found === "absent" ? 0 : ERROR_CODE.present;
    if (found === "reserved") errorCode |= ERROR_CODE.reserved;
    if (purpose === "write") errorCode |= ERROR_CODE.write;
    const hasNoExecute = this.controls.efer & EFER.noExecute && this.controls.cr4 & CR4.physicalExtension;
    if (purpose === "execute" && hasNoExecute) errorCode |= ERROR_CODE.fetch;
    return new Fault({ vector: VECTOR.pageFault, errorCode, address, access: purpose });
  }

  private flush(): void {
    this.ram.tablesChanged = false;
    this.cache.clear();
    this.latest = undefined;
    this.ram.shadow.closeAll();
    this.videoShadow.closeAll();
    for (const page of this.tablePages) this.ram.shadow.unguard(page, GUARD.pageTable);
    this.tablePages.clear();
    this.store.setWord(RUN.apicIdReadable, 0);
    this.onRemapped();
  }
}
