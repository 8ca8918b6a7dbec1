/** The two cascaded 8259A interrupt controllers, as a BIOS leaves them. */

import { withBits, type PortDevice } from "./device";

const MASTER_PORT = 0x20;
const SLAVE_PORT = 0xa0;
/** Edge/level control, one port for each chip. */
const TRIGGER_PORT = 0x4d0;

const CASCADE_INPUT = 2;
const SPURIOUS_INPUT = 7;
const NO_INPUT = -1;

const ICW1 = { needsIcw4: 0x01, single: 0x02, select: 0x10 };
const ICW4 = { autoEoi: 0x02 };
const OCW2 = { eoi: 0x20, specific: 0x40, rotate: 0x80 };
const OCW3 = { inService: 0x01, setRead: 0x02, poll: 0x04, select: 0x08, specialMask: 0x20, setSpecialMask: 0x40 };
const POLL_HAS_REQUEST = 0x80;

interface Chip {
  /** The last level of each input. */
  inputs: number;
  levelTriggered: number;
  requested: number;
  inService: number;
  masked: number;
  vectorBase: number;
  /** The input with the highest priority; the others follow in a circle. */
  firstInput: number;
  /** The initialisation words that the data port still expects. */
  expected: (2 | 3 | 4)[];
  autoEoi: boolean;
  rotatesOnAutoEoi: boolean;
  specialMask: boolean;
  readsInService: boolean;
  polls: boolean;
}

const AFTER_ICW1 = {
  inService: 0,
  masked: 0,
  firstInput: 0,
  autoEoi: false,
  rotatesOnAutoEoi: false,
  specialMask: false,
  readsInService: false,
  polls: false,
};

function newChip(vectorBase: number, masked: number): Chip {
  return { ...AFTER_ICW1, inputs: 0, levelTriggered: 0, requested: 0, expected: [], vectorBase, masked };
}

export class Pic implements PortDevice {
  readonly ports = [MASTER_PORT, MASTER_PORT + 1, SLAVE_PORT, SLAVE_PORT + 1, TRIGGER_PORT, TRIGGER_PORT + 1];
  /** `cascaded` is the latest IRQ that has come through the second chip. */
  state = { master: newChip(0x08, 0xb8), slave: newChip(0x70, 0x8e), hasInterrupt: false, cascaded: NO_INPUT };

  setInput(irq: number, high: boolean): void {
    const chip = this.chipOfIrq(irq);
    const bit = 1 << (irq & 7);
    if (chip.levelTriggered & bit) chip.requested = withBits(chip.requested, bit, high);
    else if (high && !(chip.inputs & bit)) chip.requested |= bit;
    chip.inputs = withBits(chip.inputs, bit, high);
    this.updateOutputs();
  }

  hears(irq: number): boolean {
    const chip = this.chipOfIrq(irq);
    return ((chip.masked | chip.requested) & (1 << (irq & 7))) === 0;
  }

  /** Whether a pulse at an input of the first chip is sure to get through. */
  passesPulse(irq: number): boolean {
    const { masked, levelTriggered, inputs, inService } = this.state.master;
    return inService === 0 && ((masked | levelTriggered | inputs) & (1 << irq)) === 0;
  }

  /** An input of the second chip is masked, or in service, as well if the cascade is. */
  describe(irq: number): { vector: number; isMasked: boolean; isPending: boolean; isInService: boolean } {
    const [{ master, cascaded }, chip, bit] = [this.state, this.chipOfIrq(irq), 1 << (irq & 7)];
    return {
      vector: chip.vectorBase + (irq & 7),
      isMasked: (chip.masked & bit) !== 0 || (chip !== master && (master.masked & (1 << CASCADE_INPUT)) !== 0),
      isPending: (chip.requested & bit) !== 0,
      isInService:
        (chip.inService & bit) !== 0 || (irq === cascaded && (master.inService & (1 << CASCADE_INPUT)) !== 0),
    };
  }

  request(irq: number): void {
    this.chipOfIrq(irq).requested |= 1 << (irq & 7);
    this.updateOutputs();
  }

  /** Returns the vector of the request that the core takes. */
  acknowledge(): number {
    const { master, slave } = this.state;
    const input = accept(master);
    if (input === CASCADE_INPUT) this.state.cascaded = 8 + accept(slave);
    this.updateOutputs();
    return input === CASCADE_INPUT ? slave.vectorBase + this.state.cascaded - 8 : master.vectorBase + input;
  }

  read(port: number): number {
    const chip = this.chipOfPort(port);
    if (port >= TRIGGER_PORT) return chip.levelTriggered;
    if (chip.polls) return this.poll(chip);
    if (port & 1) return chip.masked;
    return chip.readsInService ? chip.inService : chip.requested;
  }

  write(port: number, byte: number): void {
    const chip = this.chipOfPort(port);
    // The timer, keyboard, cascade, clock and FPU inputs are always edge-triggered.
    if (port >= TRIGGER_PORT) chip.levelTriggered = byte & (chip === this.state.master ? 0xf8 : 0xde);
    else if (port & 1) writeData(chip, byte);
    else if (byte & ICW1.select) initialise(chip, byte);
    else if (byte & OCW3.select) selectModes(chip, byte);
    else endOrRotate(chip, byte);
    this.updateOutputs();
  }

  private poll(chip: Chip): number {
    chip.polls = false;
    const answer = pendingInput(chip) === NO_INPUT ? 0 : POLL_HAS_REQUEST | accept(chip);
    this.updateOutputs();
    return answer;
  }

  private updateOutputs(): void {
    const { master, slave } = this.state;
    master.requested = withBits(master.requested, 1 << CASCADE_INPUT, pendingInput(slave) !== NO_INPUT);
    this.state.hasInterrupt = pendingInput(master) !== NO_INPUT;
  }

  private chipOfIrq(irq: number): Chip {
    return irq < 8 ? this.state.master : this.state.slave;
  }

  private chipOfPort(port: number): Chip {
    return (port & ~1) === SLAVE_PORT || port === TRIGGER_PORT + 1 ? this.state.slave : this.state.master;
  }
}

function mostUrgent(chip: Chip, inputs: number): number {
  if (inputs === 0) return NO_INPUT;
  let input = chip.firstInput;
  while (!(inputs & (1 << input))) input = (input + 1) & 7;
  return input;
}

/** The unmasked request that outranks everything in service. */
function pendingInput(chip: Chip): number {
  const blocking = chip.specialMask ? chip.inService & ~chip.masked : chip.inService;
  const input = mostUrgent(chip, (chip.requested & ~chip.masked) | blocking);
  return input === NO_INPUT || blocking & (1 << input) ? NO_INPUT : input;
}

function accept(chip: Chip): number {
  const input = pendingInput(chip);
  if (input === NO_INPUT) return SPURIOUS_INPUT;
  chip.requested &= ~(1 << input) | chip.levelTriggered;
  if (!chip.autoEoi) chip.inService |= 1 << input;
  else if (chip.rotatesOnAutoEoi) chip.firstInput = (input + 1) & 7;
  return input;
}

function initialise(chip: Chip, icw1: number): void {
  Object.assign(chip, AFTER_ICW1);
  chip.requested &= chip.levelTriggered;
  chip.inputs = 0;
  chip.expected = [2];
  if (!(icw1 & ICW1.single)) chip.expected.push(3);
  if (icw1 & ICW1.needsIcw4) chip.expected.push(4);
}

function writeData(chip: Chip, byte: number): void {
  const word = chip.expected.shift();
  if (word === undefined) chip.masked = byte;
  else if (word === 2) chip.vectorBase = byte & 0xf8;
  else if (word === 4) chip.autoEoi = (byte & ICW4.autoEoi) !== 0;
}

function selectModes(chip: Chip, ocw3: number): void {
  if (ocw3 & OCW3.poll) chip.polls = true;
  if (ocw3 & OCW3.setRead) chip.readsInService = (ocw3 & OCW3.inService) !== 0;
  if (ocw3 & OCW3.setSpecialMask) chip.specialMask = (ocw3 & OCW3.specialMask) !== 0;
}

function endOrRotate(chip: Chip, ocw2: number): void {
  if (!(ocw2 & (OCW2.eoi | OCW2.specific))) {
    chip.rotatesOnAutoEoi = (ocw2 & OCW2.rotate) !== 0;
    return;
  }
  const input = ocw2 & OCW2.specific ? ocw2 & 7 : mostUrgent(chip, chip.inService);
  if (input === NO_INPUT) return;
  if (ocw2 & OCW2.eoi) chip.inService &= ~(1 << input);
  if (ocw2 & OCW2.rotate) chip.firstInput = (input + 1) & 7;
}
