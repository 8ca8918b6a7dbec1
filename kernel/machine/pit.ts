import { core_pause, port_read, port_write } from "./instructions";

const TICKS_PER_SECOND = 1_193_182;
const CHANNEL_2_PORT = 0x42;
const MODE_PORT = 0x43;
const CONTROL_PORT = 0x61;
/** Channel 2 takes a low and a high byte, and counts down once. */
const COUNT_DOWN_ONCE = 0xb0;
const COUNTING = 1 << 0;
const HAS_EXPIRED = 1 << 5;
/** The counter has 16 bits, which last for 54 ms. */
const LONGEST_MICROSECONDS = 50_000;

/** The programmable interval timer, whose rate is the same on every PC. There is one for all cores. */
export class PIT {
  /** Keeps the core busy for this long. Only one core may wait at a time. */
  static delay(microseconds: number): void {
    for (let left = microseconds; left > 0; left -= LONGEST_MICROSECONDS) {
      const ticks = Math.ceil((Math.min(left, LONGEST_MICROSECONDS) * TICKS_PER_SECOND) / 1_000_000);
      port_write(CONTROL_PORT, COUNTING);
      port_write(MODE_PORT, COUNT_DOWN_ONCE);
      port_write(CHANNEL_2_PORT, ticks & 0xff);
      port_write(CHANNEL_2_PORT, ticks >> 8);
      while ((port_read(CONTROL_PORT) & HAS_EXPIRED) === 0) core_pause();
    }
  }
}
