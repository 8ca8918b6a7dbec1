/** Searches one run for races: it collects suspects while the run goes on, and then goes back to try each of them. */
import { isCalledAt, isSameRace } from "../../../formats/race";
import { finish } from "../../basics/work";
import { isInReadyList } from "../scheduler/list-history";
import type { Finding } from "../types";
import type { Laboratory } from "./experiment";
import { Prover, startOf } from "./proof";
import { Suspects } from "./suspects";

export interface RaceSearchResult {
  /** Warnings, and the first error. */
  readonly findings: readonly Finding[];
  /** False if it has left out code or suspects, as there were too many. */
  readonly isComplete: boolean;
}

/** These keep the experiments of a run to a few seconds. They count no host time, so that all hosts get one result. */
const MAX_SUSPECTS = 600;
const MAX_STEPS = 60_000_000;
/** An instruction that has proved harmless at this cost, such as the read of a flag, is not tried for further callers. */
const MAX_STEPS_PER_INSTRUCTION = 50_000;
/** Neither is a word that has done so at this many instructions, as in an unrolled loop. */
const MAX_TRIES_PER_WORD = 3;

export class RaceSearch {
  private readonly suspects: Suspects;

  /** Make it before the machine's first step. */
  constructor(private readonly lab: Laboratory) {
    this.suspects = new Suspects(lab.target, lab.kernel, lab.history, lab.locks);
  }

  /** Call it before the run goes on, as a check may have gone back in history meanwhile. */
  resume(): void {
    this.suspects.windows.resume();
  }

  /** Call it at the end of the run. It discards most of the run's history. */
  conclude(): RaceSearchResult {
    const { history } = this.lab;
    const all = this.suspects.finish();
    const prover = new Prover(this.lab);
    const lostWords = new Set<number>();
    const [spent, costlyTries] = [new Map<string, number>(), new Map<string, number>()];
    const findings: Finding[] = [];
    let error: Finding | undefined;
    let isComplete = !this.suspects.windows.isExhausted && all.length <= MAX_SUSPECTS;
    for (const suspect of all.slice(0, MAX_SUSPECTS).sort((a, b) => startOf(a) - startOf(b))) {
      if (prover.steps > MAX_STEPS) {
        isComplete = false;
        break;
      }
      if (error && !suspect.lacksLock) continue;
      if (lostWords.has(suspect.access.address) && !isInReadyList(this.lab.kernel, suspect.access.address)) continue;
      const instruction = `${suspect.access.pc} ${suspect.by} ${suspect.access.hasSecondCore}`;
      const stepsBefore = prover.steps;
      const isLikely = suspect.lacksLock || (suspect.by === "interrupt" && suspect.access.readAt !== undefined);
      const word = `${suspect.access.address} ${suspect.access.kind} ${suspect.by} ${suspect.access.hasSecondCore}`;
      const isHarmless =
        (spent.get(instruction) ?? 0) > MAX_STEPS_PER_INSTRUCTION || (costlyTries.get(word) ?? 0) >= MAX_TRIES_PER_WORD;
      if (isHarmless && !isLikely) continue;
      finish(history.seek(startOf(suspect)));
      const finding = prover.prove(suspect);
      spent.set(instruction, (spent.get(instruction) ?? 0) + prover.steps - stepsBefore);
      if (prover.steps - stepsBefore > MAX_STEPS_PER_INSTRUCTION)
        costlyTries.set(word, (costlyTries.get(word) ?? 0) + 1);
      if (!finding) continue;
      if (finding.severity === "error") {
        // Any change of the timing can bring another race to light, so one with a missing lock is the likelier cause.
        if (!error || finding.race?.lacksLock) error = finding;
        if (error.race?.lacksLock) break;
        continue;
      }
      const index = findings.findIndex((other) => isSameRace(finding, other));
      if (index < 0) findings.push(finding);
      else if (isCalledAt(findings[index], finding) && !isCalledAt(finding, findings[index])) findings[index] = finding;
      lostWords.add(suspect.access.address);
    }
    return {
      findings: error ? [...findings.filter((other) => !isSameRace(error, other)), error] : findings,
      isComplete,
    };
  }
}
