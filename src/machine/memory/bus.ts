import {
  APIC_ID_REGISTER,
  CORE,
  EVENT,
  FRAMEBUFFER,
  RAM,
  READ_BUFFER,
  RUN,
  shadowedBytes,
  shadowStart,
  VIDEO,
  WRITE_BUFFER,
} from "../state/layout";
import type { Store } from "../state/store";
import type { Dispose } from "../types";
import { Mmu } from "./mmu";
import { lengthInPage, pageOf } from "./pages";
import { Ram } from "./ram";
import { GUARD, Shadow } from "./shadow";
import type { Access } from "./types";
import { VideoMemory } from "./video-memory";
import { Watches, type Watch } from "./watches";

/** What lies at physical addresses outside RAM, in aligned 32-bit registers. */
export interface Devices {
  readDevice(address: number): number;
  writeDevice(address: number, value: number): void;
  /** Reads without side effects. Returns undefined where no device answers. */
  peekDevice(address: number): number | undefined;
}

export interface WatchHit {
  readonly watch: Watch;
  readonly address: number;
  readonly size: number;
  readonly kind: "read" | "write";
}

/** A byte of RAM or of video memory. */
interface Cell {
  readonly ram: Ram;
  readonly offset: number;
}

interface BufferedWrite {
  readonly address: number;
  readonly physical: number;
  readonly size: number;
}

const REGISTER_BYTES = 4;

/** The slow path for memory: paging, devices, watches, and accesses that cross a page. */
export class Bus {
  readonly shadow: Shadow;
  readonly ram: Ram;
  readonly video: VideoMemory;
  readonly mmu: Mmu;
  /** Connected before the first access. They need the video memory, so they are made later. */
  devices!: Devices;
  /** The watches that the current instruction has touched, once each. */
  hits: WatchHit[] = [];
  private readonly watches = new Watches();
  /** A kernel may fill absent memory byte by byte, and making a buffer for each write would be slow. */
  private readonly register = new DataView(new ArrayBuffer(REGISTER_BYTES));
  /** Their addresses are those that `canonical` gives. */
  private physicalWatches: readonly Watch[] = [];
  /** A write that translated code has left in the buffer. */
  private buffered?: BufferedWrite;

  constructor(private readonly store: Store) {
    const start = shadowStart(store.ramBytes);
    this.shadow = new Shadow(store.bytes.subarray(start, start + shadowedBytes(store.ramBytes)), this.watches);
    this.ram = new Ram(store.ram, this.shadow);
    this.video = new VideoMemory(store, this.watches, this.shadow);
    this.mmu = new Mmu(store, this.ram, this.video.ram.shadow);
  }

  /** Undefined where there is a device, or nothing. */
  cellAt(physical: number): Cell | undefined {
    const offset = this.video.offsetOf(physical);
    if (offset !== undefined) return { ram: this.video.ram, offset };
    return physical < this.store.ramBytes ? { ram: this.ram, offset: physical } : undefined;
  }

  /** A byte in the video window has a second address in the framebuffer, which does not change. */
  canonical(physical: number): number {
    const offset = this.video.offsetOf(physical);
    return offset === undefined ? physical : FRAMEBUFFER.address + offset;
  }

  /** The range must lie within a page. */
  watchPhysical(watch: Watch): Dispose {
    const guard = ({ start, end }: Watch): void => {
      const cell = this.cellAt(start);
      cell?.ram.shadow.guard(cell.offset, end - start, GUARD.watched);
    };
    const cell = this.cellAt(watch.start);
    this.physicalWatches = [...this.physicalWatches, watch];
    guard(watch);
    return () => {
      watch.active = false;
      this.physicalWatches = this.physicalWatches.filter((other) => other !== watch);
      cell?.ram.shadow.unguard(pageOf(cell.offset), GUARD.watched);
      this.physicalWatches.forEach(guard);
    };
  }

  watch(watch: Watch): Dispose {
    const tellShadows = (): void => {
      this.shadow.watchChanged(watch);
      this.video.ram.shadow.watchChanged(watch);
    };
    this.watches.add(watch);
    tellShadows();
    if (watch.end > APIC_ID_REGISTER) this.store.setWord(RUN.apicIdReadable, 0);
    return () => {
      if (!watch.active) return;
      watch.active = false;
      this.watches.remove(watch);
      tellShadows();
    };
  }

  /** Returns the place in WebAssembly memory at which translated code is to make the access. */
  resolve(address: number, size: number, access: Access): number {
    const writes = access !== "read";
    const physical = this.mmu.translate(address, writes ? "write" : "read");
    const inVideo = this.video.offsetOf(physical);
    if ((inVideo === undefined && physical >= this.store.ramBytes) || lengthInPage(address, size) < size) {
      return this.resolveIndirectly(address, size, access, physical);
    }
    if (writes) (inVideo === undefined ? this.ram : this.video.ram).willWrite(inVideo ?? physical, size);
    if (writes) this.notePhysicalWrite(physical, address, size);
    if (this.ram.tablesChanged) this.store.raise(EVENT.memory);
    if (inVideo !== undefined) this.video.open(address, physical, inVideo, writes);
    else if (address - physical === this.shadow.base) this.shadow.open(pageOf(physical), writes);
    this.noteAccess(address, size, access);
    return inVideo === undefined ? RAM + physical : VIDEO + inVideo;
  }

  /** Like `resolve`, for the host's own accesses. It is undefined unless the fast path is open. */
  fastPlace(address: number, size: number, access: Access): number | undefined {
    const physical = this.store.word(RUN.shadowMask) === 0 ? undefined : this.shadow.pass(address, size, access);
    return physical === undefined ? undefined : RAM + physical;
  }

  /** Completes the accesses of an instruction. */
  finish(): void {
    const { buffered } = this;
    this.buffered = undefined;
    if (buffered) this.writeBuffered(buffered);
    this.mmu.followTables();
  }

  /** Forgets the accesses of an instruction that did not complete. */
  abandon(): void {
    this.buffered = undefined;
    if (this.hits.length > 0) this.hits = [];
    this.mmu.followTables();
  }

  read(address: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    for (const { physical, start, end } of this.pieces(address, length, "read")) {
      const cell = this.cellAt(physical);
      if (cell) bytes.set(cell.ram.bytes.subarray(cell.offset, cell.offset + end - start), start);
      else readRegisters(physical, bytes.subarray(start, end), (register) => this.devices.readDevice(register));
    }
    this.noteAccess(address, length, "read");
    return bytes;
  }

  /** Writes all the bytes or, on a fault, none. */
  write(address: number, bytes: Uint8Array): void {
    for (const { physical, start, end } of this.pieces(address, bytes.length, "write")) {
      const cell = this.cellAt(physical);
      if (cell) cell.ram.write(cell.offset, bytes.subarray(start, end));
      else this.writeRegisters(physical, bytes.subarray(start, end));
      this.notePhysicalWrite(physical, address + start, end - start);
    }
    this.noteAccess(address, bytes.length, "write");
    this.mmu.followTables();
  }

  private resolveIndirectly(address: number, size: number, access: Access, physical: number): number {
    if (access !== "read") {
      if (lengthInPage(address, size) < size) this.pieces(address, size, "write");
      if (access === "modify") this.store.bytes.set(this.read(address, size), WRITE_BUFFER);
      this.buffered = { address, physical, size };
      this.store.raise(EVENT.memory);
      return WRITE_BUFFER;
    }
    if (physical !== APIC_ID_REGISTER || size !== REGISTER_BYTES) {
      this.store.bytes.set(this.read(address, size), READ_BUFFER);
      return READ_BUFFER;
    }
    if (address === physical && this.watches.near(pageOf(address)).length === 0)
      this.store.setWord(RUN.apicIdReadable, 1);
    this.noteAccess(address, size, access);
    return CORE.apicId;
  }

  private writeBuffered({ address, physical, size }: BufferedWrite): void {
    // Every interrupt ends with a write to a whole register. An aligned word crosses no page, so only a device makes it come here.
    if (size !== REGISTER_BYTES || physical % REGISTER_BYTES !== 0)
      return this.write(address, this.store.bytes.slice(WRITE_BUFFER, WRITE_BUFFER + size));
    this.devices.writeDevice(physical, this.store.word(WRITE_BUFFER) >>> 0);
    this.notePhysicalWrite(physical, address, size);
    this.noteAccess(address, size, "write");
  }

  private pieces(
    address: number,
    length: number,
    purpose: "read" | "write",
  ): { physical: number; start: number; end: number }[] {
    const pieces = [];
    for (let start = 0, end; start < length; start = end) {
      end = start + lengthInPage(address + start, length - start);
      pieces.push({ physical: this.mmu.translate(address + start, purpose), start, end });
    }
    return pieces;
  }

  private writeRegisters(physical: number, bytes: Uint8Array): void {
    const { register } = this;
    for (let start = -(physical % REGISTER_BYTES); start < bytes.length; start += REGISTER_BYTES) {
      const isPartial = start < 0 || start + REGISTER_BYTES > bytes.length;
      if (isPartial) register.setUint32(0, this.devices.peekDevice(physical + start) ?? 0, true);
      for (let at = Math.max(start, 0); at < Math.min(start + REGISTER_BYTES, bytes.length); at++) {
        register.setUint8(at - start, bytes[at]);
      }
      this.devices.writeDevice(physical + start, register.getUint32(0, true));
    }
  }

  private notePhysicalWrite(physical: number, address: number, size: number): void {
    for (const watch of this.physicalWatches) {
      const start = this.canonical(physical);
      if (start >= watch.end || start + size <= watch.start) continue;
      this.hits.push({ watch, address, size, kind: "write" });
      this.store.raise(EVENT.memory);
    }
  }

  private noteAccess(address: number, size: number, access: Access): void {
    const [first, last] = [pageOf(address), pageOf(address + size - 1)];
    this.noteHits(this.watches.near(first), address, size, access);
    if (last !== first) this.noteHits(this.watches.near(last), address, size, access);
  }

  private noteHits(watches: readonly Watch[], address: number, size: number, access: Access): void {
    for (const watch of watches) {
      if (address >= watch.end || address + size <= watch.start) continue;
      const kind = access !== "read" && watch.write ? "write" : access !== "write" && watch.read ? "read" : undefined;
      if (!kind) continue;
      const earlier = this.hits.findIndex((hit) => hit.watch === watch);
      if (earlier < 0) this.hits.push({ watch, address, size, kind });
      else if (kind === "write") this.hits[earlier] = { watch, address, size, kind };
      this.store.raise(EVENT.memory);
    }
  }
}

/** Fills `bytes` from 32-bit registers, up to the first that does not answer. Returns how many it filled. */
export function readRegisters(
  physical: number,
  bytes: Uint8Array,
  read: (register: number) => number | undefined,
): number {
  for (let start = -(physical % REGISTER_BYTES); start < bytes.length; start += REGISTER_BYTES) {
    const value = read(physical + start);
    if (value === undefined) return Math.max(start, 0);
    for (let at = Math.max(start, 0); at < Math.min(start + REGISTER_BYTES, bytes.length); at++) {
      bytes[at] = value >>> (8 * (at - start));
    }
  }
  return bytes.length;
}
