import { TRAIT } from "../emitter/types";
import { firstTurn, Turns, type TurnState, type TurnView } from "./turns";

const LONGEST_TURN = 20_000;
const LONGEST_SHORT_TURN = 300;
/** Of 100 turns, this many are targeted and this many are short. The rest are long. */
const SHARE = { targeted: 40, short: 35 } as const;

/** Most races happen at instructions with these traits, or at the few that follow them. */
const RACY_TRAITS = TRAIT.locked | TRAIT.loadsStack | TRAIT.sharedWrite;
const LONGEST_SEARCH = 3_000;
const LONGEST_DELAY = 48;
/**
 * An instruction that each targeted turn visits about this often is skipped for good: turns end there by chance anyway.
 */
const HOT_VISITS = 64;
const ADDRESS_HASHES = 251;

/**
 * How long a core may get no turn, in nanoseconds. The longest time allows many switches, and is still well below the
 * timeouts for starting a core.
 */
const STARVATION = { shortest: 2_000, longest: 500_000 } as const;
/** A turn that ends in `pause` this soon has achieved nothing. */
const SPIN_STEPS = 32;
const SPINS_PER_CORE = 4;

/**
 * Hostile turns cost the host twenty times as much as even ones. So after the first targeted turns, which cover what a
 * kernel does only once, they take up only the start of each period. Both numbers count steps.
 */
const PERIOD = { length: 1_000_000, hostile: 150_000 } as const;
const FIRST_TARGETED_TURNS = 4_000;

interface HostileState extends TurnState {
  /** A targeted turn first runs a random number of steps, then seeks a racy instruction, and ends near the one found. */
  phase: "even" | "untargeted" | "beforeSeeking" | "seeking" | "found";
  /** The moment at which a targeted turn last looked at an instruction. */
  lastVisit: number;
  targetedTurns: number;
  /** For each hash of an address, the number of the last targeted turn that skips it. */
  skipUntil: number[];
  knownHashes: number;
  /** For each core, the time until which it gets no turn. */
  starvedUntil: number[];
  turnStart: number;
  /** How many turns in a row have only spun. */
  spins: number;
}

function hasSeveral(cores: number): boolean {
  return (cores & (cores - 1)) !== 0;
}

/**
 * Decides which core runs, for every seed but 0. Like rr's chaos mode, it mixes turn lengths and leaves cores without a
 * turn for a while. Like PCT, it stops one core at a chosen point while the others run far ahead.
 *
 * A targeted turn chooses that point: it ends at or shortly after a locked instruction, a stack load or a shared write.
 * It skips the instructions at which such turns have ended lately, so that a rare write in a scheduler is chosen as
 * often as one in a hot loop.
 */
export class HostileTurns extends Turns<HostileState> {
  constructor(cores: number, seed: number) {
    const [skipUntil, starvedUntil] = [ADDRESS_HASHES, cores].map((length) => new Array<number>(length).fill(0));
    const random = seed ^ Math.imul(Math.floor(seed / 2 ** 32), 0x85eb_ca6b);
    super(
      {
        ...firstTurn(),
        random,
        phase: "untargeted",
        lastVisit: -1,
        targetedTurns: 0,
        knownHashes: 0,
        skipUntil,
        starvedUntil,
        turnStart: 0,
        spins: 0,
      },
      cores,
    );
  }

  protected override goesOn(view: TurnView): boolean {
    const { state } = this;
    if (state.phase === "even") return super.goesOn(view);
    if (state.phase === "beforeSeeking" && state.left <= 0) {
      state.phase = "seeking";
      state.left = LONGEST_SEARCH;
      state.awaitedTraits = RACY_TRAITS;
    }
    const upcoming = state.left > 0 ? this.awaitedUpcoming(view) : undefined;
    if (upcoming) this.letsPass(upcoming.pc, view.moment);
    return state.left > 0;
  }

  override letsPass(pc: number, moment: number): boolean {
    const { state } = this;
    if (state.phase !== "seeking") return false;
    if (state.lastVisit === moment) return true;
    state.lastVisit = moment;
    const hash = (pc >>> 0) % ADDRESS_HASHES;
    const skippedUntil = state.skipUntil[hash];
    if (skippedUntil >= state.targetedTurns) {
      if (this.below(HOT_VISITS) === 0)
        state.skipUntil[hash] = Math.min(skippedUntil + 1, state.targetedTurns + ADDRESS_HASHES);
      return true;
    }
    if (skippedUntil === 0) state.knownHashes++;
    // Skip this instruction until the others that are known have had their chance.
    state.skipUntil[hash] = state.targetedTurns + 1 + this.below(state.knownHashes);
    state.phase = "found";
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
    const isHostile = state.targetedTurns < FIRST_TARGETED_TURNS || view.moment % PERIOD.length < PERIOD.hostile;
    if (isHostile && hasSeveral(runnable)) return this.passOnAtRandom(view, runnable);
    state.phase = "even";
    super.passOn(view, runnable);
  }

  private passOnAtRandom(view: TurnView, runnable: number): void {
    const { state } = this;
    state.spins = state.paused && view.moment - state.turnStart < SPIN_STEPS ? state.spins + 1 : 0;
    // If all cores that may run only spin, they are waiting for a core that gets no turn.
    if (state.spins > SPINS_PER_CORE * this.cores) state.starvedUntil.fill(0);
    // A core that uses timers may be calibrating one against another.
    const mayStarve = !state.paused && !state.usedTimers;
    if (mayStarve && this.below(state.phase === "found" ? 2 : 16) === 0) {
      state.starvedUntil[state.core] = view.now() + this.logUniform(STARVATION.shortest, STARVATION.longest);
    }
    let eligible = runnable;
    for (let core = 0; core < this.cores; core++) if (state.starvedUntil[core] > view.now()) eligible &= ~(1 << core);
    state.turnStart = view.moment;
    this.plan(this.pick(eligible & ~(1 << state.core) || eligible || runnable), !hasSeveral(eligible));
  }

  private plan(core: number, isAlone: boolean): void {
    const { state } = this;
    const kind = isAlone ? Infinity : this.below(100);
    const isTargeted = kind < SHARE.targeted;
    const isShort = kind < SHARE.targeted + SHARE.short;
    this.startTurn(
      core,
      isShort ? this.logUniform(1, LONGEST_SHORT_TURN) : this.logUniform(LONGEST_SHORT_TURN, LONGEST_TURN),
    );
    state.phase = isTargeted ? "beforeSeeking" : "untargeted";
    if (isTargeted) state.targetedTurns++;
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
