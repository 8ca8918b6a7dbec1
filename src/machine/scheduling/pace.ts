import { Mnemonic } from "iced-x86";
import { RATE, type Rate } from "../../formats/rate";
import { TRAIT } from "../emitter/types";
import type { CoreState } from "../state/core";
import type { Site } from "../translator/site";

/** In millions a second, for all cores together. A laptop just keeps up with them. */
const COMPUTING_STEPS = 300;
const LOOP = { rounds: 450, steps: 2250 } as const;
const STRING_ROUNDS = 1000;
const MAX_LOOP_INSTRUCTIONS = 16;
/** A stack pointer that has moved this far is on another stack. */
const SAME_STACK_BYTES = 2048;

const COUNTING = new Set([Mnemonic.Add, Mnemonic.Sub, Mnemonic.Inc, Mnemonic.Dec, Mnemonic.Lea, Mnemonic.Loop]);
const SLOW = new Set([Mnemonic.In, Mnemonic.Out, Mnemonic.Pause, Mnemonic.Div, Mnemonic.Idiv]);

/** For each core: what it was like at the end of its last turn, and the rate of its next, or 0 for the usual one. */
export type PaceState = readonly { readonly sp: number; readonly atomics: number; readonly rate: number }[];

/**
 * Decides how much machine time a step takes. The cores take turns, so with n of them running, each step stands for an
 * nth of its duration.
 *
 * A kernel that switches threads cannot run much faster than the usual rate, or its timers would fall behind the wall
 * clock. Other code can. So with "auto", what a core is doing at the end of a turn sets the rate of its next one. That
 * depends only on the guest, and never on the host's speed.
 */
export class Pace {
  state: PaceState;

  constructor(
    private readonly rate: Rate,
    private readonly cores: readonly CoreState[],
    private readonly siteAt: (pc: number) => Site | undefined,
  ) {
    this.state = cores.map(() => ({ sp: 0, atomics: 0, rate: 0 }));
  }

  stepNanoseconds(core: number): number {
    return 1000 / Math.max(this.usualRate, this.state[core].rate);
  }

  /** A fast turn has this many times as many steps, so that it lasts as long as any other. */
  speedUpOf(core: number): number {
    const { rate } = this.state[core];
    return rate === 0 ? 1 : Math.max(1, Math.round(rate / this.usualRate));
  }

  /** `isWaiting` is set if the core has halted or run `pause`. */
  endTurn(core: CoreState, isWaiting: boolean): void {
    const before = this.state[core.id];
    if (this.rate !== "auto" || (isWaiting && before.rate === 0)) return;
    const { sp, atomics } = core;
    const loop = isWaiting ? 0 : this.rateOfLoopAt(core.pc);
    const isComputing = atomics === before.atomics && Math.abs(sp - before.sp) < SAME_STACK_BYTES;
    const rate = loop ?? (isComputing ? COMPUTING_STEPS : 0);
    this.state = this.state.with(core.id, { sp, atomics, rate });
  }

  private get usualRate(): number {
    let running = 0;
    for (const { system } of this.cores) if (system.activity === "running") running++;
    return (this.rate === "auto" ? RATE.usual : this.rate) * Math.max(running, 1);
  }

  /** Undefined unless the address lies in a short loop of simple instructions. Without a counter, such a loop waits, and gets 0. */
  private rateOfLoopAt(pc: number): number | undefined {
    let counts = false;
    for (let address = pc, length = 1; length <= MAX_LOOP_INSTRUCTIONS; length++) {
      const site = this.siteAt(address);
      if (!site) return undefined;
      const { flow, mnemonic, traits, definition, operands } = site.instruction;
      if (flow === "repeat" && address === pc && definition.emit) return STRING_ROUNDS;
      const isSlow = !definition.emit || SLOW.has(mnemonic) || traits & (TRAIT.locked | TRAIT.loadsStack);
      if (isSlow || flow === "call" || flow === "return") return undefined;
      counts ||= COUNTING.has(mnemonic);
      // A loop's branch leads backwards, and other branches leave it or skip a part of it.
      const distance = operands[0]?.kind === "relative" ? Number(BigInt.asIntN(32, operands[0].value)) : undefined;
      if (flow === "jump" && distance === undefined) return undefined;
      address = site.nextPc + (distance !== undefined && (flow === "jump" || distance < 0) ? distance : 0);
      if (address === pc) return counts ? Math.min(LOOP.steps, LOOP.rounds * length) : 0;
    }
    return undefined;
  }
}
