import { isBelow } from "../../formats/addresses";
import type { BootState } from "../board-types";
import { GENERAL_REGISTERS, type Core, type RegisterName } from "../types";
import type { Runnable } from "../wasm/module";
import { readFloatRegister, resetFpu, writeFloatRegister } from "./fpu";
import {
  CORE,
  CORE_BYTES,
  CS,
  DS,
  ES,
  EVENT,
  FPU_BYTES,
  FS,
  GS,
  MODE,
  PARKED_CORES,
  RAX,
  RBX,
  RSP,
  SS,
} from "./layout";
import { ARITHMETIC_FLAGS, EXPLICIT_KIND, FLAG, WRITABLE_CONTROL_FLAGS } from "./rflags";
import type { Store } from "./store";
import { CR0, CR4, EFER, initialSystemState, type Controls, type Segment, type SystemState } from "./system-state";

const SEGMENT_NAMES = ["es", "cs", "ss", "ds", "fs", "gs"];
const REGISTER_INDEXES = new Map<string, number>(GENERAL_REGISTERS.map((name, index) => [name, index]));
const LEGACY_REGISTER_COUNT = 8;
const NO_SHADOW = -1;

export interface SavedCore {
  readonly block: Uint8Array;
  readonly system: Readonly<SystemState>;
}

/** One core's registers. Those that translated code uses lie in a block of WebAssembly memory. */
export class CoreState implements Core {
  system = initialSystemState(0);
  /** The address of the block, which is 0 while it is this core's turn. */
  private block: number;

  constructor(
    readonly id: number,
    private readonly store: Store,
    private readonly storedFlags: Runnable,
  ) {
    this.block = this.parkingPlace;
    resetFpu(this.fpu);
    this.reset();
  }

  get state(): Core["state"] {
    const { activity, nmiPending, nmiBlocked } = this.system;
    return activity === "halted" && !this.interruptsOn && (!nmiPending || nmiBlocked) ? "dead" : activity;
  }

  get bits(): 16 | 32 | 64 {
    return this.system.codeBits;
  }

  get steps(): number {
    return this.system.steps;
  }

  get idt(): Core["idt"] {
    return this.system.idt;
  }

  get gdt(): Core["gdt"] {
    return this.system.gdt;
  }

  get atomics(): number {
    return this.store.signed(this.block + CORE.atomics);
  }

  countAtomic(): void {
    this.store.setQuad(this.block + CORE.atomics, this.atomics + 1);
  }

  get mode(): number {
    return this.store.word(this.block + CORE.mode);
  }

  get inLongMode(): boolean {
    return (this.system.efer & EFER.longModeActive) !== 0;
  }

  get inRealMode(): boolean {
    return (this.system.cr0 & CR0.protection) === 0;
  }

  get rip(): number {
    return this.store.signed(this.block + CORE.rip);
  }

  set rip(offset: number) {
    this.store.setQuad(this.block + CORE.rip, offset);
  }

  get pc(): number {
    return this.mode & MODE.segmented ? this.rip + this.segmentBase(CS) : this.rip;
  }

  get sp(): number {
    return this.getNumber(RSP);
  }

  get stackLimit(): number {
    return this.store.signed(this.block + CORE.stackLimit);
  }

  set stackLimit(limit: number) {
    this.store.setQuad(this.block + CORE.stackLimit, limit);
  }

  /** Whether the stack pointer has just gone from `oldSp` to below the stack limit. */
  hasPassedStackLimit(oldSp: number): boolean {
    return isBelow(this.sp, this.stackLimit) && !isBelow(oldSp, this.stackLimit);
  }

  set apicId(register: number) {
    this.store.setWord(this.block + CORE.apicId, register);
  }

  get rflags(): number {
    return this.storedFlags(this.block) | this.store.word(this.block + CORE.controlFlags);
  }

  set rflags(value: number) {
    this.store.setWord(this.block + CORE.flagsKind, EXPLICIT_KIND);
    this.store.setQuad(this.block + CORE.flagsLeft, value & ARITHMETIC_FLAGS);
    this.store.setWord(this.block + CORE.controlFlags, (value & WRITABLE_CONTROL_FLAGS) | FLAG.reserved);
  }

  get interruptsOn(): boolean {
    return (this.store.word(this.block + CORE.controlFlags) & FLAG.interrupt) !== 0;
  }

  get inInterruptShadow(): boolean {
    return this.store.signed(this.block + CORE.interruptShadow) === this.system.steps;
  }

  /** Lets no interrupt come between the current instruction and the next. */
  holdInterrupts(): void {
    this.store.setQuad(this.block + CORE.interruptShadow, this.system.steps + 1);
  }

  getNumber(index: number): number {
    return this.store.signed(this.block + 8 * index);
  }

  register(index: number): bigint {
    return this.store.quads[(this.block >> 3) + index];
  }

  setRegister(index: number, value: bigint): void {
    this.store.quads[(this.block >> 3) + index] = value;
  }

  segmentBase(segment: number): number {
    if (this.bits === 64 && segment < FS) return 0;
    return this.store.signed(this.block + CORE.segmentBases + 8 * segment);
  }

  setSegmentBase(segment: number, base: number): void {
    this.store.setQuad(this.block + CORE.segmentBases + 8 * segment, base);
  }

  setSegment(index: number, { selector, base, bits }: Segment): void {
    if (this.system.selectors[index] !== selector) this.system.selectors = this.system.selectors.with(index, selector);
    this.setSegmentBase(index, base);
    if (index === CS) this.system.codeBits = bits;
    if (index === SS) this.system.stackBits = bits;
    this.updateMode();
  }

  jumpFar(segment: Segment, offset: bigint): void {
    this.setSegment(CS, segment);
    this.setRegister(CORE.rip / 8, this.bits === 64 ? offset : BigInt.asUintN(32, offset));
  }

  setControl(changes: Partial<Controls>): void {
    const system = Object.assign(this.system, changes);
    const isLong = system.cr0 & CR0.paging && system.efer & EFER.longModeEnabled;
    system.efer = (system.efer & ~EFER.longModeActive) | (isLong ? EFER.longModeActive : 0);
    system.cr0 = (system.cr0 | CR0.extensionType) >>> 0;
    this.updateMode();
    this.store.raise(EVENT.reschedule);
  }

  get(name: RegisterName): bigint {
    const index = REGISTER_INDEXES.get(name);
    if (index !== undefined) return this.register(index);
    if (name === "rip") return this.register(CORE.rip / 8);
    if (name === "rflags") return BigInt(this.rflags);
    if (name === "cr0" || name === "cr2" || name === "cr3" || name === "cr4" || name === "efer")
      return BigInt(this.system[name]);
    if (SEGMENT_NAMES.includes(name)) return BigInt(this.system.selectors[SEGMENT_NAMES.indexOf(name)]);
    return readFloatRegister(this.fpu, name as `xmm${number}`);
  }

  /** A segment register gets only its selector: the descriptor that it caches stays. */
  set(name: RegisterName, wide: bigint): void {
    const index = name === "rip" ? CORE.rip / 8 : REGISTER_INDEXES.get(name);
    const value = BigInt.asUintN(this.bits === 64 ? 64 : 32, wide);
    const { system } = this;
    if (index !== undefined) this.setRegister(index, value);
    else if (name === "rflags") this.rflags = Number(value & 0xffff_ffffn) & ~FLAG.trap;
    else if (name === "cr2") system.cr2 = value;
    else if (name === "cr3") this.setControl({ cr3: Number(BigInt.asUintN(40, value)) });
    else if (name === "cr0" || name === "cr4" || name === "efer")
      this.setControl({ [name]: Number(value & 0xffff_ffffn) });
    else if (!SEGMENT_NAMES.includes(name)) writeFloatRegister(this.fpu, name as `xmm${number}`, wide);
    else system.selectors = system.selectors.with(SEGMENT_NAMES.indexOf(name), Number(value & 0xffffn));
  }

  /** Resets the core as an INIT signal does, which leaves the x87 and SSE state alone. */
  reset(): void {
    const { stackLimit } = this;
    this.system = initialSystemState(this.system.steps);
    this.store.bytes.fill(0, this.block, this.block + CORE.mode);
    this.store.setQuad(this.block + CORE.interruptShadow, NO_SHADOW);
    this.stackLimit = stackLimit;
    this.rflags = 0;
    this.updateMode();
  }

  /** Starts the core in real mode, as a start-up IPI does. */
  startAt(page: number): void {
    this.system.activity = "running";
    this.jumpFar({ selector: page << 8, base: page << 12, bits: 16 }, 0n);
  }

  boot({ entry, eax, ebx, esp, gdt }: BootState): void {
    Object.assign(this.system, {
      activity: "running",
      gdt: { base: gdt.base, limit: gdt.limit },
      idt: { base: 0, limit: 0 },
    });
    this.setControl({ cr0: CR0.protection });
    for (const segment of [ES, SS, DS, FS, GS]) this.setSegment(segment, { selector: gdt.data, base: 0, bits: 32 });
    this.jumpFar({ selector: gdt.code, base: 0, bits: 32 }, BigInt(entry));
    this.setRegister(RAX, BigInt(eax));
    this.setRegister(RBX, BigInt(ebx));
    this.setRegister(RSP, BigInt(esp));
  }

  /** Moves the block to address 0, where translated code expects it, or back to this core's own place. */
  place(where: "active" | "parked"): void {
    const target = where === "active" ? 0 : this.parkingPlace;
    this.store.bytes.copyWithin(target, this.block, this.block + CORE_BYTES);
    this.block = target;
  }

  save(): SavedCore {
    return { block: this.store.bytes.slice(this.block, this.block + CORE_BYTES), system: { ...this.system } };
  }

  restore({ block, system }: SavedCore): void {
    const { stackLimit } = this;
    this.store.bytes.set(block, this.block);
    this.system = { ...system };
    this.stackLimit = stackLimit;
  }

  private get parkingPlace(): number {
    return PARKED_CORES + this.id * CORE_BYTES;
  }

  private get fpu(): DataView {
    return new DataView(this.store.memory.buffer, this.block + CORE.fpu, FPU_BYTES);
  }

  private updateMode(): void {
    const { codeBits, stackBits, cr0, cr4 } = this.system;
    let mode = codeBits === 64 ? MODE.code64 : codeBits === 32 ? MODE.code32 : 0;
    if (codeBits !== 64) {
      if (stackBits !== 16) mode |= MODE.stack32;
      if (this.segmentBase(ES) || this.segmentBase(CS) || this.segmentBase(SS) || this.segmentBase(DS))
        mode |= MODE.segmented;
      // The upper halves are undefined outside 64-bit mode. Regions count on their being zero.
      for (let index = 0; index < LEGACY_REGISTER_COUNT; index++) this.store.setWord(this.block + 8 * index + 4, 0);
    }
    if (cr0 & CR0.emulation) mode |= MODE.x87Off;
    if (cr0 & CR0.taskSwitched) mode |= MODE.taskSwitched;
    if (!(cr4 & CR4.sse)) mode |= MODE.sseOff;
    this.store.setWord(this.block + CORE.mode, mode);
  }
}
