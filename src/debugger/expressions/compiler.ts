/** Turns an expression into closures. Names are resolved now, so that evaluating it looks nothing up twice. */

import type { Type } from "../../debuginfo/types";
import { bigintFromBytes } from "../../formats/byte-reader";
import { UserError } from "../../formats/diagnostic";
import { derivesFrom } from "../basics/classes";
import { isTagged } from "../basics/typescript-objects";
import { computed, reasonOf, valueBehind } from "../values/access";
import { CHAR, DOUBLE, NUMBER, UNSIGNED_INT, UNSIGNED_LONG_LONG, pointerTo, rawType } from "../values/builtin-types";
import { isObject, throughReference } from "../values/objects";
import { pointee, scriptValueOf } from "../values/structure";
import type { Value } from "../values/types";
import { literalType } from "./c-operators";
import { cast } from "./conversions";
import { BUILTINS } from "./functions";
import { dereference, elementAt, memberOf, textValue } from "./members";
import { SCRIPT_UNDEFINED, type Evaluator, type Names } from "./names";
import { addressIn, isTruthy, operandOf, requireNumberOperand, requireWhole } from "./operands";
import { binaryOperation, negate, scriptNumber, truth } from "./operators";
import type { Expression } from "./syntax";

type Node<Kind extends Expression["kind"]> = Expression & { readonly kind: Kind };

export function compile(expression: Expression, names: Names): Evaluator {
  return new Compiler(names, false).compile(expression);
}

class Compiler {
  private readonly target;
  private readonly language;

  /** Between NASM's brackets, the name of a global stands for its address. */
  constructor(
    private readonly names: Names,
    private readonly isInBrackets: boolean,
  ) {
    this.target = names.target;
    this.language = names.language;
  }

  compile(node: Expression): Evaluator {
    switch (node.kind) {
      case "integer":
      case "fraction":
      case "string":
      case "character":
      case "size": {
        const value = this.constant(node);
        return () => value;
      }
      case "name":
        return this.name(node.name);
      case "member":
        return this.qualifiedName(node) ?? this.access(node);
      case "index":
        return this.access(node);
      case "call":
        return this.call(node);
      case "unary":
        return this.unary(node);
      case "binary":
        return this.binary(node);
      case "logical":
        return this.logical(node);
      case "conditional": {
        const [test, whenTrue, whenFalse] = [node.test, node.whenTrue, node.whenFalse].map((part) =>
          this.compile(part),
        );
        return (environment) => (isTruthy(this.target, test(environment)) ? whenTrue : whenFalse)(environment);
      }
      case "cast":
        return this.map(node.operand, (value) => cast(this.target, value, node.type, node.isReinterpreting));
      case "instanceof":
        return this.map(node.operand, (value) => truth(this.language, this.isInstance(value, node.type)));
      case "memory":
        return this.memory(node);
    }
  }

  private constant(node: Node<"integer" | "fraction" | "string" | "character" | "size">): Value {
    const isScript = this.language === "typescript";
    const { pointerSize } = this.target.info;
    if (node.kind === "size") return this.sizeOf(node.type);
    if (node.kind === "fraction") return isScript ? scriptNumber(node.value) : computed(DOUBLE, node.value);
    if (node.kind === "integer") {
      return computed(
        isScript ? NUMBER : literalType(node.value, node.suffix, node.isDecimal, pointerSize),
        node.value,
      );
    }
    if (node.kind === "string") return textValue(node.text);
    if (node.text.length === 1 && node.text < "\u0100") return computed(CHAR, node.text.charCodeAt(0));
    // NASM reads 'ab' as a little-endian number.
    return computed(rawType(8), bigintFromBytes(new TextEncoder().encode(node.text)));
  }

  private sizeOf({ size }: Type): Value {
    return computed(this.target.info.pointerSize === 8 ? UNSIGNED_LONG_LONG : UNSIGNED_INT, size);
  }

  private name(name: string): Evaluator {
    const evaluate = this.names.require(name);
    const isLabel = this.isInBrackets && this.language === "assembly" && !this.names.registerNamed(name);
    if (!isLabel) return evaluate;
    return (environment) => {
      const value = evaluate(environment);
      return value.place.kind === "memory"
        ? computed(rawType(this.target.info.pointerSize), value.place.address)
        : value;
    };
  }

  /** `State.Ready`, `Scheduler.readyList` and NASM's `routine.loop` are single names. */
  private qualifiedName(node: Expression): Evaluator | undefined {
    const path = dottedPath(node);
    const first = path?.split(".")[0];
    if (path === undefined || first === undefined || this.names.isLocal(first)) return undefined;
    const isVariable = this.language === "c++" && this.names.find(first) !== undefined;
    const found = isVariable ? undefined : this.names.find(path);
    // A getter is a function too, and its address must not pass for its value.
    if (found && this.language === "typescript" && this.names.isFunction(path)) {
      throw new UserError(
        `${path} is a method or an accessor, and evaluating never runs the kernel's code. Its address is addressOf(${path}); the core's number is $core.`,
      );
    }
    return found;
  }

  private functionNamedBy(node: Expression): Evaluator | undefined {
    const path = dottedPath(node);
    return path !== undefined && this.names.isFunction(path) ? this.names.find(path) : undefined;
  }

  /** After a `?.` that met null, the rest of the chain is skipped. */
  private access(node: Node<"member" | "index">): Evaluator {
    const { target } = this;
    const inner = new Compiler(this.names, false);
    const object = inner.compile(node.object);
    const index = node.kind === "index" ? inner.compile(node.index) : undefined;
    const followsOptional = hasOptional(node.object);
    const name = node.kind === "member" ? node.name : "";
    return (environment) => {
      const value = object(environment);
      if (node.isOptional ? this.isNullish(value) : followsOptional && value === SCRIPT_UNDEFINED)
        return SCRIPT_UNDEFINED;
      if (!index) return memberOf(target, value, name);
      const key = operandOf(target, index(environment));
      return elementAt(
        target,
        value,
        key.kind === "string" ? key.value : requireWhole(requireNumberOperand(key, "An index"), "An index"),
      );
    };
  }

  private call(node: Node<"call">): Evaluator {
    const name = dottedPath(node.callee);
    const builtin = BUILTINS.get(name ?? "");
    if (!builtin)
      throw new UserError(`${name ?? "The function"} cannot be called: evaluating never runs the kernel's code.`);
    if (node.arguments.length !== builtin.arity)
      throw new UserError(`${name} takes ${builtin.arity === 1 ? "one argument" : "two arguments"}.`);
    const values = node.arguments.map(
      (argument) => (name === "addressOf" ? this.functionNamedBy(argument) : undefined) ?? this.compile(argument),
    );
    return (environment) =>
      builtin.call(
        this.target,
        values.map((value) => value(environment)),
      );
  }

  private unary({ operator, operand }: Node<"unary">): Evaluator {
    const { target, language } = this;
    return this.map(operand, (value) => {
      if (operator === "!") return truth(language, !isTruthy(target, value));
      if (operator === "*") return dereference(target, value);
      if (operator === "&") return this.pointerTo(throughReference(target, value));
      if (operator === "sizeof") return this.sizeOf(throughReference(target, value).type);
      return operator === "typeof"
        ? textValue(this.typeOf(value))
        : negate(language, operator, operandOf(target, value));
    });
  }

  private binary({ operator, left, right }: Node<"binary">): Evaluator {
    const { target } = this;
    const [first, second] = [this.compile(left), this.compile(right)];
    const operate = binaryOperation(this.language, operator);
    return (environment) => operate(operandOf(target, first(environment)), operandOf(target, second(environment)));
  }

  private logical({ operator, left, right }: Node<"logical">): Evaluator {
    const { target, language } = this;
    const [first, second] = [this.compile(left), this.compile(right)];
    const givesOperand = language === "typescript" || operator === "??";
    return (environment) => {
      const value = first(environment);
      const goesOn = operator === "??" ? this.isNullish(value) : isTruthy(target, value) === (operator === "&&");
      const result = goesOn ? second(environment) : value;
      return givesOperand ? result : truth(language, isTruthy(target, result));
    };
  }

  private memory({ size, address }: Node<"memory">): Evaluator {
    const type = rawType(size ?? this.target.info.pointerSize);
    const compute = new Compiler(this.names, true).compile(address);
    return (environment) => valueBehind(type, addressIn(operandOf(this.target, compute(environment)), "An address"));
  }

  private map(operand: Expression, apply: (value: Value) => Value): Evaluator {
    const evaluate = this.compile(operand);
    return (environment) => apply(evaluate(environment));
  }

  private pointerTo(value: Value): Value {
    const { type, place } = value;
    if (place.kind === "memory" && !place.bits)
      return computed(pointerTo(type, this.target.info.pointerSize), place.address);
    const where = {
      memory: "a bit field",
      register: "in a register",
      computed: "stored nowhere",
      text: "stored nowhere",
    };
    throw new UserError(
      `The value has no address, as it is ${place.kind === "unavailable" ? reasonOf(value) : where[place.kind]}.`,
    );
  }

  private isNullish(value: Value): boolean {
    const operand = value.type.kind === "pointer" || isTagged(value.type) ? operandOf(this.target, value) : undefined;
    return operand?.kind === "nullish" || (operand?.value === 0n && !isTagged(value.type));
  }

  private isInstance(value: Value, type: Type): boolean {
    const object = pointee(this.target, value);
    return object !== undefined && isObject(object) && type.kind === "pointer" && derivesFrom(object.type, type.target);
  }

  private typeOf(value: Value): string {
    if (value.type.kind === "function" || scriptValueOf(this.target, value)?.kind === "function") return "function";
    const operand = operandOf(this.target, value);
    if (operand.kind !== "number") return operand.kind === "object" ? "object" : typeof operand.value;
    return operand.type.kind === "scalar" && operand.type.encoding === "boolean" ? "boolean" : "number";
  }
}

function dottedPath(node: Expression): string | undefined {
  if (node.kind === "name") return node.name;
  const object = node.kind === "member" && !node.isOptional ? dottedPath(node.object) : undefined;
  return node.kind === "member" && object !== undefined ? `${object}.${node.name}` : undefined;
}

function hasOptional(node: Expression): boolean {
  return (node.kind === "member" || node.kind === "index") && (node.isOptional || hasOptional(node.object));
}
