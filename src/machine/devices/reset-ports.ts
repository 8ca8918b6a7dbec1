/** The ports through which a kernel resets the machine, which ends the run. */

import type { BoardWiring } from "../board-types";
import type { PortDevice } from "./device";

const SYSTEM_CONTROL = { port: 0x92, reset: 0x01, a20: 0x02 };
const RESET_CONTROL = { port: 0xcf9, reset: 0x04 };

export class ResetPorts implements PortDevice {
  readonly ports = [SYSTEM_CONTROL.port, RESET_CONTROL.port];
  readonly takesWholeWords = true;
  state = {};

  constructor(private readonly fail: BoardWiring["fail"]) {}

  read(port: number): number {
    return port === SYSTEM_CONTROL.port ? SYSTEM_CONTROL.a20 : 0;
  }

  write(port: number, byte: number): void {
    if (byte & (port === SYSTEM_CONTROL.port ? SYSTEM_CONTROL.reset : RESET_CONTROL.reset)) {
      this.fail("reset", `The kernel reset the machine through port 0x${port.toString(16)}.`);
    }
  }
}
