import { isZero } from "../../formats/byte-reader";
import { PAGE_BYTES } from "./pages";

/** RAM's contents in two levels, so that versions share what they have in common. Absent pages are as they were loaded. */
export type RamVersion = readonly (Chunk | undefined)[];

/** The pages that one snapshot saves of a chunk lie together in a slab, as a guest that draws writes thousands. */
interface Chunk {
  /** By page: its slab, and its place in that. */
  readonly slabs: readonly (Uint8Array | undefined)[];
  readonly places: readonly number[];
  /** Each of the slabs once. */
  readonly held: readonly Uint8Array[];
}

const CHUNK_PAGES = 128;
const POINTER_BYTES = 8;
/** What V8 needs for a typed array beside its bytes. */
const SLAB_OVERHEAD = 200;
const ZERO_PAGE = new Uint8Array(PAGE_BYTES);
const EMPTY_CHUNK: Chunk = {
  slabs: new Array(CHUNK_PAGES).fill(undefined),
  places: new Array(CHUNK_PAGES).fill(0),
  held: [],
};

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
    const version = this.base.slice();
    const pages = Int32Array.from(this.dirty).sort();
    for (let start = 0, end = 0; start < pages.length; start = end) {
      const index = Math.floor(pages[start] / CHUNK_PAGES);
      while (end < pages.length && pages[end] < (index + 1) * CHUNK_PAGES) end++;
      version[index] = this.withPages(version[index] ?? EMPTY_CHUNK, pages.subarray(start, end));
    }
    this.dirty.clear();
    return (this.base = version);
  }

  /** Calls `overwrite` for each page that may differ from the version's. */
  restore(version: RamVersion, overwrite: (page: number, bytes: Uint8Array) => void): void {
    version.forEach((chunk, index) => {
      if (chunk === this.base[index]) return;
      for (let slot = 0; slot < CHUNK_PAGES; slot++) {
        if (chunk?.slabs[slot] !== this.base[index]?.slabs[slot]) this.dirty.add(index * CHUNK_PAGES + slot);
      }
    });
    for (const page of this.dirty) {
      const start = (version[Math.floor(page / CHUNK_PAGES)]?.places[page % CHUNK_PAGES] ?? 0) * PAGE_BYTES;
      overwrite(page, slabOf(version, page)?.subarray(start, start + PAGE_BYTES) ?? this.loaded.get(page) ?? ZERO_PAGE);
    }
    this.dirty.clear();
    this.base = version;
  }

  /** The pages must be in order. */
  private withPages(old: Chunk, pages: Int32Array): Chunk {
    const isInOnePiece = pages[pages.length - 1] - pages[0] === pages.length - 1;
    const [start, length] = [pages[0] * PAGE_BYTES, pages.length * PAGE_BYTES];
    const slab = isInOnePiece ? this.ram.slice(start, start + length) : new Uint8Array(length);
    const [slabs, places] = [old.slabs.slice(), old.places.slice()];
    pages.forEach((page, place) => {
      if (!isInOnePiece) slab.set(this.bytesOf(page), place * PAGE_BYTES);
      slabs[page % CHUNK_PAGES] = slab;
      places[page % CHUNK_PAGES] = place;
    });
    return { slabs, places, held: [...old.held.filter((other) => slabs.includes(other)), slab] };
  }

  private bytesOf(page: number): Uint8Array {
    return this.ram.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
  }
}

/** Two versions have the same slab for a page unless it was written between them. */
export function slabOf(version: RamVersion, page: number): Uint8Array | undefined {
  return version[Math.floor(page / CHUNK_PAGES)]?.slabs[page % CHUNK_PAGES];
}

export function bytesInVersions(versions: readonly RamVersion[]): number {
  const chunks = new Set<Chunk>();
  const slabs = new Set<Uint8Array>();
  let bytes = 0;
  for (const version of new Set(versions)) {
    bytes += version.length * POINTER_BYTES;
    for (const chunk of version) if (chunk) chunks.add(chunk);
  }
  for (const { held } of chunks) for (const slab of held) slabs.add(slab);
  for (const slab of slabs) bytes += slab.length + SLAB_OVERHEAD;
  return bytes + 2 * chunks.size * CHUNK_PAGES * POINTER_BYTES;
}
