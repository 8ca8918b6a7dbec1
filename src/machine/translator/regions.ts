import { RUN } from "../state/layout";
import type { Store } from "../state/store";
import type { CodeCache } from "./code-cache";
import { startsWith } from "./decoder";
import { REGION_SLOTS, type FunctionTable } from "./function-table";
import { compileRegion } from "./region-compiler";
import { canCompile, planRegion } from "./region-plan";
import type { Site } from "./site";
import type { RegionOptions } from "./trace-emitter";

/** Compiling an instruction costs about as much as interpreting it this often. */
const RUNS_UNTIL_HOT = 2000;
/** An instruction that starts a region which was compiled before is hot after this many runs. */
const RUNS_UNTIL_REUSE = 4;
const NEVER = 0x7fff_ffff;
/** Bounds the host's machine code, both for a machine's regions and for those kept for reuse. */
const MAX_INSTRUCTIONS = 50_000;
const MAX_VARIANTS = 4;

/** Which code is compiled. The guest cannot tell, and the tests use "eager" and "never" to prove it. */
export type Tiering = "adaptive" | "eager" | "never";

/** A compiled region is valid in any machine that has these instructions and probes at these addresses. */
interface CompiledRegion extends RegionOptions {
  readonly module: WebAssembly.Module;
  readonly entries: readonly number[];
  readonly members: readonly Pick<Site, "pc" | "instruction" | "usesVideo" | "isProbed">[];
}

interface InstalledRegion {
  readonly slot: number;
  readonly members: readonly Site[];
}

/**
 * Compiled regions by their entry addresses. A race search runs one kernel on many machines, and stepping drops regions
 * that are needed again.
 */
const reusable = new Map<number, CompiledRegion[]>();
let reusableInstructions = 0;

function keepForReuse(region: CompiledRegion): void {
  if ((reusableInstructions += region.members.length) > MAX_INSTRUCTIONS) {
    reusable.clear();
    reusableInstructions = region.members.length;
  }
  for (const pc of region.entries) reusable.set(pc, [region, ...(reusable.get(pc) ?? [])].slice(0, MAX_VARIANTS));
}

/** Decides which code is compiled to regions, and drops those that are no longer valid. */
export class Regions {
  private readonly installed = new Set<InstalledRegion>();
  private readonly containing = new Map<Site, InstalledRegion[]>();
  /** The sites for which no reusable region fitted. They must get hot anew, as a step's probes are soon gone again. */
  private readonly failedToReuse = new Set<Site>();
  private checksStackLimit = false;
  /** How many regions have been dropped so far. */
  removals = 0;

  constructor(
    private readonly store: Store,
    private readonly functions: FunctionTable,
    private readonly code: CodeCache,
    private readonly tiering: Tiering,
  ) {}

  private get runsUntilHot(): number {
    return this.tiering === "eager" ? 1 : RUNS_UNTIL_HOT;
  }

  private get options(): RegionOptions {
    const { store, checksStackLimit } = this;
    return { ramBytes: store.ramBytes, shadowBase: store.signed(RUN.shadowBase), checksStackLimit };
  }

  /** Starts counting a site's runs afresh. */
  resetHeat(site: Site): void {
    site.heat = !canCompile(site) ? NEVER : this.mayReuse(site) ? RUNS_UNTIL_REUSE : this.runsUntilHot;
  }

  onHot(site: Site): void {
    if (this.installed.size >= REGION_SLOTS || this.containing.size > MAX_INSTRUCTIONS) this.clear();
    const variants = reusable.get(site.pc);
    const fits = (region: CompiledRegion): boolean => region.members[0].instruction.mode === site.instruction.mode;
    if (canCompile(site) && !variants?.some((region) => fits(region) && this.install(region)) && !site.isDropped) {
      if (this.mayReuse(site)) this.failedToReuse.add(site);
      else this.compile(site);
    }
    if (!site.isDropped) this.resetHeat(site);
  }

  /** Drops the regions that hold a site. */
  forget(site: Site): void {
    for (const region of this.containing.get(site) ?? []) this.remove(region);
    this.resetHeat(site);
    this.retryReuse();
  }

  clear(): void {
    for (const region of this.installed) this.remove(region);
    this.retryReuse();
  }

  /** Makes regions check the stack limit, which they do not do until there is a probe for it. */
  checkStackLimit(): void {
    if (!this.checksStackLimit) this.clear();
    this.checksStackLimit = true;
  }

  private mayReuse(site: Site): boolean {
    return this.tiering !== "eager" && reusable.has(site.pc) && !this.failedToReuse.has(site);
  }

  private retryReuse(): void {
    for (const site of this.failedToReuse) {
      this.failedToReuse.delete(site);
      if (!site.isDropped) this.resetHeat(site);
    }
  }

  private compile(root: Site): void {
    const { mode } = root.instruction;
    const { options } = this;
    const plan = planRegion(root, (pc) => this.code.find(pc, mode));
    const region: CompiledRegion = {
      module: compileRegion(plan, options),
      entries: plan.traces.map(({ first }) => first.site.pc),
      members: plan.members.map(({ pc, instruction, usesVideo, isProbed }) => ({
        pc,
        instruction,
        usesVideo,
        isProbed,
      })),
      ...options,
    };
    keepForReuse(region);
    this.install(region);
  }

  private install({ module, entries, members, ramBytes, shadowBase, checksStackLimit }: CompiledRegion): boolean {
    const { options } = this;
    if (ramBytes !== options.ramBytes || shadowBase !== options.shadowBase) return false;
    if (checksStackLimit !== options.checksStackLimit) return false;
    const sites: Site[] = [];
    for (const { pc, instruction, usesVideo, isProbed } of members) {
      const site = this.code.peek(pc, instruction.mode);
      if (site?.isProbed !== isProbed || !startsWith(site.instruction.bytes, instruction)) return false;
      if (site.usesVideo && !usesVideo) return false;
      sites.push(site);
    }
    if (sites.some((site) => site.isDropped)) return false;
    const region = { slot: this.functions.addRegion(module), members: sites };
    this.installed.add(region);
    for (const site of sites) {
      this.containing.set(site, [...(this.containing.get(site) ?? []), region]);
      if (entries.includes(site.pc)) site.region = region.slot;
      else this.resetHeat(site);
    }
    return true;
  }

  private remove(region: InstalledRegion): void {
    this.removals++;
    this.installed.delete(region);
    this.functions.removeRegion(region.slot);
    for (const site of region.members) {
      const others = (this.containing.get(site) ?? []).filter((other) => other !== region);
      if (others.length > 0) this.containing.set(site, others);
      else this.containing.delete(site);
      if (site.region === region.slot) site.region = 0;
      this.resetHeat(site);
    }
  }
}
