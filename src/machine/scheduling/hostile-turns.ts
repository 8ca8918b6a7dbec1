import { TRAIT } from "../emitter/types";
import { firstTurn, Turns, type TurnState, type TurnView } from "./turns";

const LONGEST_TURN = 20_000;
const LONGEST_SHORT_TURN = 300;
/** Out of 100 turns. The rest are long. */
const SHARE = { ambush: 40, short: 35 } as const;

/** Races are about these instructions, and about the few that follow them. */
const PREY = TRAIT.locked | TRAIT.loadsStack | TRAIT.sharedWrite;
const AMBUSH_PATIENCE = 3_000;
const LONGEST_DELAY = 48;
/** A place that each ambush meets this often is spared for good: turns end there by chance anyway. */
const HOT_MEETINGS = 64;
const PLACES = 251;

/** In nanoseconds. The longest is time for many switches, yet short beside the timeouts for starting a core. */
const STARVATION = { shortest: 2_000, longest: 500_000 } as const;
/** A turn that ends in `pause` this soon has achieved nothing. */
const SPIN_STEPS = 32;
const SPINS_PER_CORE = 4;

/**
 * A storm costs the host twenty times as much as even turns do. So the first one is long, to cover what a kernel does
 * only once, and later ones take up a part of each period. In steps.
 */
const WEATHER = { period: 1_000_000, storm: 150_000 } as const;
const FIRST_STORM_AMBUSHES = 4_000;

interface HostileState extends TurnState {
  phase: "calm" | "plain" | "approach" | "lurk" | "sprung";
  /** The moment at which an ambush last looked at an instruction. */
  lastMeeting: number;
  ambushes: number;
  /** By hashed address: the number of the last ambush that spares it. */
  truces: number[];
  knownPlaces: number;
  /** By core: the time until which it gets no turn. */
  starvedUntil: number[];
  turnStart: number;
  /** How many turns in a row have only spun. */
  spins: number;
}

function hasSeveral(cores: number): boolean {
  return (cores & (cores - 1)) !== 0;
}

/**
 * Every seed but 0. Like rr's chaos mode it mixes turn lengths and starves cores, and like PCT it stops one core at a
 * chosen point while the others run far ahead. Those points are ambushes: the turn ends at or shortly after a locked
 * instruction, a stack load or a shared write. Ambushes spare places where they have just sprung, so that a rare write
 * in a scheduler is hit as often as one in a hot loop.
 */
export class HostileTurns extends Turns<HostileState> {
  constructor(cores: number, seed: number) {
    const [truces, starvedUntil] = [PLACES, cores].map((length) => new Array<number>(length).fill(0));
    const random = seed ^ Math.imul(Math.floor(seed / 2 ** 32), 0x85eb_ca6b);
    super(
      {
        ...firstTurn(),
        random,
        phase: "plain",
        lastMeeting: -1,
        ambushes: 0,
        knownPlaces: 0,
        truces,
        starvedUntil,
        turnStart: 0,
        spins: 0,
      },
      cores,
    );
  }

  protected override goesOn(view: TurnView): boolean {
    const { state } = this;
    if (state.phase === "calm") return super.goesOn(view);
    if (state.phase === "approach" && state.left <= 0) {
      state.phase = "lurk";
      state.left = AMBUSH_PATIENCE;
      state.awaitedTraits = PREY;
    }
    const upcoming = state.left > 0 ? this.awaitedUpcoming(view) : undefined;
    if (upcoming) this.letsPass(upcoming.pc, view.moment);
    return state.left > 0;
  }

  override letsPass(pc: number, moment: number): boolean {
    const { state } = this;
    if (state.phase !== "lurk") return false;
    if (state.lastMeeting === moment) return true;
    state.lastMeeting = moment;
    const place = (pc >>> 0) % PLACES;
    const truce = state.truces[place];
    if (truce >= state.ambushes) {
      if (this.below(HOT_MEETINGS) === 0) state.truces[place] = Math.min(truce + 1, state.ambushes + PLACES);
      return true;
    }
    if (truce === 0) state.knownPlaces++;
    // Long enough for the other places to have their turn.
    state.truces[place] = state.ambushes + 1 + this.below(state.knownPlaces);
    state.phase = "sprung";
    state.awaitedTraits = 0;
    state.left = this.pickDelay();
    return false;
  }

  /** Most often the turn ends right before the instruction, or right after it. */
  private pickDelay(): number {
    const choice = this.below(3);
    return choice < 2 ? choice : this.logUniform(2, LONGEST_DELAY);
  }

  protected override passOn(view: TurnView, runnable: number): void {
    const { state } = this;
    const isStormy = state.ambushes < FIRST_STORM_AMBUSHES || view.moment % WEATHER.period < WEATHER.storm;
    if (isStormy && hasSeveral(runnable)) return this.passOnInStorm(view, runnable);
    state.phase = "calm";
    super.passOn(view, runnable);
  }

  private passOnInStorm(view: TurnView, runnable: number): void {
    const { state } = this;
    state.spins = state.paused && view.moment - state.turnStart < SPIN_STEPS ? state.spins + 1 : 0;
    // When all who may run only spin, they are waiting for a starved core.
    if (state.spins > SPINS_PER_CORE * this.cores) state.starvedUntil.fill(0);
    // A core that uses timers may be calibrating one against another.
    const mayStarve = !state.paused && !state.usedTimers;
    if (mayStarve && this.below(state.phase === "sprung" ? 2 : 16) === 0) {
      state.starvedUntil[state.core] = view.now() + this.logUniform(STARVATION.shortest, STARVATION.longest);
    }
    let fed = runnable;
    for (let core = 0; core < this.cores; core++) if (state.starvedUntil[core] > view.now()) fed &= ~(1 << core);
    state.turnStart = view.moment;
    this.plan(this.pick(fed & ~(1 << state.core) || fed || runnable), !hasSeveral(fed));
  }

  private plan(core: number, isAlone: boolean): void {
    const { state } = this;
    const kind = isAlone ? Infinity : this.below(100);
    const isAmbush = kind < SHARE.ambush;
    const isShort = kind < SHARE.ambush + SHARE.short;
    this.startTurn(
      core,
      isShort ? this.logUniform(1, LONGEST_SHORT_TURN) : this.logUniform(LONGEST_SHORT_TURN, LONGEST_TURN),
    );
    state.phase = isAmbush ? "approach" : "plain";
    if (isAmbush) state.ambushes++;
  }

  private pick(cores: number): number {
    for (;;) {
      const core = this.below(this.cores);
      if (cores & (1 << core)) return core;
    }
  }

  /** Each power of two is about as likely as the next. Only integers are used, as `Math.exp` differs between hosts. */
  private logUniform(least: number, limit: number): number {
    const octaves = 32 - Math.clz32(Math.floor((limit - 1) / least));
    const from = least << this.below(octaves);
    return from + this.below(Math.min(from, limit - from));
  }
}
