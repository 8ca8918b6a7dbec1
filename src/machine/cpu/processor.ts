import { addressOf } from "../../formats/addresses";
import type { HandlerEntry } from "../types";
import type { Bus, Devices } from "../memory/bus";
import type { CoreState } from "../state/core";
import { CORE, EVENT, FPU_BYTES, RSP, SS } from "../state/layout";
import { isCanonical, type Store } from "../state/store";
import type { HostCpu, Operand } from "./types";

export type PortSize = 1 | 2 | 4;

const QUAD = 8;
/** Holds the largest operand, which is that of FXSAVE. */
const SCRATCH = new DataView(new ArrayBuffer(FPU_BYTES + QUAD));

/** What instructions can reach beside their core and RAM: the clock, the seed, the ports and the devices' registers. */
export interface Peripherals extends Devices {
  now(): number;
  seed(): number;
  readPort(port: number, size: PortSize): number;
  writePort(port: number, size: PortSize, value: number): void;
}

/** The core whose turn it is, with its memory: what instructions that run on the host work with. */
export class Processor implements HostCpu {
  readonly fpu: DataView;
  /** An entry into a handler sets this, and firing the probes clears it. */
  entered?: HandlerEntry & { readonly vector: number; readonly interruptedPc: number };
  /** Likewise, the frame that an `iret` has returned by. */
  returnedBy?: number;

  constructor(
    public core: CoreState,
    public peripherals: Peripherals,
    readonly store: Store,
    private readonly bus: Bus,
  ) {
    this.fpu = new DataView(store.memory.buffer, CORE.fpu, FPU_BYTES);
    core.place("active");
  }

  activate(core: CoreState): void {
    if (core === this.core) return;
    this.core.place("parked");
    core.place("active");
    this.core = core;
    this.bus.mmu.follow(core.system);
  }

  get rflags(): number {
    return this.core.rflags;
  }

  set rflags(value: number) {
    this.core.rflags = value;
  }

  register(index: number, size: number): bigint {
    return BigInt.asUintN(8 * size, this.core.register(index));
  }

  setRegister(index: number, size: number, value: bigint): void {
    const kept = size < 4 ? this.core.register(index) - this.register(index, size) : 0n;
    this.core.setRegister(index, kept | BigInt.asUintN(8 * size, value));
  }

  read(operand: Operand): bigint {
    if (operand.kind === "immediate") return BigInt.asUintN(8 * operand.size, operand.value);
    if (operand.kind !== "register") return this.load(this.addressOf(operand), operand.size);
    return operand.high ? this.register(operand.index, 2) >> 8n : this.register(operand.index, operand.size);
  }

  write(operand: Operand, value: bigint): void {
    if (operand.kind !== "register") this.storeValues(this.addressOf(operand), [value], operand.size);
    else if (operand.high) this.setRegister(operand.index, 2, (value << 8n) | this.register(operand.index, 1));
    else this.setRegister(operand.index, operand.size, value);
  }

  addressOf(operand: Operand): number {
    if (operand.kind === "string")
      return this.linear(operand.segment, this.register(operand.index, operand.addressSize));
    if (operand.kind !== "memory") throw new Error(`A ${operand.kind} operand has no address.`);
    const { base, index, shift, displacement, relative, segment, addressSize } = operand;
    let offset = relative ? displacement + BigInt(this.core.rip) : displacement;
    if (base !== undefined) offset += this.core.register(base);
    if (index !== undefined) offset += this.core.register(index) << BigInt(shift);
    return this.linear(segment, BigInt.asUintN(8 * addressSize, offset));
  }

  linear(segment: number, offset: bigint): number {
    const address = offset + BigInt(this.core.segmentBase(segment));
    return this.core.bits === 64 ? addressOf(address) : Number(BigInt.asUintN(32, address));
  }

  readBytes(address: number, length: number): Uint8Array {
    return this.bus.read(address, length);
  }

  writeBytes(address: number, bytes: Uint8Array): void {
    this.bus.write(address, bytes);
  }

  load(address: number, size: number): bigint {
    if (size > QUAD)
      return this.readBytes(address, size).reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
    const quad = this.store.view.getBigUint64(this.placeToRead(address, size), true);
    return size === QUAD ? quad : BigInt.asUintN(8 * size, quad);
  }

  /** Reads four bytes. A number is far quicker to work with than a `bigint`. */
  loadWord(address: number): number {
    return this.store.view.getUint32(this.placeToRead(address, 4), true);
  }

  /** Writes all the values or, on a fault, none. */
  storeValues(address: number, values: readonly bigint[], size: number): void {
    // Whole quadwords are written, and each value overwrites what the one before it has spilled.
    values.forEach((value, position) => {
      for (let at = 0; at < size; at += QUAD) SCRATCH.setBigUint64(position * size + at, value >> BigInt(8 * at), true);
    });
    this.writeBytes(address, new Uint8Array(SCRATCH.buffer, 0, values.length * size));
  }

  /** The values on top of the stack, in the order of popping. */
  peek(count: number, size: number): bigint[] {
    const values = [];
    for (let position = 0; position < count; position++)
      values.push(this.load(this.stackAddress(position * size), size));
    return values;
  }

  push(values: readonly bigint[], size: number): void {
    this.storeDownwards(this.stackAddress(-values.length * size), values, size);
    this.moveStack(-values.length * size);
  }

  /** Like `storeValues`, with the first value at the highest address, which is also the first that can fault. */
  storeDownwards(lowest: number, values: readonly bigint[], size: number): void {
    if (this.storeDownwardsQuickly(lowest, values, size)) return;
    for (let slot = values.length - 1; slot > 0; slot--) this.bus.mmu.translate(lowest + slot * size, "write");
    this.storeValues(lowest, values.toReversed(), size);
  }

  moveStack(distance: number, stackSize = this.stackSize): void {
    this.setRegister(RSP, stackSize, this.core.register(RSP) + BigInt(distance));
  }

  halt(): void {
    this.core.system.activity = "halted";
    this.store.raise(EVENT.reschedule);
  }

  private placeToRead(address: number, size: number): number {
    return this.bus.fastPlace(address, size, "read") ?? this.bus.resolve(address, size, "read");
  }

  /** Stores nothing unless every value can take the fast path. */
  private storeDownwardsQuickly(lowest: number, values: readonly bigint[], size: number): boolean {
    const start = size < 4 ? undefined : this.bus.fastPlace(lowest, size, "write");
    if (start === undefined) return false;
    for (let slot = 1; slot < values.length; slot++)
      if (this.bus.fastPlace(lowest + slot * size, size, "write") === undefined) return false;
    for (let slot = 0; slot < values.length; slot++) {
      const value = values[values.length - 1 - slot];
      if (size === QUAD) this.store.view.setBigUint64(start + slot * size, value, true);
      else this.store.view.setUint32(start + slot * size, Number(BigInt.asUintN(32, value)), true);
    }
    return true;
  }

  private get stackSize(): number {
    return this.core.bits === 64 ? 8 : this.core.system.stackBits === 16 ? 2 : 4;
  }

  private stackAddress(distance: number): number {
    const { sp, bits } = this.core;
    if (bits === 64 && isCanonical(sp)) return sp + distance;
    return this.linear(SS, BigInt.asUintN(8 * this.stackSize, this.core.register(RSP) + BigInt(distance)));
  }
}
