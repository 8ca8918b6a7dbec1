import { Mnemonic } from "iced-x86";
import { MODE } from "../state/layout";
import { MAX_TRACE_STEPS } from "./dispatcher";
import type { Site } from "./site";

/** V8's optimiser takes more than linear time in the size of a function. */
const MAX_REGION_INSTRUCTIONS = 1000;
/** A region this small takes in the regions that it leads to, as going from one to another is slow. */
const MAX_MERGED_INSTRUCTIONS = 120;
/** Code after a join is copied into this many paths before it gets a trace of its own. */
const MAX_COPIES = 2;
/** A side of a branch that is taken more rarely than once in this many runs is kept out of the trace. */
const RARELY = 16;
/**
 * Planning is repeated, as each round finds more places where paths join, and that shortens the next round's traces.
 */
const MAX_ROUNDS = 3;

/**
 * Control goes either to the next step of the trace, or to an address, which may start another trace of this region.
 */
export type Edge = Step | number;

export interface Step {
  readonly site: Site;
  /** Where control goes if the instruction does not branch. */
  readonly next?: Edge;
  /** Where control goes if it branches to `target`. For an indirect branch that target is only a guess. */
  readonly taken?: Edge;
  readonly target?: number;
}

/** A tree of instructions with one entry, through which registers and flags stay in locals. Calls are inlined. */
export interface Trace {
  readonly first: Step;
  /** The steps on its longest path. */
  readonly depth: number;
  readonly loops: boolean;
}

export interface RegionPlan {
  readonly traces: readonly Trace[];
  readonly members: readonly Site[];
}

/** The way from a trace's start to an instruction. */
interface Path {
  readonly visited: readonly string[];
  /** The return addresses of the calls that were inlined. */
  readonly returns: readonly number[];
}

/** Regions are for flat 32-bit and for 64-bit code. */
export function canCompile({ instruction: { mode, definition, mnemonic } }: Site): boolean {
  const shape = mode & (MODE.code32 | MODE.code64 | MODE.stack32 | MODE.segmented);
  const isFlat = shape === MODE.code64 || shape === (MODE.code32 | MODE.stack32);
  return isFlat && definition.emit !== undefined && mnemonic !== Mnemonic.Pause;
}

/** Grows traces along the paths that the interpreter has seen. */
class Planner {
  readonly traces: Trace[] = [];
  readonly members = new Set<Site>();
  private readonly starts = new Set<number>();
  private readonly copies = new Map<string, number>();
  private size = 0;
  private current = { start: 0, depth: 0, loops: false };

  constructor(
    root: Site,
    private readonly siteAt: (pc: number) => Site | undefined,
    private readonly joins: Set<number>,
    private readonly merges: boolean,
  ) {
    for (const start of this.starts.add(root.pc)) {
      const site = siteAt(start);
      if (!site || this.isFull) continue;
      this.current = { start, depth: 0, loops: false };
      const first = this.step(site, { visited: [], returns: [] });
      this.traces.push({ first, depth: this.current.depth, loops: this.current.loops });
    }
  }

  get isFull(): boolean {
    return this.size >= (this.merges ? MAX_MERGED_INSTRUCTIONS : MAX_REGION_INSTRUCTIONS);
  }

  private hasOtherRegion(site: Site): boolean {
    return site.region !== 0 && !this.merges;
  }

  /**
   * Plans a trace at the address. If only the interpreter can run the instruction there, the trace starts behind it.
   */
  private wantTrace(pc: number): void {
    let site = this.siteAt(pc);
    while (site?.runs && !canCompile(site) && site.instruction.flow === "next") site = this.siteAt(site.nextPc);
    if (site?.runs && canCompile(site) && !this.hasOtherRegion(site)) this.starts.add(site.pc);
  }

  private endTrace(pc: number, { returns }: Path): Edge {
    if (pc === this.current.start) this.current.loops = true;
    this.wantTrace(pc);
    for (const address of returns.toReversed()) this.wantTrace(address);
    return pc;
  }

  private follow(pc: number, path: Path, arrival?: "call"): Edge {
    const site = this.siteAt(pc);
    if (!site?.runs) return pc;
    const key = keyOf(pc, path);
    // What follows a join has been copied as often as the join, but is none itself.
    const copiesBefore = this.copies.get(path.visited[path.visited.length - 1]) ?? 0;
    const isCopiedEnough = (this.copies.get(key) ?? 0) >= Math.max(MAX_COPIES, copiesBefore);
    if (key === path.visited[0]) return this.endTrace(pc, path);
    if (path.visited.includes(key) || isCopiedEnough) this.joins.add(pc);
    // The head of a loop takes in the loop's whole body, even if the region is also entered somewhere in it.
    const isEntry = this.starts.has(pc) && (pc === this.current.start || !this.joins.has(this.current.start));
    const startsTrace = (isEntry || this.hasOtherRegion(site)) && !arrival && path.returns.length === 0;
    const isFull = path.visited.length >= MAX_TRACE_STEPS || this.isFull;
    return startsTrace || isFull || this.joins.has(pc) || !canCompile(site)
      ? this.endTrace(pc, path)
      : this.step(site, path);
  }

  private step(site: Site, before: Path): Step {
    const key = keyOf(site.pc, before);
    const path = { ...before, visited: [...before.visited, key] };
    this.copies.set(key, (this.copies.get(key) ?? 0) + 1);
    this.current.depth = Math.max(this.current.depth, path.visited.length);
    this.members.add(site);
    this.size++;
    const { flow } = site.instruction;
    // This access often takes the slow path in the interpreter, so a trace starts right behind it.
    if (site.slowAccesses * 2 > site.runs) this.endTrace(site.nextPc, path);
    if (flow === "next") return { site, next: this.follow(site.nextPc, path) };
    if (flow === "branch" || flow === "repeat") return this.fork(site, path);
    if (flow === "return") return this.return(site, path);
    const target = site.lastTarget;
    if (flow === "jump") return { site, target, taken: this.follow(target, path) };
    const inside = { ...path, returns: [...path.returns, site.nextPc] };
    const isRecursive = path.returns.includes(site.nextPc);
    return { site, target, taken: isRecursive ? this.endTrace(target, inside) : this.follow(target, inside, "call") };
  }

  private fork(site: Site, path: Path): Step {
    const [{ runs, taken }, target] = [site, site.lastTarget];
    const side = (pc: number, count: number): Edge => {
      if (count * RARELY >= runs) return this.follow(pc, path);
      return count > 0 || pc === this.current.start ? this.endTrace(pc, path) : pc;
    };
    if (2 * taken > runs) return { site, target, taken: side(target, taken), next: side(site.nextPc, runs - taken) };
    return { site, target, next: side(site.nextPc, runs - taken), taken: side(target, taken) };
  }

  private return(site: Site, path: Path): Step {
    const target = path.returns.at(-1);
    if (target === undefined) return { site, target: site.lastTarget, taken: this.endTrace(site.lastTarget, path) };
    return { site, target, taken: this.follow(target, { ...path, returns: path.returns.slice(0, -1) }) };
  }
}

function keyOf(pc: number, { returns }: Path): string {
  return `${pc} ${returns.join()}`;
}

function plan(root: Site, siteAt: (pc: number) => Site | undefined, merges: boolean): Planner {
  const joins = new Set<number>();
  for (let round = 1; ; round++) {
    const known = joins.size;
    const planner = new Planner(root, siteAt, joins, merges);
    if (joins.size === known || round === MAX_ROUNDS) return planner;
  }
}

export function planRegion(root: Site, siteAt: (pc: number) => Site | undefined): RegionPlan {
  const merged = plan(root, siteAt, true);
  const { traces, members } = merged.isFull ? plan(root, siteAt, false) : merged;
  return { traces, members: [...members] };
}
