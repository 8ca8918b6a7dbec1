import { APIC_ID_REGISTER, CORE, EVENT, RAM, READ_BUFFER, RUN, WRITE_BUFFER } from "../state/layout";
import type { Store } from "../state/store";
import type { Dispose } from "../types";
import { Mmu } from "./mmu";
import { lengthInPage, pageOf } from "./pages";
import { Ram } from "./ram";
import { Shadow } from "./shadow";
import type { Access } from "./types";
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

const REGISTER_BYTES = 4;

/** The slow path for memory: paging, devices, watches, and accesses that cross a page. */
export class Bus {
  readonly shadow: Shadow;
  readonly ram: Ram;
  readonly mmu: Mmu;
  /** The watches that the current instruction has touched, once each. */
  hits: WatchHit[] = [];
  private readonly watches = new Watches();
  /** A write that translated code has left in the buffer. */
  private buffered?: { readonly address: number; readonly size: number };

  constructor(
    private readonly store: Store,
    public devices: Devices,
  ) {
    this.shadow = new Shadow(store, this.watches);
    this.ram = new Ram(store, this.shadow);
    this.mmu = new Mmu(store, this.ram, this.shadow);
  }

  watch(watch: Watch): Dispose {
    this.watches.add(watch);
    this.shadow.watchChanged(watch);
    if (watch.end > APIC_ID_REGISTER) this.store.setWord(RUN.apicIdReadable, 0);
    return () => {
      if (!watch.active) return;
      watch.active = false;
      this.watches.remove(watch);
      this.shadow.watchChanged(watch);
    };
  }

  /** Returns the place in WebAssembly memory at which translated code is to make the access. */
  resolve(address: number, size: number, access: Access): number {
    const writes = access !== "read";
    const physical = this.mmu.translate(address, writes ? "write" : "read");
    if (physical >= this.store.ramBytes || lengthInPage(address, size) < size) {
      return this.resolveIndirectly(address, size, access, physical);
    }
    if (writes) this.ram.willWrite(physical, size);
    if (this.ram.tablesChanged) this.store.raise(EVENT.memory);
    if (address - physical === this.shadow.base) this.shadow.open(pageOf(physical), writes);
    this.noteAccess(address, size, access);
    return RAM + physical;
  }

  /** Completes the accesses of an instruction. */
  finish(): void {
    const { buffered } = this;
    this.buffered = undefined;
    if (buffered) this.write(buffered.address, this.store.bytes.slice(WRITE_BUFFER, WRITE_BUFFER + buffered.size));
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
      if (physical < this.store.ramBytes) bytes.set(this.ram.bytes.subarray(physical, physical + end - start), start);
      else readRegisters(physical, bytes.subarray(start, end), (register) => this.devices.readDevice(register));
    }
    this.noteAccess(address, length, "read");
    return bytes;
  }

  /** Writes all the bytes or, on a fault, none. */
  write(address: number, bytes: Uint8Array): void {
    for (const { physical, start, end } of this.pieces(address, bytes.length, "write")) {
      if (physical < this.store.ramBytes) this.ram.write(physical, bytes.subarray(start, end));
      else this.writeRegisters(physical, bytes.subarray(start, end));
    }
    this.noteAccess(address, bytes.length, "write");
    this.mmu.followTables();
  }

  private resolveIndirectly(address: number, size: number, access: Access, physical: number): number {
    if (access !== "read") {
      this.pieces(address, size, "write");
      if (access === "modify") this.store.bytes.set(this.read(address, size), WRITE_BUFFER);
      this.buffered = { address, size };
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
    const register = new DataView(new ArrayBuffer(REGISTER_BYTES));
    for (let start = -(physical % REGISTER_BYTES); start < bytes.length; start += REGISTER_BYTES) {
      const isPartial = start < 0 || start + REGISTER_BYTES > bytes.length;
      if (isPartial) register.setUint32(0, this.devices.peekDevice(physical + start) ?? 0, true);
      for (let at = Math.max(start, 0); at < Math.min(start + REGISTER_BYTES, bytes.length); at++) {
        register.setUint8(at - start, bytes[at]);
      }
      this.devices.writeDevice(physical + start, register.getUint32(0, true));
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
