/** Says what no run of a program has exercised, so that "passed" claims no more than was tested. */
import { ENOUGH_TURNS } from "../debugger/settings";
import type { Gaps } from "../debugger/types";
import { counted, listed } from "../formats/wording";

export class GapTally {
  /** By number of cores: the most that were started, and that ran threads, in one run. */
  private readonly cores = new Map<number, Pick<Gaps, "startedCores" | "joinedCores">>();
  /** What has been true of every run so far. */
  private common: { neverRan: readonly string[]; hadTooFew: readonly string[] } | undefined;
  private readonly setAside = new Set<string>();
  private readonly untested = new Set<string>();
  private silentInterrupts: readonly string[] | undefined;
  private hasRaceGaps = false;
  private keysLeft = Infinity;

  add(cores: number, gaps: Gaps): void {
    const { startedCores, joinedCores, neverRan, rarelyRan, setAside, untestedRoutines } = gaps;
    this.hasRaceGaps ||= gaps.areRacesSearched === false;
    this.keysLeft = Math.min(this.keysLeft, gaps.keysLeft);
    this.silentInterrupts = gaps.silentInterrupts.filter((text) => this.silentInterrupts?.includes(text) ?? true);
    const most = this.cores.get(cores);
    this.cores.set(cores, {
      startedCores: Math.max(startedCores, most?.startedCores ?? 0),
      joinedCores: Math.max(joinedCores, most?.joinedCores ?? 0),
    });
    const hadTooFew = [...neverRan, ...rarelyRan];
    this.common = {
      neverRan: this.common?.neverRan.filter((name) => neverRan.includes(name)) ?? neverRan,
      hadTooFew: this.common?.hadTooFew.filter((name) => hadTooFew.includes(name)) ?? hadTooFew,
    };
    for (const name of setAside) this.setAside.add(name);
    for (const name of untestedRoutines) this.untested.add(name);
  }

  /** A sentence for each gap. */
  sentences(): string[] {
    const inOrder = new Intl.Collator("en", { numeric: true }).compare;
    const { neverRan = [], hadTooFew = [] } = this.common ?? {};
    const rarelyRan = hadTooFew.filter((name) => !neverRan.includes(name));
    const sentence = (names: readonly string[], rest: string): string[] =>
      names.length > 0 ? [`${listed(names.toSorted(inOrder))} ${rest}.`] : [];
    return [
      ...this.unusedCores(),
      ...sentence(neverRan, "never ran"),
      ...sentence(rarelyRan, `had fewer than ${ENOUGH_TURNS} turns`),
      ...sentence([...this.setAside], "stopped getting turns, without being in a queue or calling exit"),
      ...sentence([...this.untested], "could not be tested for lost registers"),
      ...(this.silentInterrupts ?? []),
      ...(this.keysLeft > 0 && this.keysLeft < Infinity
        ? [`The kernel did not listen for ${counted(this.keysLeft, "key")} in time.`]
        : []),
      ...(this.hasRaceGaps ? ["The kernel has more shared accesses than the search for races could try."] : []),
    ];
  }

  private unusedCores(): string[] {
    const countsByText = new Map<string, string[]>();
    for (const [cores, { startedCores, joinedCores }] of [...this.cores].sort(([a], [b]) => a - b)) {
      if (joinedCores === 0 || joinedCores === cores) continue;
      const reason =
        startedCores === joinedCores ? "the kernel did not start the others" : "the others got no thread in time";
      const text = `only ${joinedCores === 1 ? "one core" : `${joinedCores} cores`} ran threads, as ${reason}`;
      countsByText.set(text, [...(countsByText.get(text) ?? []), String(cores)]);
    }
    return [...countsByText].map(([text, counts]) => `On ${listed(counts, Infinity)} cores, ${text}.`);
  }
}
