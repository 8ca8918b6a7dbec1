/** Stops where a kernel gives up: in the TypeScript library's fault routine, or in a C++ assertion's handler. */
import type { Core } from "../../../machine/types";
import { readArgument } from "../../basics/calling-convention";
import { FAULT_SYMBOL, isAssertionHandler } from "../../basics/kernel-names";
import type { Target } from "../../basics/target";
import type { Frame } from "../../stack/types";
import type { Inquiry, Verdict } from "../inquiry";
import type { Suspicions } from "../suspicions";
import { asNullSwitch } from "./null-switch";

const MAX_MESSAGE_BYTES = 1000;

export function watchAssertions({ info, machine }: Target, suspicions: Suspicions): void {
  for (const symbol of info.symbols) {
    const examine = symbol.linkageName === FAULT_SYMBOL ? examineFault : isAssertionHandler(symbol) && examineAssertion;
    if (symbol.kind !== "code" || !examine) continue;
    machine.onExecute(symbol.address, (core) => suspicions.raise("assertion", (inquiry) => examine(inquiry, core)));
  }
}

function examineFault(inquiry: Inquiry, core: Core): Verdict {
  const numbers = [core.get("rsi"), core.get("rdx")].map((value) => BigInt.asIntN(64, value).toString());
  const text = textAt(inquiry.target, Number(core.get("rdi"))).replace(/%[%d]/g, (code) =>
    code === "%%" ? "%" : (numbers.shift() ?? ""),
  );
  const at = inquiry.here(core);
  const verdict: Verdict = {
    kind: "assertion",
    message: `${text.replace(/\.$/, "")} (${inquiry.who(at)}).`,
    at,
    fatal: true,
  };
  return (/\bnull\b/.test(text) && asNullSwitch(inquiry, at)) || verdict;
}

function examineAssertion(inquiry: Inquiry, core: Core): Verdict {
  const { memory, info } = inquiry.target;
  const condition = textAt(inquiry.target, readArgument(core, memory, info.pointerSize, 0) ?? 0);
  const isReadable = /^[\x20-\x7e]+$/.test(condition);
  const at = { ...inquiry.here(core), pick: (frames: readonly Frame[]) => frames.find(({ pc }) => pc !== core.pc) };
  return {
    kind: "assertion",
    message: `Assertion failed${isReadable ? `: ${condition}` : ""} (${inquiry.who(at)}).`,
    at,
    fatal: true,
  };
}

function textAt({ memory }: Target, address: number): string {
  const bytes = memory.read(address, MAX_MESSAGE_BYTES);
  const end = bytes.indexOf(0);
  return new TextDecoder().decode(bytes.slice(0, end < 0 ? undefined : end));
}
