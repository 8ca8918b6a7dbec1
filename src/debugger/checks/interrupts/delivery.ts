/** Explains interrupts that do not get to their handler, or get to the wrong one. */
import type { AddressRange } from "../../../debuginfo/types";
import { formatAddress } from "../../../formats/addresses";
import { type Core, type CpuException, FIRST_FREE_VECTOR } from "../../../machine/types";
import { instructionAt, instructionsIn } from "../../basics/decoder";
import { gateOf, type GateProblem, problemOfGate } from "../../basics/descriptor-tables";
import { lineOf, linesOf, nameOfException } from "../../basics/interrupt-names";
import type { Frame } from "../../stack/types";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import type { FramePicker } from "../blame-rules";
import { lastOutput, quoteOutput } from "../causes/last-output";
import { describeCollectorGate, NMI } from "./collector-gate";
import { type Entry, nameOfEntry } from "./frames";
import { enablingOf, lastFlagChange, lastUseOf } from "./places";

/** The first vector of the first PIC, as the BIOS leaves it. */
const BIOS_BASE = 8;
const REMAP_ADVICE =
  "The BIOS leaves the PIC's interrupts at vectors 8 to 15, which the CPU uses for its exceptions. Remap the PIC, or mask all its inputs, before interrupts are turned on.";

const VIDEO_BIOS = 0x10;
const BIOS_ADVICE =
  "The BIOS's int 0x10 works only in real mode. It is easier to ask for a video mode in the Multiboot header.";

/** The core could not pass the gate of an interrupt or an `int`. Undefined if the gate is not to blame. */
export function examineGate(
  analysis: Analysis,
  core: Core,
  { during, vector }: CpuException,
): DraftFinding | undefined {
  const problem = during && problemOfGate(analysis.target, core, during.vector);
  if (!during || !problem) return undefined;
  const ofCollector = during.vector === NMI && describeCollectorGate(analysis, core, problem.text);
  if (ofCollector) return ofCollector;
  const entry = { ...during, core: core.id };
  const here = analysis.here(core);
  if (isMisrouted(analysis, entry)) return describeMisrouted(analysis, { ...here, ...entry }, problem.text);
  const name = nameOfEntry(analysis, entry);
  return {
    kind: "interrupt",
    message: `Core ${core.id} takes ${name}, but ${problem.text}. That raises exception ${vector}, "${nameOfException(vector)}".`,
    advice: during.cause === "software" && during.vector === VIDEO_BIOS ? BIOS_ADVICE : problem.advice,
    at: during.cause === "software" ? here : (setterOf(analysis, core, problem) ?? here),
    cause: problem.isMissing && during.cause === "external" ? enablingOf(analysis, entry) : undefined,
    fatal: true,
  };
}

/** For a gate that raises no exception: it has led to where there is no code, or the machine does not have its kind. */
export function examineQuietGate(
  analysis: Analysis,
  core: Core,
  frame: Entry & ExecutionPoint,
): DraftFinding | undefined {
  const problem = problemOfGate(analysis.target, core, frame.vector);
  if (!problem) return undefined;
  const message = `Core ${core.id} takes ${nameOfEntry(analysis, frame)}, but ${problem.text}.`;
  return {
    kind: "interrupt",
    message,
    advice: problem.advice,
    at: setterOf(analysis, core, problem) ?? frame,
    fatal: true,
  };
}

/** The core has passed a gate to an address whose low 16 bits are 0. That may be meant, if the kernel has written them. */
export function examineLowAddress(
  analysis: Analysis,
  core: Core,
  frame: Entry & ExecutionPoint,
): DraftFinding | undefined {
  const start = gateOf(analysis.target, core, frame.vector)?.address ?? 0;
  const [name, address] = [nameOfEntry(analysis, frame), formatAddress(frame.pc)];
  const low = lastSetting(analysis, { start, end: start + 2 });
  const rest = low || !analysis.reaches(0) ? undefined : lastSetting(analysis, { start, end: start + 8 });
  return (
    rest && {
      kind: "interrupt",
      message: `Core ${core.id} takes ${name}, but its gate leads to ${address}, as the low 16 bits of its address were never set.`,
      advice: "They go into the gate's first two bytes.",
      at: rest,
      fatal: true,
    }
  );
}

/** Whether the PIC has sent it at the vector of an exception. Call it in the handler. */
export function isMisrouted({ target }: Analysis, { cause, vector, core }: Entry): boolean {
  return (
    cause === "external" &&
    vector < FIRST_FREE_VECTOR &&
    lineOf(target.machine, vector, core)?.route.controller === "PIC"
  );
}

/** `outcome` is a clause about the gate or the handler of that vector. */
export function describeMisrouted(analysis: Analysis, frame: Entry & ExecutionPoint, outcome: string): DraftFinding {
  const { machine } = analysis.target;
  const { irq = 0, kind } = lineOf(machine, frame.vector, frame.core)?.source ?? {};
  const output = quoteOutput(lastOutput(analysis, frame.core));
  const base = frame.vector - (irq % 8);
  const isRemapped = irq >= 8 || base !== BIOS_BASE;
  const remapping = isRemapped
    ? analysis.stepThatMakes(() =>
        linesOf(machine).some(({ source, route }) => source.irq === irq && route.vector === frame.vector),
      )
    : undefined;
  const reason = isRemapped ? `the PIC has been remapped to start at ${base}` : "the PIC has not been remapped";
  return {
    kind: "interrupt",
    message: `IRQ ${irq} (${kind}) arrives on core ${frame.core} as vector ${frame.vector}, as ${reason}. That is the vector of ${articled(frame.vector)}, and ${outcome}.${output}`,
    advice: isRemapped
      ? "The CPU keeps the vectors below 32 for its exceptions. The PICs usually start at 32 and 40, which is 0x20 and 0x28."
      : REMAP_ADVICE,
    at: remapping
      ? { ...remapping, pickFrame: pastPortWrite(analysis) }
      : (lastFlagChange(analysis, "sti", frame.core) ?? frame),
    cause: enablingOf(analysis, frame),
    fatal: true,
  };
}

/** A function with a single `out` only passes the byte on. */
function pastPortWrite({ target }: Analysis): FramePicker {
  const writesOnce = ({ function: routine }: Frame): boolean =>
    routine?.ranges
      .flatMap(({ start, end }) => instructionsIn(target, start, end))
      .filter(({ mnemonic }) => mnemonic === "out").length === 1;
  return (frames) => frames.find((frame) => !writesOnce(frame));
}

function articled(vector: number): string {
  const name = nameOfException(vector);
  return name.startsWith("exception") ? name : `the ${name}`;
}

/** The line that has written the wrong byte, or else the rest of its gate, or loaded the table, or turned interrupts on without one. */
function setterOf(analysis: Analysis, { id }: Core, { suspects }: GateProblem): ExecutionPoint | undefined {
  for (const range of suspects) {
    const write = lastSetting(analysis, range);
    if (write) return write;
  }
  return lastUseOf(analysis, "lidt", id) ?? lastFlagChange(analysis, "sti", id);
}

function lastSetting(analysis: Analysis, range: AddressRange): ExecutionPoint | undefined {
  const write = analysis.findLast<ExecutionPoint>((found) =>
    analysis.watchWrites([range], (core, { pc }) => found(analysis.justBefore(core, pc))),
  );
  // A string instruction or a memset has only cleared the table.
  return write && !isClearing(analysis, write) ? write : undefined;
}

function isClearing({ target }: Analysis, { pc }: ExecutionPoint): boolean {
  return instructionAt(target, pc).mnemonic.startsWith("stos") || target.info.functionsAt(pc).at(0)?.name === "memset";
}
