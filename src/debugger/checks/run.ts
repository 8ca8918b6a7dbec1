/** Runs a kernel without a debugger, until it ends, its time is up or a check finds an error. */
import type { BootSetup } from "../../formats/boot-setup";
import { isSuspicionOfRace, type RaceReplay } from "../../formats/race";
import { createMachine } from "../../machine";
import type { Machine, MachineOptions, Screen } from "../../machine/types";
import { detourOf } from "../basics/race-replay";
import { createTarget, type Target } from "../basics/target";
import { History } from "../history/history";
import { createKernelModel } from "../kernel";
import type { KernelHints, KernelModel } from "../kernel/types";
import type { Program } from "../program";
import { AllChecks } from "./checks";
import { Coverage, type Gaps, type Patience } from "./coverage";
import { describeNoSwitch, examineQuietLoss, examineStarvation } from "./end-of-run";
import { describeSleep, timeSleptAhead } from "./interrupts/sleep";
import { Notes } from "./notes";
import { HeldLocks } from "./races/held-locks";
import { RaceSearch } from "./races/race-search";
import type { Finding, Note } from "./types";

export interface RunOptions {
  readonly cores: number;
  readonly seed: number;
  readonly rate?: MachineOptions["rate"];
  /** Nanoseconds of machine time; without it the run goes on until every core has halted. */
  readonly time?: number;
  /** Makes `time` count from the first switch between two threads, and may make the run longer. */
  readonly patience?: Patience;
  /** "faults" sees only exceptions and failed assertions, and knows no threads, but runs at full speed. */
  readonly checks: "all" | "faults";
  /** Whether a run without an error is then searched for races. It needs `checks: "all"`. */
  readonly races?: boolean;
  /** Forces the order that shows a race. */
  readonly race?: RaceReplay;
  readonly boot?: BootSetup;
  /** The scancodes of the keys to type. */
  readonly keys?: MachineOptions["keys"];
  /** Runs of one program, boot setup and keys may share this, which saves the time to set a machine up. */
  readonly previous?: { machine?: Machine };
  readonly hints?: KernelHints;
  onSerial?(byte: number): void;
  /**
   * The run ends when this returns true. It is asked every few milliseconds of host time, and needs `checks: "all"`.
   */
  until?(target: Target, kernel: KernelModel): boolean;
}

export interface RunResult {
  readonly end: "ended" | "idle" | "time" | "finding" | "until";
  /** The last MiB of the serial output. */
  readonly serial: string;
  readonly screen: Screen;
  /** Warnings, and the first error. */
  readonly findings: readonly Finding[];
  readonly notes: readonly Note[];
  readonly time: number;
  /** How many of `keys` have not been typed. */
  readonly keysLeft: number;
  readonly exercised: {
    /** Counts the threads that have run. */
    readonly threads: number;
    /** Counts the switches to a thread, except each core's first. */
    readonly switches: number;
    readonly interrupts: number;
    readonly instructions: number;
  };
  /** These need `checks: "all"`, and a run that has ended without an error. */
  readonly gaps?: Gaps;
  /** Where the kernel was at the end, if it has made no switch between two threads, and is not one that only handles interrupts or keys. */
  readonly noSwitch?: Finding;
}

const MAX_SERIAL_BYTES = 2 ** 20;
/** History serves only to find a mistake's cause here, and several runs share the host. */
const HISTORY_BYTES = 48 * 2 ** 20;

export function runKernel(program: Pick<Program, "path" | "image" | "info">, options: RunOptions): RunResult {
  const machine = machineFor(program, options);
  const target = createTarget(machine, program.info);
  const kernel = options.checks === "all" ? createKernelModel(target, options.hints) : undefined;
  const checks = new AllChecks(target, kernel);
  const locks = kernel && options.races ? new HeldLocks(target, kernel) : undefined;
  const observers = [kernel, checks, locks].filter((observer) => observer !== undefined);
  const history = new History(machine, observers, { maxBytes: HISTORY_BYTES });
  const search = kernel && locks && new RaceSearch({ target, kernel, history, checks, locks });

  let serial: number[] = [];
  const stopListening = machine.onSerial((byte) => {
    if (!history.isLive) return;
    if (serial.push(byte) === 2 * MAX_SERIAL_BYTES) serial = serial.slice(MAX_SERIAL_BYTES);
    options.onSerial?.(byte);
  });
  const coverage = kernel && new Coverage(target, kernel, history, options.time, options.patience);
  const findings: Finding[] = [];
  const notes = new Notes(target, () => history.isLive);

  const advance = (): RunResult["end"] | undefined => {
    search?.resume();
    const stop = history.run({
      untilTime: coverage ? coverage.nextLook : options.time,
      untilMoment: checks.nextDeadlockCheck,
    });
    notes.take(false);
    const isTimeUp = stop.kind === "time" && (coverage?.look(checks.isSuspicious) ?? true);
    const found = checks.take(history, stop.kind, isTimeUp);
    if (stop.kind === "fatal" && !found.some((finding) => isError(finding) && !isSuspicionOfRace(finding)))
      found.push(checks.explain(stop, history));
    findings.push(...found.filter(({ kind, pc }) => !findings.some((old) => old.kind === kind && old.pc === pc)));
    // The search for races may still find out why the list has no lock.
    if (found.some((finding) => isError(finding) && !((search || options.race) && isSuspicionOfRace(finding))))
      return "finding";
    if (kernel && options.until?.(target, kernel)) return "until";
    return stop.kind === "ended" || stop.kind === "idle" ? stop.kind : isTimeUp ? "time" : undefined;
  };
  let end = advance();
  while (!end) end = advance();
  stopListening();
  notes.take(end === "ended" || end === "idle");

  const ending =
    kernel && coverage && end !== "finding" && end !== "until"
      ? examineEnd(target, checks, history, kernel, coverage)
      : undefined;
  findings.push(...(ending?.findings ?? []));
  const result = {
    end,
    serial: new TextDecoder().decode(Uint8Array.from(serial.slice(-MAX_SERIAL_BYTES))),
    screen: machine.screen(),
    findings,
    notes: notes.said,
    time: machine.time,
    keysLeft: machine.keysLeft,
    exercised: {
      threads: kernel?.threads.all.filter(({ turns }) => turns > 0).length ?? 0,
      switches: kernel?.threadSwitches ?? 0,
      interrupts: checks.interrupts,
      instructions: machine.moment,
    },
    gaps: ending?.gaps,
    noSwitch: ending?.noSwitch,
  };
  if (!search) return result;
  const races = ending && search.conclude();
  const all = [...(races?.findings ?? []), ...findings];
  const error = all.find(isError);
  return {
    ...result,
    end: error ? "finding" : end,
    findings:
      error && !error.race
        ? findings.slice(0, findings.indexOf(error) + 1)
        : all.filter((finding) => !isSuspicionOfRace(finding)),
    gaps: error ? undefined : ending?.gaps && { ...ending.gaps, areRacesSearched: races?.isComplete },
  };
}

function machineFor({ image, path }: Pick<Program, "path" | "image">, options: RunOptions): Machine {
  const { cores, seed, rate, boot, keys, race, races, previous = {} } = options;
  // The search for races must hear of each instruction that is decoded.
  if (races || previous.machine?.cores.length !== cores) previous.machine = undefined;
  previous.machine?.restart(seed);
  const machine = (previous.machine ??= createMachine({ ...boot, image, imageName: path, keys, cores, seed, rate }));
  machine.detour = race && detourOf(race);
  return machine;
}

function isError({ severity }: Finding): boolean {
  return severity === "error";
}

function examineEnd(
  target: Target,
  checks: AllChecks,
  history: History,
  kernel: KernelModel,
  coverage: Coverage,
): Pick<RunResult, "findings" | "gaps" | "noSwitch"> {
  const gaps = coverage.gaps(checks);
  const starvation = checks.analyse(history, (analysis) => examineStarvation(analysis, kernel, coverage));
  const loss = checks.analyse(history, (analysis) => examineQuietLoss(analysis, kernel));
  const timeSlept = loss ? undefined : timeSleptAhead(target, kernel, history);
  const sleep =
    timeSlept === undefined
      ? undefined
      : checks.analyse(history, (analysis) => describeSleep(analysis, kernel, timeSlept));
  const noSwitch =
    kernel.threadSwitches === 0 && !(coverage.isWithoutThreads && (checks.interrupts > 0 || coverage.hasTakenKeys))
      ? checks.analyse(history, (analysis) => describeNoSwitch(analysis, kernel, coverage))
      : undefined;
  return { findings: [loss ?? [], starvation ?? [], sleep ?? []].flat(), gaps, noSwitch };
}
