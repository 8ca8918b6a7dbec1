import { lengthInPage, PAGE_BYTES, pageOf } from "./pages";
import type { Access } from "./types";
import { isWide, type Watch, type Watches } from "./watches";

const READ_BITS = 0x0f;
const WRITE_BITS = 0xf0;
const LONGEST_ACCESS = 8;
/** For each distance before a forbidden byte, the bits of the access sizes that would reach that byte. */
const SIZES_REACHING = [0xff, 0xee, 0xcc, 0xcc, 0x88, 0x88, 0x88, 0x88];

/** A guard marks a byte whose writes the host must see: something was cached from it, or a probe watches it. */
export const GUARD = { code: 1, pageTable: 2, watched: 4 } as const;

/** The bits of a shadow byte that must be set for an access of at most 8 bytes. */
export function shadowBits(size: number, access: Access): number {
  const bit = size > 4 ? 8 : size > 2 ? 4 : size;
  return (access === "write" ? 0 : bit) | (access === "read" ? 0 : bit << 4);
}

/**
 * The fast path for memory. Each byte of RAM has a shadow byte that says, for reads and for writes of 1, 2, 4 and 8
 * bytes starting there, that the access needs no help from the host: the page is mapped at `base`, its accessed and
 * dirty bits are set, it is saved for snapshots, and no watch, code or page table is in the way. Zero is always safe.
 */
export class Shadow {
  /** A linear address minus this is the physical one, on each page that is open. It is 0 unless the kernel runs high. */
  base = 0;
  private readonly levels: Uint8Array;
  private readonly openPages: number[] = [];
  private readonly writablePages: number[] = [];
  private readonly guards = new Map<number, Uint8Array>();

  constructor(
    private readonly bytes: Uint8Array,
    private readonly watches: Watches,
  ) {
    this.levels = new Uint8Array(bytes.length / PAGE_BYTES);
  }

  /** The physical address, if its page is open. */
  translate(address: number): number | undefined {
    const physical = address - this.base;
    return physical >= 0 && physical < this.bytes.length && this.levels[physical >>> 12] !== 0 ? physical : undefined;
  }

  /** The physical address, if translated code could make this access without the host. */
  pass(address: number, size: number, access: Access): number | undefined {
    const physical = address - this.base;
    if (!(physical >= 0 && physical < this.bytes.length) || size > LONGEST_ACCESS) return undefined;
    const bits = shadowBits(size, access);
    return (this.bytes[physical] & bits) === bits ? physical : undefined;
  }

  moveTo(base: number): void {
    this.closeAll();
    this.base = base;
  }

  open(page: number, writable: boolean): void {
    const level = writable ? READ_BITS | WRITE_BITS : READ_BITS;
    if (page >= this.levels.length || this.levels[page] >= level) return;
    if (this.levels[page] === 0) this.openPages.push(page);
    if (writable) this.writablePages.push(page);
    this.setLevel(page, level);
  }

  closeForWriting(): void {
    for (const page of this.writablePages.splice(0)) this.setLevel(page, READ_BITS);
  }

  closeAll(): void {
    this.writablePages.length = 0;
    for (const page of this.openPages.splice(0)) this.setLevel(page, 0);
  }

  /** Call it after adding or removing the watch. */
  watchChanged(watch: Watch): void {
    if (isWide(watch)) return this.closeAll();
    const end = Math.min(watch.end - this.base, this.bytes.length);
    for (let start = Math.max(watch.start - this.base, 0); start < end; start += lengthInPage(start, end - start)) {
      const page = pageOf(start);
      const from = Math.max(page * PAGE_BYTES, start - LONGEST_ACCESS);
      if (this.levels[page] !== 0) this.refresh(page, from, start + lengthInPage(start, end - start));
    }
  }

  /** Puts a guard on the bytes, which must lie within a page. */
  guard(address: number, length: number, kind: number): void {
    const page = pageOf(address);
    let guards = this.guards.get(page);
    if (!guards) this.guards.set(page, (guards = new Uint8Array(PAGE_BYTES)));
    for (let offset = address % PAGE_BYTES, end = offset + length; offset < end; offset++) guards[offset] |= kind;
    if (this.levels[page] & WRITE_BITS) this.forbid(address, address + length, WRITE_BITS);
  }

  unguard(page: number, kind: number): void {
    const guards = this.guards.get(page);
    if (!guards) return;
    let left = 0;
    for (let offset = 0; offset < PAGE_BYTES; offset++) left |= guards[offset] &= ~kind;
    if (left === 0) this.guards.delete(page);
    if (this.levels[page] & WRITE_BITS) this.setLevel(page, this.levels[page]);
  }

  guardsOf(page: number): Uint8Array | undefined {
    return this.guards.get(page);
  }

  private setLevel(page: number, level: number): void {
    this.levels[page] = level;
    this.refresh(page, page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
  }

  private refresh(page: number, from: number, to: number): void {
    const level = this.levels[page];
    this.bytes.fill(level, from, to);
    if (level === 0) return;
    const pageEnd = (page + 1) * PAGE_BYTES;
    const reach = Math.min(to + LONGEST_ACCESS, pageEnd);
    this.forbidReaching(pageEnd, READ_BITS | WRITE_BITS);
    for (const watch of this.watches.near(page + pageOf(this.base))) {
      const [start, end] = [watch.start - this.base, watch.end - this.base];
      const bits = (watch.read ? READ_BITS : 0) | (watch.write ? WRITE_BITS : 0);
      if (start < reach && end > from) this.forbid(Math.max(start, from), Math.min(end, reach), bits);
    }
    const guards = level & WRITE_BITS ? this.guards.get(page) : undefined;
    for (let address = from; guards && address < reach; address++) {
      if (guards[address % PAGE_BYTES] !== 0) this.forbid(address, address + 1, WRITE_BITS);
    }
  }

  private forbid(start: number, end: number, bits: number): void {
    for (let address = start; address < end; address++) this.bytes[address] &= ~bits;
    this.forbidReaching(start, bits);
  }

  private forbidReaching(address: number, bits: number): void {
    for (let distance = 1; distance < LONGEST_ACCESS && distance <= address; distance++) {
      this.bytes[address - distance] &= ~(SIZES_REACHING[distance] & bits);
    }
  }
}
