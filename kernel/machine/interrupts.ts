import {
  port_write,
  stubs_are_interrupts_enabled,
  stubs_disable_interrupts,
  stubs_enable_interrupts,
  stubs_idle,
} from "./instructions";

const PIC_MASK_PORTS = [0x21, 0xa1];

// The BIOS leaves the old PICs running, at vectors that the CPU uses for its exceptions. The APICs take their place.
for (const port of PIC_MASK_PORTS) port_write(port, 0xff);

/** The interrupt flag of the calling core. Each core starts with interrupts off. */
export class Interrupts {
  static get areEnabled(): boolean {
    return stubs_are_interrupts_enabled();
  }

  static enable(): void {
    stubs_enable_interrupts();
  }

  /** Returns whether they were enabled, for `restore`. */
  static disable(): boolean {
    return stubs_disable_interrupts();
  }

  static restore(wereEnabled: boolean): void {
    if (wereEnabled) stubs_enable_interrupts();
  }

  /** Enables interrupts and halts until one has been handled. If they were off, none can slip in before the halt. */
  static idle(): void {
    stubs_idle();
  }
}
