import { isZero } from "../../formats/byte-reader";
import { PAGE_BYTES } from "./pages";

/** RAM's contents in two levels, so that versions share what they have in common. Absent pages are as they were loaded. */
export type RamVersion = readonly (Chunk | undefined)[];
type Chunk = readonly (Uint8Array | undefined)[];

const CHUNK_PAGES = 128;
const POINTER_BYTES = 8;
/** What V8 needs for a typed array beside its bytes. */
const PAGE_OVERHEAD = 200;
const ZERO_PAGE = new Uint8Array(PAGE_BYTES);

/** Copy-on-write versions of RAM. */
export class RamHistory {
  /** RAM equals this version, but for the dirty pages. */
  private base: RamVersion;
  private readonly loaded = new Map<number, Uint8Array>();
  private readonly dirty = new Set<number>();

  constructor(private readonly ram: Uint8Array) {
    this.base = new Array(Math.ceil(ram.length / PAGE_BYTES / CHUNK_PAGES)).fill(undefined);
  }

  get isAsLoaded(): boolean {
    return this.dirty.size === 0 && this.base.every((chunk) => chunk === undefined);
  }

  /** Must come before the first write to a page since `save` or `restore`. */
  touch(page: number): void {
    this.dirty.add(page);
    if (this.loaded.has(page)) return;
    const bytes = this.bytesOf(page);
    this.loaded.set(page, isZero(bytes) ? ZERO_PAGE : bytes.slice());
  }

  save(): RamVersion {
    if (this.dirty.size === 0) return this.base;
    const version = this.base.slice() as (Uint8Array | undefined)[][];
    for (const page of this.dirty) {
      const index = Math.floor(page / CHUNK_PAGES);
      if (version[index] === this.base[index]) version[index] = this.base[index]?.slice() ?? new Array(CHUNK_PAGES);
      version[index][page % CHUNK_PAGES] = this.bytesOf(page).slice();
    }
    this.dirty.clear();
    return (this.base = version);
  }

  /** Calls `overwrite` for each page that may differ from the version's. */
  restore(version: RamVersion, overwrite: (page: number, bytes: Uint8Array) => void): void {
    version.forEach((chunk, index) => {
      if (chunk === this.base[index]) return;
      for (let slot = 0; slot < CHUNK_PAGES; slot++) {
        if (chunk?.[slot] !== this.base[index]?.[slot]) this.dirty.add(index * CHUNK_PAGES + slot);
      }
    });
    for (const page of this.dirty) {
      overwrite(page, pageIn(version, page) ?? this.loaded.get(page) ?? ZERO_PAGE);
    }
    this.dirty.clear();
    this.base = version;
  }

  private bytesOf(page: number): Uint8Array {
    return this.ram.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
  }
}

/** Two versions have the same object for a page unless it was written between them. */
export function pageIn(version: RamVersion, page: number): Uint8Array | undefined {
  return version[Math.floor(page / CHUNK_PAGES)]?.[page % CHUNK_PAGES];
}

/** Versions share pages mostly with their neighbours in time, so that order is the fastest. */
export function bytesInVersions(versions: readonly RamVersion[]): number {
  const chunks = new Set<Chunk>();
  const pages = new Set<Uint8Array>();
  let pointers = 0;
  versions.forEach((version, position) => {
    pointers += version.length;
    version.forEach((chunk, index) => {
      if (!chunk || chunks.has(chunk)) return;
      chunks.add(chunk);
      const previous = versions[position - 1]?.[index];
      chunk.forEach((page, slot) => page && page !== previous?.[slot] && pages.add(page));
    });
  });
  return pages.size * (PAGE_BYTES + PAGE_OVERHEAD) + (pointers + chunks.size * CHUNK_PAGES) * POINTER_BYTES;
}
