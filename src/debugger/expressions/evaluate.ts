/** Expressions in a frame of a stopped machine. Every function throws `UserError` for what it cannot do. */

import { UserError } from "../../formats/diagnostic";
import type { Target } from "../basics/target";
import { requireInteger, valueBehind } from "../values/access";
import { arrayOf, isScalar, rawType } from "../values/builtin-types";
import { itemOf } from "../values/items";
import { frameAccessOf, valueInFrame } from "../values/locals";
import { throughReference } from "../values/objects";
import { registerItem } from "../values/registers";
import type { Context, Format, Item, Value } from "../values/types";
import { compile } from "./compiler";
import { store } from "./conversions";
import { Names, type Environment } from "./names";
import { addressIn, operandOf } from "./operands";
import { parse } from "./parser";
import type { Expression, Statement } from "./syntax";

/** Evaluates a watch or a hover. It never changes the guest. */
export function evaluate(context: Context, text: string, format: Format = {}): Item {
  const evaluation = new Evaluation(context);
  const statement = evaluation.parseReadOnly(text);
  return evaluation.show(statement, evaluation.valueOf(statement.expression), format);
}

/** Evaluates a line of the Debug Console, where `place = value` is allowed too. */
export function execute(context: Context, text: string, format: Format = {}): { item: Item; wrote: boolean } {
  const evaluation = new Evaluation(context);
  const statement = parse(text, evaluation.names);
  const { expression, assignment } = statement;
  const value = evaluation.valueOf(expression);
  if (assignment) {
    const { operator, value: right } = assignment;
    store(
      context.target,
      value,
      evaluation.valueOf(operator ? { kind: "binary", operator, left: expression, right } : right),
    );
  }
  return { item: evaluation.show(statement, value, format), wrote: assignment !== undefined };
}

/** Sets an item's value, or what an expression names, and gives the new row. */
export function assign(context: Context, place: Value | string, valueText: string, format: Format = {}): Item {
  const evaluation = new Evaluation(context);
  const destination =
    typeof place === "string" ? evaluation.valueOf(evaluation.parseReadOnly(place).expression) : place;
  store(context.target, destination, evaluation.valueOf(evaluation.parseReadOnly(valueText).expression));
  const expression = typeof place === "string" ? place : undefined;
  return itemOf(context.target, { name: expression ?? "", value: destination, expression }, format);
}

/** Tells from the text alone whether `execute` would write. */
export function isAssignment(text: string): boolean {
  return /(?<![=!<>])=(?!=)|<<=|>>=/.test(text.replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g, ""));
}

export class Evaluation {
  readonly names: Names;
  private readonly target: Target;
  private readonly environment: Environment;

  constructor({ target, frame, thread }: Context) {
    this.target = target;
    this.names = new Names(target, frame?.function ? [frame.function] : [], frame?.lookupPc);
    this.environment = {
      ...frameAccessOf(target, frame),
      core: () => frame?.core,
      thread: () => thread,
      local: frame && ((variable) => valueInFrame(target, frame, variable)),
    };
  }

  parseReadOnly(text: string): Statement {
    return requireReadOnly(parse(text, this.names));
  }

  valueOf(expression: Expression): Value {
    return compile(expression, this.names)(this.environment);
  }

  show(statement: Statement, value: Value, defaults: Format): Item {
    const { target } = this;
    const { expression, text, count } = statement;
    const format = formatOf(statement, defaults);
    if (count !== undefined) return itemOf(target, { name: text, value: repeated(target, value, count) }, format);
    const register = expression.kind === "name" ? this.names.registerNamed(expression.name) : undefined;
    if (register && !register.bits && !format.decimal)
      return registerItem(target, text, register.register, value, format);
    const { type, place } = throughReference(target, value);
    if (place.kind === "memory" && isScalar(type)) requireInteger(target, { type, place });
    return itemOf(target, { name: text, value, expression: text }, format);
  }
}

export function requireReadOnly(statement: Statement): Statement {
  if (statement.assignment) throw new UserError('Only the Debug Console can assign. To compare, write "==".');
  return statement;
}

export function formatOf({ radix }: Statement, defaults: Format = {}): Format {
  return radix ? { ...defaults, hex: radix === "hex", decimal: radix === "decimal" } : defaults;
}

/** Gives `count` elements from where a pointer points, or `count` words from a plain address. */
export function repeated(target: Target, value: Value, count: number): Value {
  const operand = operandOf(target, value);
  const pointed = operand.kind === "number" && operand.type.kind === "pointer" ? operand.type.target : undefined;
  const element = pointed && pointed.size > 0 ? pointed : rawType(target.info.pointerSize);
  return valueBehind(arrayOf(element, count), addressIn(operand, "A count"));
}
