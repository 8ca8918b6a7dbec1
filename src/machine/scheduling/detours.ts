import type { Detour, GuestMemory, Moment } from "../types";
import type { Turns, TurnView } from "./turns";

/** What a detour needs of the run loop. */
export interface DetourHost extends TurnView {
  readonly cores: readonly { readonly pc: number }[];
  readonly turns: Turns;
  readonly memory: GuestMemory;
  /** Lets time pass until the core has an interrupt waiting, if one ever comes. */
  skipToInterrupt(core: number): void;
}

/** Undefined until a detour has begun. */
export type DetourState = { readonly readEarly: Uint8Array | undefined } | undefined;

/** A thread gets this many steps of all cores before its core is interrupted again. */
const STEPS_BETWEEN_INTERRUPTS = 20_000;
const TURN_STEPS = 1000;
const STEPS_ABREAST = 800;

/** Carries out a `Detour`. Like `Turns.review`, its methods have no further effect if they are called twice. */
export class Detours {
  plan: Detour | undefined;
  state: DetourState;

  constructor(private readonly host: DetourHost) {}

  /** Whether the core's next step is the instruction that it was held back from. No interrupt may come before that. */
  get isReleasing(): boolean {
    return this.state !== undefined && this.plan?.by === "waiting" && this.host.moment === this.plan.until;
  }

  /** The next moment at which `review` must be called. */
  get nextDue(): Moment {
    const { plan } = this;
    const { moment } = this.host;
    if (!plan) return Infinity;
    if (moment >= plan.until) return moment < endOf(plan) ? moment + 1 : Infinity;
    if (moment < plan.from) return plan.from;
    const sinceInterrupt = (moment - plan.from) % STEPS_BETWEEN_INTERRUPTS;
    return plan.by === "waiting" ? plan.until : moment + STEPS_BETWEEN_INTERRUPTS - sinceInterrupt;
  }

  /** Does what is due. Returns true if it has decided whose turn it is. */
  review(): boolean {
    const { plan, host } = this;
    const { moment, turns, memory } = host;
    if (!plan) return false;
    if (moment === plan.from && host.cores[plan.core]?.pc === plan.pc)
      this.state = { readEarly: plan.split && memory.read(plan.split.address, plan.split.size) };
    if (!this.state) return false;
    if (plan.by === "interrupt") {
      if (moment < plan.until && (moment - plan.from) % STEPS_BETWEEN_INTERRUPTS === 0) host.skipToInterrupt(plan.core);
      return false;
    }
    if (moment < plan.until) {
      const others = host.runnableCores() & ~(1 << plan.core);
      // Without another core the run would stand still, so the core goes on, one step at a time.
      if (others === 0) turns.startTurn(plan.core, 1);
      else turns.shareAmong(others, TURN_STEPS);
      return true;
    }
    if (moment === plan.until && plan.split && this.state.readEarly)
      memory.write(plan.split.address, this.state.readEarly);
    const { abreast } = plan;
    if (moment >= endOf(plan)) return false;
    const core = abreast !== undefined && (moment - plan.until) % 2 === 1 ? abreast : plan.core;
    if (!(host.runnableCores() & (1 << core))) return false;
    turns.startTurn(core, abreast === undefined ? TURN_STEPS : 1);
    return true;
  }
}

/** The first moment at which the turns are as usual again. */
function endOf({ until, abreast }: Detour): Moment {
  return until + (abreast === undefined ? 1 : STEPS_ABREAST);
}
