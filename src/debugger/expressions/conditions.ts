/** Conditions and log messages of breakpoints: compiled once for an address, then run inside its probe. */

import { UserError } from "../../formats/diagnostic";
import type { Core, RegisterName } from "../../machine/types";
import type { Target } from "../basics/target";
import { isTagged } from "../basics/typescript-objects";
import { ProbeFrameState } from "../stack/frame-state";
import { textOf } from "../values/text";
import type { Place, Value } from "../values/types";
import { compile } from "./compiler";
import { formatOf, repeated, requireReadOnly } from "./evaluate";
import { Names, type Environment } from "./names";
import { isTruthy, operandOf } from "./operands";
import { parse } from "./parser";
import type { Statement } from "./syntax";

export type ThreadOfCore = (core: number) => number | undefined;

/** Throws `UserError` for bad syntax or an unknown name; the result throws it for a value that cannot be read. */
export function compileCondition(
  target: Target,
  address: number,
  text: string,
  threadOn: ThreadOfCore,
): (core: Core) => boolean {
  const { evaluate } = compileAt(target, address, text, threadOn);
  return (core) => isTruthy(target, evaluate(core));
}

/** Each `{expression}` is replaced by its value, or by why it has none. `{{` and `}}` are braces. */
export function compileMessage(
  target: Target,
  address: number,
  template: string,
  threadOn: ThreadOfCore,
): (core: Core) => string {
  const parts = template.split(/(\{\{|\}\}|\{[^{}]*\})/).map((part, index): ((core: Core) => string) => {
    const isBrace = part === "{{" || part === "}}";
    if (index % 2 === 0 || isBrace) return () => (isBrace ? part[0] : part);
    const { evaluate, statement } = compileAt(target, address, part.slice(1, -1), threadOn);
    return (core) => {
      try {
        return interpolated(target, statement, evaluate(core));
      } catch (error) {
        if (error instanceof UserError) return `<${error.message}>`;
        throw error;
      }
    };
  });
  return (core) => parts.map((part) => part(core)).join("");
}

/** A string goes in without its quotes. */
function interpolated(target: Target, statement: Statement, value: Value): string {
  const shown = statement.count === undefined ? value : repeated(target, value, statement.count);
  const text = textOf(target, shown, formatOf(statement));
  const isString = text.startsWith('"') && (shown.place.kind === "text" || isTagged(shown.type));
  return isString ? String(operandOf(target, shown).value) : text;
}

function compileAt(
  target: Target,
  address: number,
  text: string,
  threadOn: ThreadOfCore,
): { statement: Statement; evaluate: (core: Core) => Value } {
  // The first instruction of a line can be that of a call inlined into it, so the callers' locals are visible too.
  const names = new Names(target, target.info.functionsAt(address).toReversed(), address);
  const statement = requireReadOnly(parse(text, names));
  const evaluator = compile(statement.expression, names);
  const environment = new ProbeEnvironment(new ProbeFrameState(target, address), threadOn);
  return {
    statement,
    evaluate(core: Core): Value {
      environment.state.core = core;
      return evaluator(environment);
    },
  };
}

class ProbeEnvironment implements Environment {
  constructor(
    readonly state: ProbeFrameState,
    private readonly threadOn: ThreadOfCore,
  ) {}

  placeOfRegister(name: RegisterName): Place {
    return { kind: "register", core: this.state.core, name };
  }

  core(): number {
    return this.state.core.id;
  }

  thread(): number | undefined {
    return this.threadOn(this.core());
  }
}
