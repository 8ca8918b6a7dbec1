/** COM1, a 16550 that sends at once, and the port of Bochs and QEMU for debug output. */

import type { BoardWiring } from "../board-types";
import { portRange, type InterruptLine, type PortDevice, type Timer } from "./device";
import type { Terminal } from "./terminal";

export const COM1_PORT = 0x3f8;
const DEBUG_PORT = 0xe9;

const REGISTER = {
  data: 0, interruptEnable: 1, interruptCause: 2, lineControl: 3, modemControl: 4, lineStatus: 5, modemStatus: 6,
  scratch: 7,
}; // prettier-ignore
const FIFO_CONTROL = { register: 2, enable: 0x01, clearReceived: 0x02 };
const INTERRUPT_ON = { received: 0x01, sent: 0x02 };
const CAUSE = { none: 0x01, sent: 0x02, received: 0x04, fifoEnabled: 0xc0 };
const LINE_CONTROL_DIVISOR_ACCESS = 0x80;
const MODEM_CONTROL_LOOPBACK = 0x10;
const LINE_STATUS = { dataReady: 0x01, transmitterEmpty: 0x60 };
/** Carrier, data set ready and clear to send. */
const MODEM_STATUS_CONNECTED = 0xb0;
const FIFO_BYTES = 16;
/** As at 115,200 baud. A byte also waits until the kernel has made room for it, so none is lost. */
const BYTE_NANOSECONDS = 87_000;
const MAX_WAITING_BYTES = 65_536;
/** A driver that only sends looks at the line status once for each byte. */
const POLLS_OF_A_READER = 1000;

const WAITS_FOR_INPUT = {
  topic: "serial input",
  message: `The kernel waits for a byte from COM1. In VS Code, "StuBS: Show Serial Console" opens a terminal to type it into.`,
};

export class Serial implements PortDevice, Timer {
  readonly ports = [...portRange(COM1_PORT, 8), DEBUG_PORT];
  state = {
    /** 9600 baud. */
    divisor: [12, 0],
    interruptEnable: 0,
    lineControl: 0,
    modemControl: 0x08,
    scratch: 0,
    fifoEnabled: false,
    /** The transmitter has become empty, and the kernel has not yet asked for the cause. */
    reportsSent: false,
    received: [] as number[],
    /** On their way from the terminal. */
    waiting: [] as number[],
    nextByteTime: 0,
    /** How often the kernel has looked for a byte in vain since it has sent one, up to `POLLS_OF_A_READER`. */
    polls: 0,
    lastPrinted: undefined as { readonly port: number; readonly byte: number } | undefined,
  };

  constructor(
    private readonly wiring: Pick<BoardWiring, "now" | "lack" | "writeSerial">,
    private readonly terminal: Terminal,
    private readonly line: InterruptLine,
  ) {}

  get isListening(): boolean {
    return this.state.polls >= POLLS_OF_A_READER || (this.state.interruptEnable & INTERRUPT_ON.received) !== 0;
  }

  type(bytes: readonly number[]): void {
    const { state } = this;
    if (state.waiting.length === 0) state.nextByteTime = this.wiring.now() + BYTE_NANOSECONDS;
    if (state.waiting.length + bytes.length <= MAX_WAITING_BYTES) state.waiting.push(...bytes);
  }

  dueTime(): number {
    const { waiting, received, fifoEnabled, nextByteTime } = this.state;
    return waiting.length > 0 && received.length < (fifoEnabled ? FIFO_BYTES : 1) ? nextByteTime : Infinity;
  }

  canInterrupt(): boolean {
    return true;
  }

  fire(): void {
    this.state.received.push(...this.state.waiting.splice(0, 1));
    this.state.nextByteTime = this.wiring.now() + BYTE_NANOSECONDS;
    this.updateLine();
  }

  read(port: number): number {
    // That is how a kernel finds out that the port is there.
    if (port === DEBUG_PORT) return DEBUG_PORT;
    const value = this.readRegister(port - COM1_PORT);
    this.updateLine();
    return value;
  }

  write(port: number, byte: number): void {
    if (port === DEBUG_PORT) return this.print(port, byte);
    this.writeRegister(port - COM1_PORT, byte);
    this.updateLine();
  }

  private readRegister(register: number): number {
    const { state } = this;
    if (this.isDivisor(register)) return state.divisor[register];
    switch (register) {
      case REGISTER.data:
        state.nextByteTime = Math.max(state.nextByteTime, this.wiring.now() + BYTE_NANOSECONDS);
        return state.received.shift() ?? 0;
      case REGISTER.interruptEnable:
        return state.interruptEnable;
      case REGISTER.interruptCause: {
        const cause = this.cause();
        if (cause === CAUSE.sent) state.reportsSent = false;
        return cause | (state.fifoEnabled ? CAUSE.fifoEnabled : 0);
      }
      case REGISTER.lineControl:
        return state.lineControl;
      case REGISTER.modemControl:
        return state.modemControl;
      case REGISTER.lineStatus:
        if (state.polls < POLLS_OF_A_READER && ++state.polls === POLLS_OF_A_READER) this.wiring.lack(WAITS_FOR_INPUT);
        return LINE_STATUS.transmitterEmpty | (state.received.length > 0 ? LINE_STATUS.dataReady : 0);
      case REGISTER.modemStatus:
        return state.modemControl & MODEM_CONTROL_LOOPBACK
          ? loopedModemStatus(state.modemControl)
          : MODEM_STATUS_CONNECTED;
      default:
        return state.scratch;
    }
  }

  private writeRegister(register: number, byte: number): void {
    const { state } = this;
    if (this.isDivisor(register)) state.divisor[register] = byte;
    else if (register === REGISTER.data) this.send(byte);
    else if (register === REGISTER.lineControl) state.lineControl = byte;
    else if (register === REGISTER.modemControl) state.modemControl = byte & 0x1f;
    else if (register === REGISTER.scratch) state.scratch = byte;
    else if (register === REGISTER.interruptEnable) {
      if (byte & ~state.interruptEnable & INTERRUPT_ON.sent) state.reportsSent = true;
      state.interruptEnable = byte & 0x0f;
    } else if (register === FIFO_CONTROL.register) {
      state.fifoEnabled = (byte & FIFO_CONTROL.enable) !== 0;
      if (byte & FIFO_CONTROL.clearReceived) state.received = [];
    }
  }

  private send(byte: number): void {
    const { state } = this;
    state.polls = 0;
    if (!(state.modemControl & MODEM_CONTROL_LOOPBACK)) {
      this.print(COM1_PORT, byte);
      const answer = this.terminal.show(byte);
      if (answer) this.type([...new TextEncoder().encode(answer)]);
    } else if (state.received.length < FIFO_BYTES) state.received.push(byte);
    // The transmitter is full for a moment, which makes a new edge.
    state.reportsSent = false;
    this.updateLine();
    state.reportsSent = true;
  }

  /** Some kernels send each byte to both ports, and it is printed once. */
  private print(port: number, byte: number): void {
    const { lastPrinted } = this.state;
    const isEcho = lastPrinted?.byte === byte && lastPrinted.port !== port;
    this.state.lastPrinted = isEcho ? undefined : { port, byte };
    if (!isEcho) this.wiring.writeSerial(byte);
  }

  private isDivisor(register: number): boolean {
    return register < 2 && (this.state.lineControl & LINE_CONTROL_DIVISOR_ACCESS) !== 0;
  }

  private cause(): number {
    const { interruptEnable, received, reportsSent } = this.state;
    if (interruptEnable & INTERRUPT_ON.received && received.length > 0) return CAUSE.received;
    return interruptEnable & INTERRUPT_ON.sent && reportsSent ? CAUSE.sent : CAUSE.none;
  }

  private updateLine(): void {
    this.line.set(this.cause() !== CAUSE.none);
  }
}

/** In loopback mode RTS feeds CTS, DTR feeds DSR, and OUT1 and OUT2 feed RI and DCD. */
function loopedModemStatus(control: number): number {
  return ((control & 0x02) << 3) | ((control & 0x01) << 5) | ((control & 0x0c) << 4);
}
