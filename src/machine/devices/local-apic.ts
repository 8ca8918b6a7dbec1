/** A core's local APIC in xAPIC mode (Intel SDM volume 3, "Advanced Programmable Interrupt Controller"). */

import { APIC_BIT, decodeMessage, DELIVERY, type ApicMessage } from "./apic-message";
import {
  currentCount,
  expireTimer,
  periodOf,
  setDivisor,
  startTimer,
  stoppedTimer,
  type ApicTimer,
} from "./apic-timer";
import { withBits, type Clock, type Device, type Timer } from "./device";

export const LOCAL_APIC_ADDRESS = 0xfee00000;
export const LOCAL_APIC_VERSION = 0x14;

const REGISTER = {
  id: 0x20, version: 0x30, taskPriority: 0x80, processorPriority: 0xa0, endOfInterrupt: 0xb0, logicalId: 0xd0,
  destinationFormat: 0xe0, spurious: 0xf0, inService: 0x100, levelTriggered: 0x180, requested: 0x200, errorStatus: 0x280,
  commandLow: 0x300, commandHigh: 0x310, timerEntry: 0x320, lint0Entry: 0x350, lint1Entry: 0x360, errorEntry: 0x370,
  initialCount: 0x380, currentCount: 0x390, divide: 0x3e0,
}; // prettier-ignore
const REGISTER_SPACING = 0x10;
const LOCAL_ENTRIES = 6;

const SPURIOUS_ENABLED = 0x100;
const TIMER_PERIODIC = 1 << 17;
const FLAT_MODEL = 0xf;
const BROADCAST = 0xff;
const FIRST_LEGAL_VECTOR = 16;
const NO_VECTOR = -1;
/** How a BIOS wires the boot core: the PIC on LINT0, the NMI on LINT1. */
const VIRTUAL_WIRE = { lint0: 0x8700, lint1: 0x8400 };

/** The bits that a write changes, for the registers that only store what is written. */
const WRITABLE_BITS: Readonly<Record<number, number>> = {
  [REGISTER.id]: 0xff000000,
  [REGISTER.taskPriority]: 0xff,
  [REGISTER.logicalId]: 0xff000000,
  [REGISTER.destinationFormat]: 0xf0000000,
  [REGISTER.spurious]: 0x1ff,
  [REGISTER.commandLow]: ~APIC_BIT.pending,
  [REGISTER.commandHigh]: ~0,
};

/** Who receives an IPI, by bits 18 and 19 of the command register. */
export const SHORTHANDS = ["destination", "self", "all", "others"] as const;

/** What a local APIC says to the other APICs. */
export interface ApicBus {
  send(message: ApicMessage, shorthand: (typeof SHORTHANDS)[number], sender: LocalApic): void;
  endOfLevelInterrupt(vector: number): void;
}

interface State {
  /** By `offset / REGISTER_SPACING`. The three sets of vectors are eight registers each. */
  readonly registers: number[];
  readonly timer: ApicTimer;
  /** The requested vector that outranks the processor's priority. */
  deliverable: number;
}

export class LocalApic implements Device, Timer {
  state: State = { registers: [], timer: stoppedTimer(), deliverable: NO_VECTOR };

  constructor(
    readonly core: number,
    private readonly now: Clock,
    private readonly bus: ApicBus,
  ) {
    this.reset(core << 24);
    if (core !== 0) return;
    this.set(REGISTER.spurious, SPURIOUS_ENABLED | 0xff);
    this.set(REGISTER.lint0Entry, VIRTUAL_WIRE.lint0);
    this.set(REGISTER.lint1Entry, VIRTUAL_WIRE.lint1);
  }

  get idRegister(): number {
    return this.get(REGISTER.id);
  }

  get taskPriority(): number {
    return this.get(REGISTER.taskPriority);
  }

  get passesPicInterrupts(): boolean {
    return !(this.get(REGISTER.lint0Entry) & APIC_BIT.masked);
  }

  get hasInterrupt(): boolean {
    return this.state.deliverable !== NO_VECTOR;
  }

  get timerEntry(): { readonly vector: number; readonly isMasked: boolean } {
    const entry = this.get(REGISTER.timerEntry);
    return { vector: entry & 0xff, isMasked: (entry & APIC_BIT.masked) !== 0 };
  }

  /** The vectors that are pending or in service. */
  get busyVectors(): number[] {
    const isQuiet = this.highest(REGISTER.requested) === NO_VECTOR && this.highest(REGISTER.inService) === NO_VECTOR;
    const vectors = Array.from({ length: isQuiet ? 0 : 256 }, (_, vector) => vector);
    return vectors.filter((vector) => this.isPending(vector) || this.isInService(vector));
  }

  isPending(vector: number): boolean {
    return this.isMarked(REGISTER.requested, vector);
  }

  isInService(vector: number): boolean {
    return this.isMarked(REGISTER.inService, vector);
  }

  /** The state after an INIT. */
  reset(idRegister = this.idRegister): void {
    const registers = new Array<number>(REGISTER.divide / REGISTER_SPACING).fill(0);
    registers.fill(APIC_BIT.masked, REGISTER.timerEntry / REGISTER_SPACING, REGISTER.errorEntry / REGISTER_SPACING + 1);
    this.state = { registers, timer: stoppedTimer(), deliverable: NO_VECTOR };
    this.set(REGISTER.id, idRegister);
    this.set(REGISTER.version, ((LOCAL_ENTRIES - 1) << 16) | LOCAL_APIC_VERSION);
    this.set(REGISTER.destinationFormat, ~0);
    this.set(REGISTER.spurious, 0xff);
  }

  isDestinationOf({ logical, destination }: ApicMessage): boolean {
    if (!logical) return destination === BROADCAST || destination === this.idRegister >>> 24;
    const logicalId = this.get(REGISTER.logicalId) >>> 24;
    if (this.get(REGISTER.destinationFormat) >>> 28 === FLAT_MODEL) return (destination & logicalId) !== 0;
    const isInCluster = destination >> 4 === logicalId >> 4 || destination === BROADCAST;
    return isInCluster && (destination & logicalId & 0xf) !== 0;
  }

  request(vector: number, levelTriggered: boolean): void {
    if (vector < FIRST_LEGAL_VECTOR) return;
    this.mark(REGISTER.requested, vector, true);
    this.mark(REGISTER.levelTriggered, vector, levelTriggered);
    this.updateDeliverable();
  }

  acknowledge(): number {
    const vector = this.state.deliverable;
    if (vector === NO_VECTOR) return this.get(REGISTER.spurious) & 0xff;
    this.mark(REGISTER.requested, vector, false);
    this.mark(REGISTER.inService, vector, true);
    this.updateDeliverable();
    return vector;
  }

  dueTime(): number {
    return this.state.timer.dueTime;
  }

  timerPeriod(): number | undefined {
    const isOn = this.dueTime() !== Infinity && (this.get(REGISTER.timerEntry) & APIC_BIT.masked) === 0;
    return isOn ? periodOf(this.state.timer) : undefined;
  }

  canInterrupt(): boolean {
    const entry = this.get(REGISTER.timerEntry);
    const vector = entry & 0xff;
    return !(entry & APIC_BIT.masked) && vector >= FIRST_LEGAL_VECTOR && !this.isMarked(REGISTER.requested, vector);
  }

  /** Whether the timer's next interrupt will be the core's to take at once. */
  get deliversTimer(): boolean {
    return this.canInterrupt() && this.wouldDeliver(this.get(REGISTER.timerEntry) & 0xff);
  }

  wouldDeliver(vector: number): boolean {
    const isEnabled = (this.get(REGISTER.spurious) & SPURIOUS_ENABLED) !== 0;
    return isEnabled && vector >> 4 > this.processorPriority() >> 4;
  }

  fire(): void {
    const entry = this.get(REGISTER.timerEntry);
    expireTimer(this.state.timer, this.isTimerPeriodic(), this.now());
    if (!(entry & APIC_BIT.masked)) this.request(entry & 0xff, false);
  }

  /** Has no side effect. */
  read(offset: number): number {
    const { timer } = this.state;
    if (offset === REGISTER.processorPriority) return this.processorPriority();
    if (offset === REGISTER.initialCount) return timer.initialCount;
    if (offset === REGISTER.currentCount) return currentCount(timer, this.isTimerPeriodic(), this.now());
    if (offset === REGISTER.divide) return timer.divideConfiguration;
    return offset % REGISTER_SPACING === 0 && offset < REGISTER.divide ? this.get(offset) : 0;
  }

  write(offset: number, value: number): void {
    if (offset % REGISTER_SPACING !== 0) return;
    const { timer } = this.state;
    const isLocalEntry = offset >= REGISTER.timerEntry && offset <= REGISTER.errorEntry;
    const writable = isLocalEntry ? ~APIC_BIT.pending : WRITABLE_BITS[offset];
    if (writable) this.set(offset, (this.get(offset) & ~writable) | (value & writable));

    if (offset === REGISTER.endOfInterrupt) this.endInterrupt();
    else if (offset === REGISTER.commandLow) this.sendCommand(value);
    else if (offset === REGISTER.initialCount) startTimer(timer, value >>> 0, this.now());
    else if (offset === REGISTER.divide) setDivisor(timer, value, this.isTimerPeriodic(), this.now());
    this.updateDeliverable();
  }

  private endInterrupt(): void {
    const vector = this.highest(REGISTER.inService);
    if (vector === NO_VECTOR) return;
    this.mark(REGISTER.inService, vector, false);
    if (this.isMarked(REGISTER.levelTriggered, vector)) this.bus.endOfLevelInterrupt(vector);
  }

  private sendCommand(low: number): void {
    const message = decodeMessage(low, this.get(REGISTER.commandHigh));
    // An "INIT level de-assert" only synchronised the arbitration of old processors.
    if (message.delivery === DELIVERY.init && message.levelTriggered && !(low & APIC_BIT.asserted)) return;
    this.bus.send({ ...message, levelTriggered: false }, SHORTHANDS[(low >> 18) & 3], this);
  }

  private isTimerPeriodic(): boolean {
    return (this.get(REGISTER.timerEntry) & TIMER_PERIODIC) !== 0;
  }

  private processorPriority(): number {
    const inServiceClass = Math.max(this.highest(REGISTER.inService), 0) & 0xf0;
    return Math.max(this.taskPriority, inServiceClass);
  }

  private updateDeliverable(): void {
    const vector = this.highest(REGISTER.requested);
    this.state.deliverable = this.wouldDeliver(vector) ? vector : NO_VECTOR;
  }

  private get(offset: number): number {
    return this.state.registers[offset / REGISTER_SPACING];
  }

  private set(offset: number, value: number): void {
    this.state.registers[offset / REGISTER_SPACING] = value >>> 0;
  }

  private isMarked(set: number, vector: number): boolean {
    return (this.get(set + (vector >> 5) * REGISTER_SPACING) & (1 << (vector % 32))) !== 0;
  }

  private mark(set: number, vector: number, marked: boolean): void {
    const offset = set + (vector >> 5) * REGISTER_SPACING;
    this.set(offset, withBits(this.get(offset), 1 << (vector % 32), marked));
  }

  private highest(set: number): number {
    for (let word = 7; word >= 0; word--) {
      const bits = this.get(set + word * REGISTER_SPACING);
      if (bits !== 0) return word * 32 + 31 - Math.clz32(bits);
    }
    return NO_VECTOR;
  }
}
