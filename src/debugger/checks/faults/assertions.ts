/** Stops where a kernel gives up: in the TypeScript library's fault routine, or in a C++ assertion's handler. */
import { addressOf } from "../../../formats/addresses";
import type { Core } from "../../../machine/types";
import { readArgument } from "../../basics/calling-convention";
import { FAULT_SYMBOL, isAssertionHandler } from "../../basics/kernel-names";
import type { Target } from "../../basics/target";
import type { Frame } from "../../stack/types";
import type { Analysis, DraftFinding } from "../analysis";
import type { Candidates } from "../candidates";
import { asNullSwitch } from "../switch/null-switch";

const MAX_MESSAGE_BYTES = 1000;

export function watchAssertions({ info, machine }: Target, candidates: Candidates): void {
  for (const symbol of info.symbols) {
    const examine = symbol.linkageName === FAULT_SYMBOL ? examineFault : isAssertionHandler(symbol) && examineAssertion;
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

function textAt({ memory }: Target, address: number): string {
  const bytes = memory.read(address, MAX_MESSAGE_BYTES);
  const end = bytes.indexOf(0);
  return new TextDecoder().decode(bytes.slice(0, end < 0 ? undefined : end));
}
