/** The wiring between interrupt lines, the PIC, the I/O APIC and the cores' local APICs. */

import type { BoardWiring } from "../board-types";
import type { InterruptRoute, InterruptSource } from "../types";
import { DELIVERY, type ApicMessage } from "./apic-message";
import type { InterruptLine } from "./device";
import { IoApic, ioApicInput } from "./io-apic";
import { LocalApic, type ApicBus, type SHORTHANDS } from "./local-apic";
import { Pic } from "./pic";

const BOOT_CORE = 0;

export class Interrupts implements ApicBus {
  readonly pic = new Pic();
  readonly ioApic = new IoApic((message) => this.send(message, "destination"));
  readonly localApics: readonly LocalApic[];

  constructor(private readonly wiring: BoardWiring) {
    this.localApics = Array.from({ length: wiring.cores }, (_, core) => new LocalApic(core, () => wiring.now(), this));
  }

  line(irq: number): InterruptLine {
    const input = ioApicInput(irq);
    return {
      set: (high) => {
        this.pic.setInput(irq, high);
        this.ioApic.setInput(input, high);
      },
      isHeard: () => this.pic.hears(irq) || this.ioApic.hears(input),
    };
  }

  /** True only if a pulse on this line, one of the first eight, is sure to give the core an interrupt. */
  deliversPulse(irq: number, core: number): boolean {
    const apic = this.localApics[core];
    if (core === BOOT_CORE && apic.passesPicInterrupts && this.pic.passesPulse(irq)) return true;
    if (!this.ioApic.hears(ioApicInput(irq))) return false;
    const entry = this.ioApic.entryOf(ioApicInput(irq));
    const isOwn = entry.delivery === DELIVERY.fixed || this.localApics.length === 1;
    const isPlain = isOwn && entry.delivery <= DELIVERY.lowestPriority;
    return isPlain && apic.isDestinationOf(entry) && apic.wouldDeliver(entry.vector);
  }

  isPending(core: number): boolean {
    return this.localApics[core].hasInterrupt || this.isPendingAtPic(core);
  }

  acknowledge(core: number): number {
    return this.isPendingAtPic(core) ? this.pic.acknowledge() : this.localApics[core].acknowledge();
  }

  routesOf(irq: number): InterruptRoute[] {
    const { isPending, isInService, ...pic } = this.pic.describe(irq);
    const cores = this.localApics[BOOT_CORE].passesPicInterrupts ? [BOOT_CORE] : [];
    const input = ioApicInput(irq);
    const entry = this.ioApic.entryOf(input);
    const receivers = this.localApics.filter((apic) => !entry.isMasked && apic.isDestinationOf(entry));
    return [
      {
        controller: "PIC",
        input: irq,
        ...pic,
        cores,
        pendingOn: isPending ? cores : [],
        inServiceOn: isInService ? [BOOT_CORE] : [],
      },
      { ...apicRoute("I/O APIC", entry, receivers), input },
    ];
  }

  /** The cores' timers, and the IPIs that are under way. `routes` are those of the devices. */
  localSources(routes: readonly InterruptRoute[]): InterruptSource[] {
    const timers = this.localApics.map((apic): InterruptSource => ({
      kind: "APIC timer",
      period: apic.timerPeriod(),
      routes: [apicRoute("local APIC", apic.timerEntry, [apic])],
    }));
    const known = [
      ...routes.filter(({ controller }) => controller !== "PIC"),
      ...timers.flatMap((timer) => timer.routes),
    ];
    const vectors = new Set(this.localApics.flatMap((apic) => apic.busyVectors));
    const others = [...vectors].filter((vector) => known.every((route) => route.vector !== vector));
    const ipis = others.map((vector): InterruptSource => ({
      kind: "IPI",
      routes: [apicRoute("local APIC", { vector, isMasked: false }, this.localApics)],
    }));
    return [...timers, ...ipis];
  }

  raise({ controller, input = 0, vector }: InterruptRoute, core: number): void {
    if (controller === "PIC") this.pic.request(input);
    else this.localApics[core].request(vector, false);
  }

  endOfLevelInterrupt(vector: number): void {
    this.ioApic.endOfInterrupt(vector);
  }

  send(message: ApicMessage, shorthand: (typeof SHORTHANDS)[number], sender?: LocalApic): void {
    const receivers = this.localApics.filter((apic) => {
      if (shorthand === "destination") return apic.isDestinationOf(message);
      return shorthand === "all" || (apic === sender) === (shorthand === "self");
    });
    // Ties go to the first core, as in QEMU: kernels often leave interrupts off on the others.
    if (message.delivery === DELIVERY.lowestPriority)
      receivers.sort((a, b) => a.taskPriority - b.taskPriority).splice(1);
    for (const apic of receivers) this.deliver(message, apic);
  }

  private deliver({ delivery, vector, levelTriggered }: ApicMessage, apic: LocalApic): void {
    switch (delivery) {
      case DELIVERY.fixed:
      case DELIVERY.lowestPriority:
        return apic.request(vector, levelTriggered);
      case DELIVERY.nmi:
        return this.wiring.sendNmi(apic.core);
      case DELIVERY.startup:
        return this.wiring.sendStartup(apic.core, vector);
      case DELIVERY.init:
        if (apic.core === BOOT_CORE)
          return this.wiring.fail("reset", "The kernel reset the boot core with an INIT IPI.");
        apic.reset();
        return this.wiring.sendInit(apic.core);
      default:
        this.wiring.fail("unsupported", `An APIC interrupt has delivery mode ${delivery} (SMI, ExtINT or reserved).`);
    }
  }

  private isPendingAtPic(core: number): boolean {
    return core === BOOT_CORE && this.pic.state.hasInterrupt && this.localApics[core].passesPicInterrupts;
  }
}

function apicRoute(
  controller: InterruptRoute["controller"],
  { vector, isMasked }: Pick<InterruptRoute, "vector" | "isMasked">,
  apics: readonly LocalApic[],
): InterruptRoute {
  const coresOf = (some: readonly LocalApic[]): number[] => some.map(({ core }) => core);
  return {
    controller,
    vector,
    isMasked,
    cores: coresOf(apics),
    pendingOn: coresOf(apics.filter((apic) => apic.isPending(vector))),
    inServiceOn: coresOf(apics.filter((apic) => apic.isInService(vector))),
  };
}
