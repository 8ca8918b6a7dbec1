/** A PS/2 mouse with three buttons. It gets a wheel when the driver asks for one, as an IntelliMouse does. */

import type { MouseReport } from "../../formats/input";
import type { Device } from "./device";

const COMMAND = {
  linearScaling: 0xe6, steepScaling: 0xe7, setResolution: 0xe8, status: 0xe9, streamMode: 0xea, readPacket: 0xeb,
  remoteMode: 0xf0, identify: 0xf2, setSampleRate: 0xf3, enable: 0xf4, disable: 0xf5, setDefaults: 0xf6, reset: 0xff,
}; // prettier-ignore
const REPLY = { ack: 0xfa, deviceOk: 0xaa };
const STATUS = { steep: 0x10, enabled: 0x20, remote: 0x40 };
const PACKET = { always: 0x08, left: 0x10, down: 0x20 };
/** The sample rates that a driver sets in a row, to get a mouse of another identity. */
const IDENTITIES: Readonly<Record<string, number>> = { "200,100,80": 3, "200,200,80": 4 };
const FIVE_BUTTONS = 4;
const DEFAULTS = { status: 0, resolution: 2, sampleRate: 100 };
const MAX_DISTANCE = 127;
const MAX_SCROLL = 7;
const MAX_QUEUED_REPORTS = 1024;

export class Mouse implements Device {
  state = {
    ...DEFAULTS,
    identity: 0,
    lastRates: [] as number[],
    /** A command that waits for its parameter. */
    command: undefined as number | undefined,
    buttons: 0,
    /** What has not been sent yet. Moves with the same buttons are added up. */
    reports: [] as MouseReport[],
    /** The rest of the packet that is being sent. */
    packet: [] as number[],
  };

  get isOn(): boolean {
    return (this.state.status & (STATUS.enabled | STATUS.remote)) !== 0;
  }

  get hasByte(): boolean {
    const { packet, reports, status } = this.state;
    return packet.length > 0 || (reports.length > 0 && !(status & STATUS.remote));
  }

  move({ dx, dy, buttons, wheel: scrolled }: MouseReport): void {
    const { reports, identity } = this.state;
    const wheel = identity === 0 ? 0 : scrolled;
    const last = reports.at(-1);
    const isNew = dx !== 0 || dy !== 0 || wheel !== 0 || buttons !== (last ?? this.state).buttons;
    if (!this.isOn || !isNew || reports.length >= MAX_QUEUED_REPORTS) return;
    // The move that comes with a click stays apart, so that the click is where it was made.
    const continues = last?.buttons === buttons && (reports.at(-2) ?? this.state).buttons === buttons;
    if (continues) reports.splice(-1, 1, { dx: last.dx + dx, dy: last.dy + dy, wheel: last.wheel + wheel, buttons });
    else reports.push({ dx, dy, wheel, buttons });
  }

  takeByte(): number {
    if (this.state.packet.length === 0) this.state.packet = this.nextPacket();
    return this.state.packet.shift() ?? 0;
  }

  /** Takes a command or its parameter, and returns the reply. */
  receive(byte: number): number[] {
    const { state } = this;
    const { command } = state;
    state.command = undefined;
    state.packet = [];
    if (command === COMMAND.setResolution) state.resolution = byte;
    else if (command === COMMAND.setSampleRate) {
      state.lastRates = [...state.lastRates.slice(-2), (state.sampleRate = byte)];
      state.identity = IDENTITIES[state.lastRates.join()] ?? state.identity;
    }
    return [REPLY.ack, ...(command === undefined ? this.obey(byte) : [])];
  }

  private obey(command: number): number[] {
    const { state } = this;
    if (command === COMMAND.readPacket) return this.nextPacket();
    if (command === COMMAND.identify) return [state.identity];
    if (command === COMMAND.status) return [state.status, state.resolution, state.sampleRate];
    if (command === COMMAND.setResolution || command === COMMAND.setSampleRate) state.command = command;
    if (command === COMMAND.setDefaults || command === COMMAND.reset) Object.assign(state, DEFAULTS);
    if (command === COMMAND.steepScaling) state.status |= STATUS.steep;
    if (command === COMMAND.linearScaling) state.status &= ~STATUS.steep;
    if (command === COMMAND.remoteMode) state.status |= STATUS.remote;
    if (command === COMMAND.streamMode) state.status &= ~STATUS.remote;
    if (command === COMMAND.enable) state.status |= STATUS.enabled;
    if (command === COMMAND.disable) state.status &= ~STATUS.enabled;
    if (!this.isOn) state.reports = [];
    if (command !== COMMAND.reset) return [];
    state.identity = 0;
    return [REPLY.deviceOk, state.identity];
  }

  /** A long move takes several packets. They count upwards, unlike the screen. */
  private nextPacket(): number[] {
    const { state } = this;
    const report = state.reports.shift() ?? { dx: 0, dy: 0, wheel: 0, buttons: state.buttons };
    const [dx, dy] = [clamp(report.dx, MAX_DISTANCE), clamp(report.dy, MAX_DISTANCE)];
    const wheel = clamp(report.wheel, MAX_SCROLL);
    const rest = { ...report, dx: report.dx - dx, dy: report.dy - dy, wheel: report.wheel - wheel };
    if (rest.dx !== 0 || rest.dy !== 0 || rest.wheel !== 0) state.reports.unshift(rest);
    state.buttons = report.buttons;
    const first = PACKET.always | report.buttons | (dx < 0 ? PACKET.left : 0) | (dy > 0 ? PACKET.down : 0);
    const last = state.identity === 0 ? [] : [wheel & (state.identity === FIVE_BUTTONS ? 0x0f : 0xff)];
    return [first, dx & 0xff, -dy & 0xff, ...last];
  }
}

function clamp(value: number, limit: number): number {
  return Math.max(-limit, Math.min(limit, value));
}
