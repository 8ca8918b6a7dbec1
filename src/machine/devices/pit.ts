/** The 8254 interval timer, with port 0x61, which holds the gate of channel 2 and turns the speaker on. */

import type { Tone } from "../types";
import {
  NANOSECONDS_PER_SECOND,
  OPEN_BUS,
  endOfPeriod,
  fromBcd,
  toBcd,
  type Clock,
  type InterruptLine,
  type PortDevice,
  type Timer,
} from "./device";

const CHANNEL_PORT = 0x40;
const CONTROL_PORT = 0x43;
const SPEAKER_PORT = 0x61;

const TICK_NANOSECONDS = NANOSECONDS_PER_SECOND / 1_193_182;
/** The memory refresh request, which delay loops count. */
const REFRESH_TICKS = 18;

const MODE = { terminalCount: 0, oneShot: 1, rateGenerator: 2, squareWave: 3, softwareStrobe: 4, hardwareStrobe: 5 };
const ACCESS = { latch: 0, low: 1, high: 2, both: 3 };
const READ_BACK = { select: 3, keepStatus: 0x10, keepCount: 0x20 };
const STATUS_OUTPUT = 0x80;
const SPEAKER = { gate: 0x01, enabled: 0x02, refresh: 0x10, output: 0x20 };

/** Enough for the notes between two looks of a view. */
const KEPT_TONES = 32;

interface Channel {
  mode: number;
  access: number;
  bcd: boolean;
  /** In ticks, from 1 to 65536. */
  period: number;
  startTime: number;
  gate: boolean;
  /** When the gate closed; it holds the counter in the modes that do not wait for an edge. */
  pauseTime: number;
  /** The low byte of a count whose high byte is still to come. */
  lowByte: number | undefined;
  readsHighByte: boolean;
  /** Latched status and count bytes, in reading order. */
  latchedStatus: number | undefined;
  latchedCount: number[];
}

function newChannel(mode: number, gate: boolean): Channel {
  const unlatched = { lowByte: undefined, readsHighByte: false, latchedStatus: undefined, latchedCount: [] };
  return { mode, access: ACCESS.both, bcd: false, period: 0x10000, startTime: 0, gate, pauseTime: 0, ...unlatched };
}

export class Pit implements PortDevice, Timer {
  readonly ports = [CHANNEL_PORT, CHANNEL_PORT + 1, CHANNEL_PORT + 2, CONTROL_PORT, SPEAKER_PORT];
  /** Channel 0 already runs, as after a BIOS: kernels use it for delays without setting it up. */
  state = {
    channels: [
      newChannel(MODE.rateGenerator, true),
      newChannel(MODE.squareWave, true),
      newChannel(MODE.squareWave, false),
    ],
    speakerEnabled: false,
    tones: [] as readonly Tone[],
    nextInterrupt: endOfPeriod(0, 0x10000 * TICK_NANOSECONDS, 0),
  };

  constructor(
    private readonly now: Clock,
    private readonly line: InterruptLine,
  ) {}

  dueTime(): number {
    return this.state.nextInterrupt;
  }

  /** The nanoseconds between two interrupts; undefined unless they repeat. */
  get period(): number | undefined {
    const [channel] = this.state.channels;
    return isPeriodic(channel) ? channel.period * TICK_NANOSECONDS : undefined;
  }

  canInterrupt(): boolean {
    return this.line.isHeard();
  }

  fire(): void {
    this.line.set(true);
    this.line.set(false);
    this.state.nextInterrupt = nextRisingEdge(this.state.channels[0], this.now());
  }

  read(port: number): number {
    if (port === SPEAKER_PORT) return this.readSpeaker();
    if (port === CONTROL_PORT) return OPEN_BUS;
    const channel = this.state.channels[port - CHANNEL_PORT];
    const status = channel.latchedStatus;
    channel.latchedStatus = undefined;
    return status ?? channel.latchedCount.shift() ?? this.readRunningCount(channel);
  }

  write(port: number, byte: number): void {
    if (port === SPEAKER_PORT) this.writeSpeaker(byte);
    else if (port === CONTROL_PORT) this.writeControl(byte);
    else this.writeCount(this.state.channels[port - CHANNEL_PORT], byte);
    this.noteTone();
  }

  private noteTone(): void {
    const { channels, speakerEnabled, tones } = this.state;
    const { mode, gate, period } = channels[2];
    const sounds = speakerEnabled && gate && mode === MODE.squareWave;
    const hertz = sounds ? NANOSECONDS_PER_SECOND / (period * TICK_NANOSECONDS) : 0;
    if (hertz !== (tones.at(-1)?.[1] ?? 0)) this.state.tones = [...tones.slice(1 - KEPT_TONES), [this.now(), hertz]];
  }

  private readRunningCount(channel: Channel): number {
    const bytes = countBytes(channel, this.now());
    if (bytes.length === 1) return bytes[0];
    channel.readsHighByte = !channel.readsHighByte;
    return bytes[channel.readsHighByte ? 0 : 1];
  }

  private writeControl(byte: number): void {
    if (byte >> 6 === READ_BACK.select) return this.readBack(byte);
    const channel = this.state.channels[byte >> 6];
    const access = (byte >> 4) & 3;
    if (access === ACCESS.latch) return this.latchCount(channel);
    // Modes 6 and 7 are other names for 2 and 3.
    const mode = (byte >> 1) & (byte & 4 ? 3 : 7);
    Object.assign(channel, { mode, access, bcd: (byte & 1) !== 0, lowByte: undefined, readsHighByte: false });
    channel.latchedCount = [];
  }

  private readBack(command: number): void {
    this.state.channels.forEach((channel, index) => {
      if (!(command & (2 << index))) return;
      if (!(command & READ_BACK.keepCount)) this.latchCount(channel);
      if (command & READ_BACK.keepStatus) return;
      const output = isOutputHigh(channel, this.now()) ? STATUS_OUTPUT : 0;
      channel.latchedStatus ??= output | (channel.access << 4) | (channel.mode << 1) | Number(channel.bcd);
    });
  }

  private latchCount(channel: Channel): void {
    if (channel.latchedCount.length === 0) channel.latchedCount = countBytes(channel, this.now());
  }

  private writeCount(channel: Channel, byte: number): void {
    if (channel.access === ACCESS.both && channel.lowByte === undefined) {
      channel.lowByte = byte;
      return;
    }
    const count = channel.access === ACCESS.low ? byte : (byte << 8) | (channel.lowByte ?? 0);
    channel.lowByte = undefined;
    channel.period = (channel.bcd ? fromBcd(count) : count) || modulus(channel);
    channel.startTime = channel.pauseTime = this.now();
    if (channel === this.state.channels[0]) this.state.nextInterrupt = nextRisingEdge(channel, this.now());
  }

  private readSpeaker(): number {
    const channel = this.state.channels[2];
    const refresh = Math.floor(this.now() / (REFRESH_TICKS * TICK_NANOSECONDS)) % 2 === 1;
    return (
      (channel.gate ? SPEAKER.gate : 0) |
      (this.state.speakerEnabled ? SPEAKER.enabled : 0) |
      (refresh ? SPEAKER.refresh : 0) |
      (isOutputHigh(channel, this.now()) ? SPEAKER.output : 0)
    );
  }

  private writeSpeaker(byte: number): void {
    this.state.speakerEnabled = (byte & SPEAKER.enabled) !== 0;
    const channel = this.state.channels[2];
    const gate = (byte & SPEAKER.gate) !== 0;
    if (gate === channel.gate) return;
    channel.gate = gate;
    const resumes = channel.mode === MODE.terminalCount || channel.mode === MODE.softwareStrobe;
    if (!gate) channel.pauseTime = this.now();
    else channel.startTime = resumes ? channel.startTime + this.now() - channel.pauseTime : this.now();
  }
}

function modulus(channel: Channel): number {
  return channel.bcd ? 10_000 : 0x10000;
}

function isPeriodic({ mode }: Channel): boolean {
  return mode === MODE.rateGenerator || mode === MODE.squareWave;
}

function elapsedTicks(channel: Channel, now: number): number {
  const runs = channel.gate || channel.mode === MODE.oneShot || channel.mode === MODE.hardwareStrobe;
  return Math.floor(((runs ? now : channel.pauseTime) - channel.startTime) / TICK_NANOSECONDS);
}

/** The bytes of the present count that the channel's access mode gives out. */
function countBytes(channel: Channel, now: number): number[] {
  const ticks = elapsedTicks(channel, now) * (channel.mode === MODE.squareWave ? 2 : 1);
  const wrap = modulus(channel);
  const remaining = (channel.period - (ticks % (isPeriodic(channel) ? channel.period : wrap)) + wrap) % wrap;
  const count = channel.bcd ? toBcd(remaining) : remaining;
  const bytes = [count & 0xff, count >> 8];
  return channel.access === ACCESS.both ? bytes : [bytes[channel.access - ACCESS.low]];
}

function isOutputHigh(channel: Channel, now: number): boolean {
  const ticks = elapsedTicks(channel, now);
  const { mode, period, gate } = channel;
  if (mode === MODE.terminalCount || mode === MODE.oneShot) return ticks >= period;
  if (mode === MODE.rateGenerator) return !gate || ticks % period !== period - 1;
  if (mode === MODE.squareWave) return !gate || ticks % period < period / 2;
  return ticks !== period;
}

function nextRisingEdge(channel: Channel, now: number): number {
  const duration = channel.period * TICK_NANOSECONDS;
  if (isPeriodic(channel)) return endOfPeriod(channel.startTime, duration, now);
  const end = Math.ceil(channel.startTime + duration);
  return end > now ? end : Infinity;
}
