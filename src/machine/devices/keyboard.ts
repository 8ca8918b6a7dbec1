/** The 8042 controller with its PS/2 keyboard, and the wire to the mouse. */

import type { MouseReport } from "../../formats/input";
import type { BoardWiring } from "../board-types";
import { withBits, type InterruptLine, type PortDevice, type Timer } from "./device";
import type { Mouse } from "./mouse";

const DATA_PORT = 0x60;
const COMMAND_PORT = 0x64;

const STATUS = { outputFull: 0x01, selfTestPassed: 0x04, unlocked: 0x10, fromMouse: 0x20 };
const CONFIG = { keyboardInterrupt: 0x01, mouseInterrupt: 0x02, keyboardOff: 0x10, mouseOff: 0x20, translate: 0x40 };
const OUTPUT_PORT = { running: 0x01, afterBios: 0xcf };

const CONTROLLER = {
  readConfig: 0x20, writeConfig: 0x60, disableMouse: 0xa7, enableMouse: 0xa8, testMouse: 0xa9, selfTest: 0xaa,
  testKeyboard: 0xab, disableKeyboard: 0xad, enableKeyboard: 0xae, readOutputPort: 0xd0, writeOutputPort: 0xd1,
  fakeKeyboardByte: 0xd2, fakeMouseByte: 0xd3, writeMouse: 0xd4, pulse: 0xf0,
}; // prettier-ignore
const KEYBOARD = {
  setLeds: 0xed, echo: 0xee, scancodeSet: 0xf0, identify: 0xf2, setRepeatRate: 0xf3, enable: 0xf4, disable: 0xf5,
  reset: 0xff,
}; // prettier-ignore
const REPLY = { ack: 0xfa, resend: 0xfe, controllerOk: 0x55, deviceOk: 0xaa };
/** A standard keyboard's identity and scancode set, as the controller translates them. */
const TRANSLATED = { identity: [0xab, 0x41], set2: 0x41 };

/** The wire carries a byte in about a millisecond. Kernels that buffer a single key rely on that gap. */
const BYTE_NANOSECONDS = 1_000_000;
const MAX_QUEUED_SCANCODES = 16_384;
const MAX_QUEUED_REPLIES = 16;
/** A driver that only empties the buffer asks less often. */
const POLLS_OF_A_READER = 1000;

const MOVES_OF_A_DEAD_MOUSE = 20;
const DEAD_MOUSE =
  "The mouse has moved, but the kernel has not read its bytes. Its interrupt needs bit 1 of the controller's configuration, and with the PIC both IRQ 12 and IRQ 2 unmasked.";
const OTHER_SCANCODES =
  "The kernel asks for other scancodes than those of set 1, which are all that the machine sends.";

type Source = "key" | "keyboardReply" | "controller" | "mouse";

export class Keyboard implements PortDevice, Timer {
  readonly ports = [DATA_PORT, COMMAND_PORT];
  state = {
    config: CONFIG.keyboardInterrupt | CONFIG.mouseOff | CONFIG.translate,
    /** The first is in the output buffer. */
    outputs: [] as { readonly byte: number; readonly source: Source }[],
    lastRead: 0,
    /** How often the kernel has asked for a byte in vain, up to `POLLS_OF_A_READER`. */
    polls: 0,
    scancodes: [] as number[],
    nextByteTime: 0,
    scanning: true,
    scancodeSet: 2,
    /** How often the mouse has moved before the kernel has read a packet; undefined once it has. */
    unheardMoves: 0 as number | undefined,
    /** Commands that wait for their parameter. */
    controllerCommand: undefined as number | undefined,
    keyboardCommand: undefined as number | undefined,
  };

  constructor(
    private readonly wiring: Pick<BoardWiring, "now" | "fail" | "lack">,
    private readonly mouse: Mouse,
    private readonly keyboardLine: InterruptLine,
    private readonly mouseLine: InterruptLine,
  ) {}

  get isPolled(): boolean {
    return this.state.polls >= POLLS_OF_A_READER;
  }

  get remark(): string | undefined {
    return (this.state.unheardMoves ?? 0) >= MOVES_OF_A_DEAD_MOUSE ? DEAD_MOUSE : undefined;
  }

  type(codes: readonly number[]): void {
    const { state } = this;
    if (!state.scanning || state.scancodes.length + codes.length > MAX_QUEUED_SCANCODES) return;
    state.scancodes.push(...codes);
    state.nextByteTime = Math.max(state.nextByteTime, this.wiring.now());
  }

  moveMouse(report: MouseReport): void {
    this.mouse.move(report);
    if (this.mouse.isOn && this.state.unheardMoves !== undefined) this.state.unheardMoves++;
    this.state.nextByteTime = Math.max(this.state.nextByteTime, this.wiring.now());
  }

  dueTime(): number {
    const { outputs, nextByteTime } = this.state;
    return outputs.length === 0 && (this.hasScancode || this.hasMouseByte) ? nextByteTime : Infinity;
  }

  canInterrupt(): boolean {
    return true;
  }

  fire(): void {
    // Drivers that poll read the bytes of a packet in a row.
    if (this.hasMouseByte && (!this.hasScancode || this.mouse.state.packet.length > 0))
      this.send([this.mouse.takeByte()], "mouse");
    else this.send(this.state.scancodes.splice(0, 1), "key");
  }

  read(port: number): number {
    const { state } = this;
    const output = state.outputs.at(0);
    if (!output && !this.isPolled) state.polls++;
    if (port === COMMAND_PORT) {
      const buffer = output ? STATUS.outputFull | (output.source === "mouse" ? STATUS.fromMouse : 0) : 0;
      return buffer | STATUS.selfTestPassed | STATUS.unlocked;
    }
    if (!output) return state.lastRead;
    state.outputs.shift();
    if (output.source === "mouse" && state.unheardMoves) state.unheardMoves = undefined;
    state.lastRead = output.byte;
    state.nextByteTime = this.wiring.now() + BYTE_NANOSECONDS;
    // The lines fall between two bytes, so that each makes an edge.
    this.keyboardLine.set(false);
    this.mouseLine.set(false);
    this.updateLines();
    return output.byte;
  }

  write(port: number, byte: number): void {
    const command = this.state.controllerCommand;
    const drivesOutputPort = port === COMMAND_PORT ? byte >= CONTROLLER.pulse : command === CONTROLLER.writeOutputPort;
    if (drivesOutputPort && !(byte & OUTPUT_PORT.running)) {
      return this.wiring.fail("reset", "The kernel reset the machine through the keyboard controller (port 0x64).");
    }
    this.state.controllerCommand = undefined;
    if (port === COMMAND_PORT) this.commandController(byte);
    else if (command !== undefined) this.finishControllerCommand(command, byte);
    else this.send(this.commandKeyboard(byte), "keyboardReply");
    if (!this.expectsSetOne)
      this.wiring.lack({ topic: "scancodes", message: OTHER_SCANCODES, persists: () => !this.expectsSetOne });
  }

  private get hasScancode(): boolean {
    return this.state.scancodes.length > 0 && !(this.state.config & CONFIG.keyboardOff);
  }

  private get hasMouseByte(): boolean {
    return !(this.state.config & CONFIG.mouseOff) && this.mouse.hasByte;
  }

  /** The controller can translate set 2 to set 1. */
  private get expectsSetOne(): boolean {
    return this.state.scancodeSet === (this.state.config & CONFIG.translate ? 2 : 1);
  }

  private commandController(command: number): void {
    switch (command) {
      case CONTROLLER.readConfig:
        return this.send([this.state.config]);
      case CONTROLLER.readOutputPort:
        return this.send([OUTPUT_PORT.afterBios]);
      case CONTROLLER.selfTest:
        return this.send([REPLY.controllerOk]);
      case CONTROLLER.testKeyboard:
      case CONTROLLER.testMouse:
        return this.send([0]);
      case CONTROLLER.disableKeyboard:
      case CONTROLLER.enableKeyboard:
        return this.configure(withBits(this.state.config, CONFIG.keyboardOff, command === CONTROLLER.disableKeyboard));
      case CONTROLLER.disableMouse:
      case CONTROLLER.enableMouse:
        return this.configure(withBits(this.state.config, CONFIG.mouseOff, command === CONTROLLER.disableMouse));
      case CONTROLLER.writeConfig:
      case CONTROLLER.writeOutputPort:
      case CONTROLLER.fakeKeyboardByte:
      case CONTROLLER.fakeMouseByte:
      case CONTROLLER.writeMouse:
        this.state.controllerCommand = command;
    }
  }

  private finishControllerCommand(command: number, byte: number): void {
    if (command === CONTROLLER.writeConfig) this.configure(byte);
    else if (command === CONTROLLER.writeMouse) {
      this.state.config &= ~CONFIG.mouseOff;
      this.send(this.mouse.receive(byte), "mouse");
    } else if (command === CONTROLLER.fakeMouseByte) this.send([byte], "mouse");
    else if (command === CONTROLLER.fakeKeyboardByte) this.send([byte], "key");
  }

  /** Returns the keyboard's reply. */
  private commandKeyboard(byte: number): number[] {
    const { state } = this;
    const command = state.keyboardCommand;
    state.keyboardCommand = undefined;
    // Many kernels never read the acknowledgements. A new command takes the place of the last one's.
    state.outputs = state.outputs.filter(({ source }) => source !== "keyboardReply");
    if (command === KEYBOARD.scancodeSet && byte === 0) return [REPLY.ack, TRANSLATED.set2];
    if (command === KEYBOARD.scancodeSet) state.scancodeSet = byte;
    if (command !== undefined) return [REPLY.ack];
    if (byte === KEYBOARD.echo) return [byte];
    if (byte === KEYBOARD.identify) return [REPLY.ack, ...TRANSLATED.identity];
    if (byte < KEYBOARD.setLeds) return [REPLY.resend];
    if ([KEYBOARD.setLeds, KEYBOARD.scancodeSet, KEYBOARD.setRepeatRate].includes(byte)) state.keyboardCommand = byte;
    else state.scanning = byte !== KEYBOARD.disable;
    return byte === KEYBOARD.reset ? [REPLY.ack, REPLY.deviceOk] : [REPLY.ack];
  }

  private configure(config: number): void {
    this.state.config = config;
    this.updateLines();
  }

  private send(bytes: readonly number[], source: Source = "controller"): void {
    const { outputs } = this.state;
    if (outputs.length + bytes.length <= MAX_QUEUED_REPLIES) outputs.push(...bytes.map((byte) => ({ byte, source })));
    this.updateLines();
  }

  private updateLines(): void {
    const { outputs, config } = this.state;
    const source = outputs.at(0)?.source;
    this.keyboardLine.set(source !== undefined && source !== "mouse" && (config & CONFIG.keyboardInterrupt) !== 0);
    this.mouseLine.set(source === "mouse" && (config & CONFIG.mouseInterrupt) !== 0);
  }
}
