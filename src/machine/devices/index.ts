/** The board: it routes port and memory accesses to the devices, and fires their timers. */

import type { Input } from "../../formats/input";
import type { Board, BoardWiring } from "../board-types";
import {
  FIRST_FREE_VECTOR,
  type InterruptRoute,
  type InterruptSource,
  type Screen,
  type Shortfall,
  type Tone,
} from "../types";
import { absentMemory, absentPort } from "./absent-devices";
import { Cmos } from "./cmos";
import { OPEN_BUS, copyState, type Device, type PortDevice, type Timer } from "./device";
import { Display } from "./display";
import { Interrupts } from "./interrupts";
import { IO_APIC_ADDRESS, type IoApic } from "./io-apic";
import { Keyboard } from "./keyboard";
import { LOCAL_APIC_ADDRESS, type LocalApic } from "./local-apic";
import { Mouse } from "./mouse";
import { Pit } from "./pit";
import { ResetPorts } from "./reset-ports";
import { Serial } from "./serial";
import { Terminal } from "./terminal";
import { Typist } from "./typist";

const IRQ = { timer: 0, keyboard: 1, com1: 4, clock: 8, mouse: 12 };
const SOURCES = [
  ["PIT", IRQ.timer],
  ["keyboard", IRQ.keyboard],
  ["serial port", IRQ.com1],
  ["real-time clock", IRQ.clock],
  ["mouse", IRQ.mouse],
] as const;
const DEVICE_PAGE_BYTES = 0x1000;

export function createBoard(wiring: BoardWiring): Board {
  return new PcBoard(wiring);
}

class PcBoard implements Board {
  private readonly interrupts: Interrupts;
  private readonly keyboard: Keyboard;
  private readonly typist: Typist;
  private readonly pit: Pit;
  private readonly cmos: Cmos;
  private readonly mouse = new Mouse();
  private readonly serial: Serial;
  private readonly display: Display;
  private readonly devices: readonly Device[];
  private readonly timers: readonly Timer[];
  private readonly ports = new Map<number, PortDevice>();
  /** A kernel may poll one of them, so each is described only once. */
  private readonly absentPorts = new Map<number, Shortfall | undefined>();
  /** When the first timer is due, and the first of those that can interrupt. */
  private firstDue = Infinity;
  private firstInterrupt = Infinity;

  constructor(private readonly wiring: BoardWiring) {
    const now = (): number => wiring.now();
    const interrupts = (this.interrupts = new Interrupts(wiring));
    const keyboard = (this.keyboard = new Keyboard(
      wiring,
      this.mouse,
      interrupts.line(IRQ.keyboard),
      interrupts.line(IRQ.mouse),
    ));
    const display = (this.display = new Display(wiring));
    const pit = (this.pit = new Pit(now, interrupts.line(IRQ.timer)));
    this.typist = new Typist(wiring, (codes) => keyboard.type(codes));
    const cmos = (this.cmos = new Cmos(now, interrupts.line(IRQ.clock), wiring.ram.length));
    const terminal = new Terminal();
    const serial = (this.serial = new Serial(wiring, terminal, interrupts.line(IRQ.com1)));
    const resets = new ResetPorts((cause, message) => wiring.fail(cause, message));

    const portDevices = [interrupts.pic, pit, keyboard, cmos, serial, display.vga, display.vbe, resets];
    for (const device of portDevices) for (const port of device.ports) this.ports.set(port, device);
    const others = [this.typist, this.mouse, terminal, display];
    this.devices = [...portDevices, ...others, interrupts.ioApic, ...interrupts.localApics];
    this.timers = [pit, this.typist, keyboard, serial, cmos, ...interrupts.localApics];
    this.reschedule();
  }

  readPort(port: number, size: 1 | 2 | 4): number {
    this.catchUp();
    const first = this.deviceAt(port);
    let value = first?.read(port) ?? OPEN_BUS;
    for (let byte = 1; byte < size && !first?.takesWholeWords; byte++) {
      const device = this.ports.get(port + byte);
      value |= (device && !device.takesWholeWords ? device.read(port + byte) : OPEN_BUS) << (8 * byte);
    }
    this.rescheduleAfter(first);
    return (size === 1 ? value & 0xff : value) >>> 0;
  }

  writePort(port: number, size: 1 | 2 | 4, value: number): void {
    this.catchUp();
    const first = this.deviceAt(port);
    first?.write(port, first.takesWholeWords ? value : value & 0xff);
    for (let byte = 1; byte < size && !first?.takesWholeWords; byte++) {
      const device = this.ports.get(port + byte);
      if (!device?.takesWholeWords) device?.write(port + byte, (value >>> (8 * byte)) & 0xff);
    }
    this.rescheduleAfter(first);
  }

  readDevice(core: number, address: number): number {
    this.catchUp();
    return this.peekDevice(core, address) ?? 0;
  }

  writeDevice(core: number, address: number, value: number): void {
    this.catchUp();
    const apic = this.apicAt(core, address);
    const shortfall = apic ? undefined : absentMemory(address, this.wiring.ram.length);
    if (shortfall) this.wiring.lack(shortfall);
    apic?.write(address % DEVICE_PAGE_BYTES, value);
    this.reschedule();
  }

  peekDevice(core: number, address: number): number | undefined {
    return this.apicAt(core, address)?.read(address % DEVICE_PAGE_BYTES);
  }

  apicIdRegister(core: number): number {
    return this.interrupts.localApics[core].idRegister;
  }

  nextEvent(): number {
    return this.firstInterrupt;
  }

  interruptsAtNextEvent(core: number): boolean {
    const apic = this.interrupts.localApics[core];
    if (apic.dueTime() === this.firstInterrupt && apic.deliversTimer) return true;
    return this.pit.dueTime() === this.firstInterrupt && this.interrupts.deliversPulse(IRQ.timer, core);
  }

  advance(): void {
    // A timer that cannot interrupt is fired only at the kernel's next access, so a needless call changes no state.
    if (this.wiring.now() >= this.firstInterrupt) this.catchUp();
  }

  timerPeriodOf(core: number): number | undefined {
    return this.interrupts.localApics[core].timerPeriod();
  }

  interruptSources(): InterruptSource[] {
    const periods = { [IRQ.timer]: this.pit.period, [IRQ.clock]: this.cmos.period };
    const devices = SOURCES.map(([kind, irq]): InterruptSource => {
      return { kind, irq, period: periods[irq], routes: this.interrupts.routesOf(irq) };
    });
    return [...devices, ...this.interrupts.localSources(devices.flatMap(({ routes }) => routes))];
  }

  raiseInterrupt(route: InterruptRoute, core: number): void {
    this.interrupts.raise(route, core);
    this.reschedule();
  }

  get keysLeft(): number {
    return this.typist.keysLeft;
  }

  hasInterrupt(core: number): boolean {
    return this.interrupts.isPending(core);
  }

  acknowledgeInterrupt(core: number): number {
    this.catchUp();
    const vector = this.interrupts.acknowledge(core);
    this.reschedule();
    return vector;
  }

  send(input: Input): void {
    if (input.kind === "keys") this.keyboard.type(input.scancodes);
    else if (input.kind === "mouse") this.keyboard.moveMouse(input);
    else this.serial.type(input.bytes);
    this.reschedule();
  }

  get listensTo(): Board["listensTo"] {
    return { mouse: this.mouse.isOn, serial: this.serial.isListening };
  }

  get tones(): readonly Tone[] {
    return this.pit.state.tones;
  }

  screen(): Screen {
    const screen = this.display.screen();
    return { ...screen, remark: screen.remark ?? this.keyboard.remark };
  }

  save(): unknown {
    return this.devices.map((device) => copyState(device.state));
  }

  restore(saved: unknown): void {
    const states = saved as readonly object[];
    this.devices.forEach((device, index) => (device.state = copyState(states[index])));
    this.display.followMode();
    this.reschedule();
  }

  private deviceAt(port: number): PortDevice | undefined {
    const device = this.ports.get(port);
    if (device) return device;
    if (!this.absentPorts.has(port)) this.absentPorts.set(port, absentPort(port));
    const shortfall = this.absentPorts.get(port);
    if (shortfall) this.wiring.lack(shortfall);
    return undefined;
  }

  private apicAt(core: number, address: number): LocalApic | IoApic | undefined {
    const page = address - (address % DEVICE_PAGE_BYTES);
    if (page === LOCAL_APIC_ADDRESS) return this.interrupts.localApics[core];
    return page === IO_APIC_ADDRESS ? this.interrupts.ioApic : undefined;
  }

  private catchUp(): void {
    const now = this.wiring.now();
    if (now < this.firstDue) return;
    for (const timer of this.timers) if (timer.dueTime() <= now) timer.fire();
    this.reschedule();
  }

  /** Kernels move the cursor after every character, and that concerns no timer. */
  private rescheduleAfter(device: PortDevice | undefined): void {
    if (device !== this.display.vga) this.reschedule();
  }

  /** The BIOS leaves the keyboard unmasked, but at a vector that no kernel would choose. */
  private get listensToKeyboard(): boolean {
    const isSetUp = ({ isMasked, vector }: InterruptRoute): boolean => !isMasked && vector >= FIRST_FREE_VECTOR;
    return this.keyboard.isPolled || this.interrupts.routesOf(IRQ.keyboard).some(isSetUp);
  }

  private reschedule(): void {
    if (this.typist.keysLeft > 0) this.typist.follow(this.listensToKeyboard);
    this.firstDue = this.firstInterrupt = Infinity;
    for (const timer of this.timers) {
      const due = timer.dueTime();
      if (due < this.firstDue) this.firstDue = due;
      if (due < this.firstInterrupt && timer.canInterrupt()) this.firstInterrupt = due;
    }
  }
}
