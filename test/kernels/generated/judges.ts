/** Judges the debugger by what a generated kernel really does. */
import { basename } from "pathe";
import { memoize } from "../../../src/debuginfo/lazy";
import { runKernel } from "../../../src/debugger/checks";
import type { Finding } from "../../../src/debugger/checks/types";
import type { Program } from "../../../src/debugger/program";
import type { SourcePosition } from "../../../src/formats/diagnostic";
import { createMachine } from "../../../src/machine";
import { modelOf } from "../../support/kernel-model";
import { Random } from "../../support/random";
import { builderFor, CompileError } from "./build";
import { type Design, designOf } from "./design";
import { TICKS_ADDRESS } from "./interrupts";
import { type Mutation, mutationOf } from "./mutations";
import { type Files, sourcesOf } from "./sources";
import { DAMAGE_ADDRESS, FATES, TURNS_ADDRESS } from "./threads";

const ENDING = [FATES.exits, FATES.returns, FATES.isKilled, FATES.killsItself];
/** The largest ring has wrapped round several times by then. */
const SWITCHES = 1500;
/** Each thread has dozens of turns in this time. */
const OBSERVED_TIME = 4e6;

function runsOf({ lock }: Design) {
  return lock === "none" ? [{ cores: 1, seed: 0 }] : [{ cores: 1, seed: 0 }, { cores: 4, seed: 1 }, { cores: 2, seed: 2 }, { cores: 4, seed: 3 }]; // prettier-ignore
}

/** By then the delays are over, and the threads that end have done so. */
function settlingTimeOf({ bootDelay, joinDelay }: Design) {
  return 2 * OBSERVED_TIME + 100 * (bootDelay + joinDelay);
}

/** Some seeds hold a core back for so long that a correct kernel needs more time. */
function misbehaves(program: Program, design: Design, run: { cores: number; seed: number }) {
  return !behavesWell(program, design, run) && (run.cores === 1 || !behavesWell(program, design, run, 4));
}

/** Runs the kernel on a bare machine, and tells from its own counters whether it does what its program asks for. */
function behavesWell({ image, path }: Program, design: Design, run: { cores: number; seed: number }, stretch = 1) {
  const machine = createMachine({ image, imageName: path, ...run });
  let hasFaulted = false;
  machine.onException(() => (hasFaulted = true));
  const countersAt = (address: number, length: number) =>
    Array.from({ length }, (_, id) => machine.memory.readNumber(address + id * 8, 4)!);
  const tickingCores = !design.isPreemptive ? 0 : design.timer === "pit" ? 1 : run.cores;
  const [[before, ticksBefore], [after, ticksAfter]] = [0, OBSERVED_TIME].map((time) => {
    if (!hasFaulted) machine.run({ untilTime: stretch * (settlingTimeOf(design) + time) });
    return [countersAt(TURNS_ADDRESS, design.threads), countersAt(TICKS_ADDRESS, tickingCores)];
  });
  const areTimersAlive = ticksAfter.every((ticks, core) => ticks > ticksBefore[core]);
  const isRight = (turns: number, id: number) =>
    ENDING.includes(id)
      ? turns === before[id] && (id === FATES.isKilled || turns === FATES.turn + id)
      : turns > before[id];
  const areCoresAlive = machine.cores.every(({ state }) => state === "running" || state === "off");
  return (
    !hasFaulted &&
    areCoresAlive &&
    areTimersAlive &&
    after.every(isRight) &&
    machine.memory.readNumber(DAMAGE_ADDRESS, 4) === 0
  );
}

/** What is wrong with the findings or the Threads view of a correct kernel. */
export async function faultsOnCorrectKernel(seed: number) {
  const design = designOf(seed);
  const program = await builderFor(design)(sourcesOf(design));
  const faults = faultsOfView(program, design);
  const runs = runsOf(design);
  for (const run of new Set([runs[0], runs.at(1 + (seed % 3)) ?? runs[0]])) {
    if (misbehaves(program, design, run)) throw new Error(`Kernel ${seed} is not correct on ${run.cores} cores.`);
    let [time, result] = [4e6, undefined as ReturnType<typeof runKernel> | undefined];
    while (!result || (result.end === "time" && result.exercised.switches < SWITCHES)) {
      time *= result ? Math.min(8, Math.ceil((1.2 * SWITCHES) / (result.exercised.switches + 1))) : 3;
      result = runKernel(program, { ...run, time, patience: { firstSwitch: 1e9, turns: 1e9 }, checks: "all" });
    }
    const searched = runKernel(program, {
      ...run,
      time: OBSERVED_TIME,
      patience: { firstSwitch: 1e9, turns: 1e9 },
      checks: "all",
      races: true,
    });
    if (searched.gaps?.areRacesSearched === false) faults.push("The search for races is incomplete.");
    faults.push(
      ...[...result.findings, ...searched.findings].map(({ message }) => `On ${run.cores} cores: ${message}`),
    );
    const { neverRan = [], untestedRoutines = [], joinedCores } = result.gaps ?? {};
    if (result.gaps && (neverRan.length + untestedRoutines.length > 0 || joinedCores !== run.cores))
      faults.push(`Gaps: ${JSON.stringify(result.gaps)}`);
  }
  return faults;
}

/** On one core, the ready list that is shown must foretell the order in which the threads run. */
function faultsOfView(program: Program, design: Design) {
  const { kernel, machine, runSwitches } = modelOf(program);
  const random = new Random(design.seed);
  const faults = new Set<string>();
  const idOf = memoize((thread: number | undefined) => {
    const { address, type } = kernel.state().threads.find(({ id }) => id === thread)!.object!;
    const { offset } = (type.bases[0]?.type ?? type).members.find(({ name }) => name === "id")!;
    return machine.memory.readNumber(address + offset, 4)!;
  });
  for (runSwitches(1); kernel.switches < SWITCHES; runSwitches(1 + random.below(kernel.switches < 300 ? 40 : 250))) {
    const { readyList, waitingQueues, threads } = kernel.state();
    const fault = (text: string) => faults.add(text);
    if (threads.length !== design.threads) fault(`It shows ${threads.length} threads.`);
    if (readyList?.problem) fault(readyList.problem);
    if (!readyList) fault("It shows no ready list.");
    for (const { name, threads: waiting } of waitingQueues) {
      // Threads whose end the debugger cannot see are truly in the graveyard.
      if (!name.endsWith("graveyard") || waiting.some((id) => !ENDING.includes(idOf(id))))
        fault(`It shows ${name} as a waiting queue.`);
    }
    for (const { id, state, stackSize } of threads) {
      if (stackSize !== 0 && stackSize !== design.stackBytes) fault(`It shows a stack of ${stackSize} bytes.`);
      if (state === "ended" && !ENDING.includes(idOf(id))) fault("It shows a living thread as ended.");
    }
    // A killed thread may be on the list and never run, or run without coming back to it.
    const isLasting = (thread: number | undefined) => idOf(thread) !== FATES.isKilled;
    const shown = readyList?.threads.filter(isLasting) ?? [];
    const living = threads.filter(({ id, state }) => state !== "running" && !ENDING.includes(idOf(id)));
    if (readyList && living.some(({ id }) => !shown.includes(id))) fault("The ready list lacks a thread.");
    for (const expected of shown) {
      do runSwitches(1);
      while (!isLasting(kernel.threadOn(0)));
      if (kernel.threadOn(0) !== expected) fault("The ready list does not foretell the order.");
    }
  }
  return [...faults];
}

export interface Verdict {
  readonly kind: "caught" | "wrong cause" | "symptom only" | "missed";
  readonly mutation: string;
  readonly findings: readonly Finding[];
  /** The routines that the first finding names, at its place and as its cause. */
  readonly named: readonly (string | undefined)[];
}

/** The line of these findings is only where the kernel has failed, or where the thread was about to start. */
const SHOW_SYMPTOMS = ["assertion", "exception", "null-switch", "deadlock", "endless-wait", "halt", "two-cores", "thread-start", "stack-placement", "stack-alignment", "stack-overflow", "no-switch", "starvation"]; // prettier-ignore

/** Tries mutations of a kernel until `count` of them compile and change its behaviour, and judges the findings on those. */
export async function verdictsOnMutants(seed: number, count: number, only?: (mutation: Mutation) => boolean) {
  const design = designOf(seed);
  const [build, original, random] = [builderFor(design), sourcesOf(design), new Random(seed)];
  const tried = new Set<string>();
  const verdicts: Verdict[] = [];
  for (let tries = 0; verdicts.length < count && tries < 20 * count; tries++) {
    const mutation = mutationOf(original, random);
    if (tried.has(mutation.description) || only?.(mutation) === false) continue;
    tried.add(mutation.description);
    const files = sourcesOf(design, mutation);
    const program = await build(files).catch((error) =>
      error instanceof CompileError ? undefined : Promise.reject(error),
    );
    const run = program && runsOf(design).find((candidate) => misbehaves(program, design, candidate));
    if (!program || !run) continue;
    const patience = { firstSwitch: 100e6, turns: 600e6 };
    const { findings, noSwitch } = runKernel(program, {
      ...run,
      time: settlingTimeOf(design) + OBSERVED_TIME,
      patience,
      checks: "all",
    });
    verdicts.push(
      verdictOn([...findings, ...(noSwitch ? [noSwitch] : [])], files, mutation.routine, mutation.description),
    );
  }
  return verdicts;
}

function verdictOn(findings: Finding[], files: Files, routine: string, mutation: string): Verdict {
  const routineAt = (position: SourcePosition | undefined) =>
    position && files[basename(position.file)]?.[position.line - 1]?.routine;
  const namedBy = ({ position, cause }: Finding) => [routineAt(position), routineAt(cause?.position)];
  const blamesOther = (finding: Finding) =>
    namedBy(finding)
      .slice(Number(SHOW_SYMPTOMS.includes(finding.kind)))
      .some(Boolean);
  const isCaught = findings.some((finding) => namedBy(finding).includes(routine));
  const kind = isCaught
    ? "caught"
    : findings.some(blamesOther)
      ? "wrong cause"
      : findings.length > 0
        ? "symptom only"
        : "missed";
  return { kind, mutation, findings, named: findings.length > 0 ? namedBy(findings[0]) : [] };
}
