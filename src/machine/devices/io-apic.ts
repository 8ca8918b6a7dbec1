/** The 82093AA I/O APIC. Like QEMU's, it takes every input as active high, whatever polarity an entry names. */

import { APIC_BIT, decodeMessage, type ApicMessage } from "./apic-message";
import { withBits, type Device } from "./device";

export const IO_APIC_ADDRESS = 0xfec00000;
export const IO_APIC_ID = 0;
export const IO_APIC_VERSION = 0x20;

const INPUTS = 24;
const WINDOW = { select: 0x00, data: 0x10, endOfInterrupt: 0x40 };
const REGISTER = { id: 0, version: 1, arbitration: 2, table: 0x10 };
const READ_ONLY_BITS = APIC_BIT.pending | APIC_BIT.asserted;

/** The timer is the one ISA interrupt that does not arrive at the input of its own number. */
export function ioApicInput(irq: number): number {
  return irq === 0 ? 2 : irq;
}

export class IoApic implements Device {
  state = {
    id: IO_APIC_ID,
    selected: 0,
    /** The last level of each input. */
    inputs: 0,
    /** A low and a high word for each input. */
    table: Array.from({ length: 2 * INPUTS }, (_, word): number => (word % 2 === 0 ? APIC_BIT.masked : 0)),
  };

  constructor(private readonly send: (message: ApicMessage) => void) {}

  setInput(input: number, high: boolean): void {
    const rises = high && !(this.state.inputs & (1 << input));
    this.state.inputs = withBits(this.state.inputs, 1 << input, high);
    if (rises) this.deliver(input);
  }

  hears(input: number): boolean {
    return !(this.state.table[2 * input] & (APIC_BIT.masked | APIC_BIT.asserted));
  }

  entryOf(input: number): ApicMessage & { readonly isMasked: boolean } {
    const [low, high] = this.state.table.slice(2 * input);
    return { ...decodeMessage(low, high), isMasked: (low & APIC_BIT.masked) !== 0 };
  }

  endOfInterrupt(vector: number): void {
    for (let input = 0; input < INPUTS; input++) {
      if ((this.state.table[2 * input] & 0xff) !== vector) continue;
      this.state.table[2 * input] &= ~APIC_BIT.asserted;
      this.deliverHeldLevel(input);
    }
  }

  /** Has no side effect. */
  read(offset: number): number {
    const { id, selected, table } = this.state;
    if (offset === WINDOW.select) return selected;
    if (offset !== WINDOW.data) return 0;
    if (selected === REGISTER.id || selected === REGISTER.arbitration) return id << 24;
    if (selected === REGISTER.version) return ((INPUTS - 1) << 16) | IO_APIC_VERSION;
    return (table[selected - REGISTER.table] ?? 0) >>> 0;
  }

  write(offset: number, value: number): void {
    if (offset === WINDOW.select) this.state.selected = value & 0xff;
    else if (offset === WINDOW.endOfInterrupt) this.endOfInterrupt(value & 0xff);
    else if (offset === WINDOW.data) this.writeSelected(value | 0);
  }

  private writeSelected(value: number): void {
    const { selected, table } = this.state;
    const word = selected - REGISTER.table;
    if (selected === REGISTER.id) this.state.id = (value >> 24) & 0xf;
    if (word < 0 || word >= table.length) return;
    if (word % 2 === 1) table[word] = value;
    else {
      const awaitsEoi = value & APIC_BIT.levelTriggered ? table[word] & APIC_BIT.asserted : 0;
      table[word] = (value & ~READ_ONLY_BITS) | awaitsEoi;
      this.deliverHeldLevel(word / 2);
    }
  }

  private deliverHeldLevel(input: number): void {
    const { inputs, table } = this.state;
    if (inputs & (1 << input) && table[2 * input] & APIC_BIT.levelTriggered) this.deliver(input);
  }

  private deliver(input: number): void {
    if (!this.hears(input)) return;
    const { table } = this.state;
    const message = decodeMessage(table[2 * input], table[2 * input + 1]);
    if (message.levelTriggered) table[2 * input] |= APIC_BIT.asserted;
    this.send(message);
  }
}
