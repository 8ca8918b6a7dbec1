/** Stops where a kernel gives up: in the TypeScript library's fault routine, or in a C++ assertion's handler. */
import { addressOf } from "../../../formats/addresses";
import type { Core } from "../../../machine/types";
import { readArgument } from "../../basics/calling-convention";
import { FAULT_SYMBOL, isAssertionHandler, PURE_VIRTUAL_SYMBOL } from "../../basics/kernel-names";
import type { Target } from "../../basics/target";
import type { Frame } from "../../stack/types";
import type { Analysis, DraftFinding } from "../analysis";
import type { Candidates } from "../candidates";
import { asNullSwitch } from "../switch/null-switch";
import { causeOfGuardFault } from "./guard-misuse";

const MAX_MESSAGE_BYTES = 1000;
const EXAMINERS = new Map([
  [FAULT_SYMBOL, examineFault],
  [PURE_VIRTUAL_SYMBOL, examinePureVirtual],
]);

export function watchAssertions({ info, machine }: Target, candidates: Candidates): void {
  for (const symbol of info.symbols) {
    const examine = EXAMINERS.get(symbol.linkageName) ?? (isAssertionHandler(symbol) && examineAssertion);
    if (symbol.kind !== "code" || !examine) continue;
    machine.onExecute(symbol.address, (core) => candidates.add("assertion", (analysis) => examine(analysis, core)));
  }
}

function examineFault(analysis: Analysis, core: Core): DraftFinding {
  const numbers = [core.get("rsi"), core.get("rdx")].map((value) => BigInt.asIntN(64, value).toString());
  const text = textAt(analysis.target, addressOf(core.get("rdi"))).replace(/%[%d]/g, (code) =>
    code === "%%" ? "%" : (numbers.shift() ?? ""),
  );
  const at = analysis.here(core);
  const draft: DraftFinding = {
    kind: "assertion",
    message: `${text.replace(/\.$/, "")} (${analysis.who(at)}).`,
    at,
    fatal: true,
  };
  if (text.startsWith("Guard.")) return { ...draft, cause: causeOfGuardFault(analysis, core) };
  return (/\b(null|undefined)\b/.test(text) && asNullSwitch(analysis, at)) || draft;
}

function examineAssertion(analysis: Analysis, core: Core): DraftFinding {
  const { memory, info } = analysis.target;
  const condition = textAt(analysis.target, readArgument(core, memory, info.pointerSize, 0) ?? 0);
  const isReadable = /^[\x20-\x7e]+$/.test(condition);
  const at = {
    ...analysis.here(core),
    pickFrame: (frames: readonly Frame[]) => frames.find(({ pc }) => pc !== core.pc),
  };
  return {
    kind: "assertion",
    message: `Assertion failed${isReadable ? `: ${condition}` : ""} (${analysis.who(at)}).`,
    at,
    fatal: true,
  };
}

function examinePureVirtual(analysis: Analysis, core: Core): DraftFinding | undefined {
  const at = { ...analysis.here(core), pickFrame: (frames: readonly Frame[]) => frames.at(1) };
  // The linker may have merged this function with another one that is just as empty.
  if (analysis.target.info.symbols.filter(({ address }) => address === core.pc).length > 1) return undefined;
  return {
    kind: "assertion",
    message: `${analysis.who(at)} calls a pure virtual method.`,
    advice:
      "The object is still being constructed, or has been destroyed. Check that a thread is made ready only after its constructor has returned.",
    at,
    fatal: true,
  };
}

function textAt({ memory }: Target, address: number): string {
  const bytes = memory.read(address, MAX_MESSAGE_BYTES);
  const end = bytes.indexOf(0);
  return new TextDecoder().decode(bytes.slice(0, end < 0 ? undefined : end));
}
