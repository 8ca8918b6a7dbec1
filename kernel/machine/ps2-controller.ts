import { port_read } from "./instructions";
import { type Key, KeyDecoder } from "./key-decoder";

const DATA_PORT = 0x60;
const STATUS_PORT = 0x64;
const HAS_BYTE = 1 << 0;
const IS_FROM_MOUSE = 1 << 5;

/** The keyboard's controller. It interrupts as `Device.Keyboard` while it has a byte, and it is not synchronised. */
export class PS2Controller {
  private static readonly decoder = new KeyDecoder();

  /** Reads bytes until they make up a pressed key. Null if there are no more. */
  static fetch(): Key | null {
    for (let status = port_read(STATUS_PORT); (status & HAS_BYTE) !== 0; status = port_read(STATUS_PORT)) {
      const byte = port_read(DATA_PORT);
      const key = (status & IS_FROM_MOUSE) === 0 ? PS2Controller.decoder.decode(byte) : null;
      if (key !== null) return key;
    }
    return null;
  }
}
