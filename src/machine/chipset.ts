import type { Board, BoardWiring } from "./board-types";
import type { Peripherals, Processor } from "./cpu/processor";
import { createBoard } from "./devices";
import { BIOS_CALL_PORT } from "./firmware/bios";
import { answerBiosCall } from "./firmware/bios-call";
import type { VideoMemory } from "./memory/video-memory";
import type { CoreState } from "./state/core";
import { Fatal } from "./state/faults";
import type { Store } from "./state/store";
import type { Shortfall } from "./types";

/** The PIT, its gate and the CMOS clock. */
function isTimerPort(port: number): boolean {
  return (port >= 0x40 && port <= 0x43) || port === 0x61 || port === 0x71;
}

/** What the chipset needs of the running machine. */
export interface ChipsetHost {
  readonly cores: readonly CoreState[];
  readonly activeCore: CoreState;
  readonly cpu: Processor;
  readonly seed: number;
  readonly keys: readonly (readonly number[])[];
  now(): number;
  notePortUse(isTimer: boolean): void;
  noteRegisterUse(): void;
  writeSerial(byte: number): void;
  lack(shortfall: Shortfall): void;
}

/** Connects the cores with the board. */
export class Chipset implements Peripherals {
  readonly board: Board;
  private readonly wiring: BoardWiring;
  private failure?: Fatal;

  constructor(
    store: Store,
    video: VideoMemory,
    cores: number,
    private readonly host: ChipsetHost,
  ) {
    this.wiring = {
      cores,
      ram: store.ram,
      video,
      now: () => host.now(),
      script: { keys: host.keys, seed: () => host.seed },
      sendInit: (core) => {
        if (core !== 0) host.cores[core].reset();
        else this.failure = new Fatal("reset", "The kernel sent INIT to the boot core, which restarts the computer.");
      },
      sendStartup: (core, page) => {
        if (host.cores[core].state === "off") host.cores[core].startAt(page);
      },
      sendNmi: (core) => {
        if (host.cores[core].state !== "off") host.cores[core].system.nmiPending = true;
      },
      writeSerial: (byte) => host.writeSerial(byte),
      lack: (shortfall) => host.lack(shortfall),
      fail: (cause, message) => {
        this.failure = new Fatal(cause, message);
      },
    };
    this.board = createBoard(this.wiring);
  }

  now(): number {
    return this.host.now();
  }

  seed(): number {
    return this.host.seed;
  }

  readPort(port: number, size: 1 | 2 | 4): number {
    const value = this.board.readPort(port, size);
    this.throwFailure();
    this.host.notePortUse(isTimerPort(port));
    return value;
  }

  writePort(port: number, size: 1 | 2 | 4, value: number): void {
    const isBiosCall = port === BIOS_CALL_PORT && answerBiosCall(this.host.cpu, this.board, this.wiring);
    if (!isBiosCall) this.board.writePort(port, size, value);
    this.throwFailure();
    this.host.notePortUse(isTimerPort(port));
  }

  readDevice(address: number): number {
    const value = this.board.readDevice(this.host.activeCore.id, address);
    this.throwFailure();
    this.host.noteRegisterUse();
    return value;
  }

  writeDevice(address: number, value: number): void {
    const core = this.host.activeCore;
    this.board.writeDevice(core.id, address, value);
    core.apicId = this.board.apicIdRegister(core.id);
    this.throwFailure();
    this.host.noteRegisterUse();
  }

  peekDevice(address: number): number | undefined {
    return this.board.peekDevice(this.host.activeCore.id, address);
  }

  /** Throws what the board has reported since the last call. */
  throwFailure(): void {
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw failure;
  }
}
