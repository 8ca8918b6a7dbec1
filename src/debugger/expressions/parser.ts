import type { Language, Type } from "../../debuginfo/types";
import { UserError } from "../../formats/diagnostic";
import { RAW_TYPES } from "../values/builtin-types";
import { Scanner } from "./scanner";
import type { BinaryOperator, Expression, LogicalOperator, Statement, UnaryOperator } from "./syntax";

/** Parsing depends on the language, and on which names are types. */
export interface Grammar {
  readonly language: Language;
  /** Reads a type as C++ writes it, such as `const Thread*`. Undefined if the text is no type. */
  typeNamed(text: string): Type | undefined;
  /** Reads the type after TypeScript's `as`. */
  scriptTypeNamed(text: string): Type | undefined;
}

const MAX_LENGTH = 10_000;
const MAX_NESTING = 200;
const MAX_OPERANDS = 1000;

/** The operators are listed from the loosest binding to the tightest. */
// prettier-ignore
const LEVELS = [
  ["??"], ["||"], ["&&"], ["|"], ["^"], ["&"], ["==", "!=", "===", "!=="], ["<", "<=", ">", ">=", "as", "instanceof"],
  ["<<", ">>", ">>>"], ["+", "-"], ["*", "/", "%"], ["**"],
];
const PRECEDENCE = new Map(LEVELS.flatMap((operators, level) => operators.map((operator) => [operator, level])));

const INFIX =
  /[=!]==?|<<(?!=)|>>>(?!=)|>>(?![>=])|<=|>=|<(?!<)|>(?!>)|&&|\|\||\?\?|\*\*|[-+*/%&|^](?!=)|(as|instanceof)\b/y;
const ASSIGNMENT = /(<<|>>>?|[-+*/%&|^])?=(?!=)/y;
const IDENTIFIER = /[\p{L}_$#][\p{L}\p{N}_$]*/uy;
const SIZED_MEMORY = /(byte|[dqo]?word)\s*(ptr\s*)?(?=\[)/iy;

export function parse(text: string, grammar: Grammar): Statement {
  if (text.length > MAX_LENGTH) throw new UserError(`The expression is longer than ${MAX_LENGTH} characters.`);
  return new Parser(new Scanner(text), grammar).statement();
}

class Parser {
  private nesting = 0;
  private operands = 0;

  constructor(
    private readonly scanner: Scanner,
    private readonly grammar: Grammar,
  ) {}

  statement(): Statement {
    const { scanner } = this;
    const expression = this.conditional();
    const text = scanner.text.slice(0, scanner.offset).trim();
    const assigns = scanner.take(ASSIGNMENT);
    const assignment = assigns && { operator: assigns[1] as BinaryOperator | undefined, value: this.conditional() };
    const count = scanner.take(/,\s*(\d{1,9})\b/y)?.[1];
    const letter = scanner.take(/,\s*([xhd])\b/y)?.[1];
    scanner.takeText(";");
    if (!scanner.atEnd) scanner.fail(scanner.takeText(",") ? "x, d or a count" : "an operator");
    const radix = letter === undefined ? undefined : letter === "d" ? "decimal" : "hex";
    return { expression, text, assignment, radix, count: count === undefined ? undefined : Number(count) };
  }

  private conditional(): Expression {
    const test = this.binary(0);
    if (!this.scanner.takeText("?")) return test;
    const whenTrue = this.nested(() => this.conditional());
    this.scanner.expect(":");
    return { kind: "conditional", test, whenTrue, whenFalse: this.nested(() => this.conditional()) };
  }

  private binary(loosest: number): Expression {
    const { scanner } = this;
    let left = this.unary();
    for (;;) {
      this.refuseIncrement();
      const written = scanner.peek(INFIX)?.[0];
      // In C++, `a**p` multiplies by what `p` points at.
      const operator = written === "**" && this.grammar.language !== "typescript" ? "*" : written;
      const level = PRECEDENCE.get(operator ?? "");
      if (operator === undefined || level === undefined || level < loosest) return left;
      scanner.expect(operator);
      this.countOperand();
      if (operator === "as") left = { kind: "cast", type: this.scriptType(), operand: left, isReinterpreting: false };
      else if (operator === "instanceof") left = { kind: "instanceof", operand: left, type: this.scriptType() };
      else
        left = combine(
          operator,
          left,
          this.nested(() => this.binary(operator === "**" ? level : level + 1)),
        );
    }
  }

  private unary(): Expression {
    const { scanner } = this;
    this.refuseIncrement();
    const operator = scanner.take(/[-+~!*&]|(sizeof|typeof)\b/y)?.[0] as UnaryOperator | undefined;
    const type = operator === undefined || operator === "sizeof" ? this.parenthesisedType() : undefined;
    if (operator && type) return { kind: "size", type };
    if (type) return { kind: "cast", type, operand: this.nested(() => this.unary()), isReinterpreting: false };
    return operator
      ? { kind: "unary", operator, operand: this.nested(() => this.unary()) }
      : this.postfix(this.primary());
  }

  private postfix(start: Expression): Expression {
    const { scanner } = this;
    for (let object = start; ; this.countOperand()) {
      const isOptional = scanner.take(/\?\.(?!\d)/y) !== undefined;
      if (scanner.takeText("[")) object = { kind: "index", object, index: this.enclosed("]"), isOptional };
      else if (isOptional || scanner.take(/\.|->/y)) object = { kind: "member", object, name: this.name(), isOptional };
      else if (scanner.takeText("(")) object = { kind: "call", callee: object, arguments: this.arguments() };
      else if (this.grammar.language !== "typescript" || !scanner.take(/!(?!=)/y)) return object;
    }
  }

  private primary(): Expression {
    const { scanner } = this;
    const { language } = this.grammar;
    const number = scanner.takeNumber(language === "c++" ? "octal" : "decimal");
    if (number) return number;
    const quoted = scanner.takeQuoted();
    if (quoted?.mark === "`" && language === "typescript") return this.template(quoted.text);
    if (quoted)
      return { kind: quoted.mark === "'" && language !== "typescript" ? "character" : "string", text: quoted.text };
    if (scanner.takeText("(")) return this.enclosed(")");
    const sizeName = scanner.take(SIZED_MEMORY)?.[1].toLowerCase();
    if ((sizeName || language !== "typescript") && scanner.takeText("[")) {
      scanner.take(/(rel|abs)\s+(?=\w)/iy);
      return {
        kind: "memory",
        size: RAW_TYPES.find(({ name }) => name === sizeName)?.size,
        address: this.enclosed("]"),
      };
    }
    if (!scanner.peek(IDENTIFIER) && !scanner.peek(/::/y)) scanner.fail("a value");
    const name = this.name();
    return /^((static|reinterpret|const|dynamic)_cast|objectAt)$/.test(name)
      ? this.namedCast(name)
      : { kind: "name", name };
  }

  /** A template string is parsed as the sum of its parts. */
  private template(text: string): Expression {
    const parts = text.split(/\$\{([^}]*)\}/).map((part, index): Expression => {
      if (index % 2 === 0) return { kind: "string", text: part };
      this.countOperand();
      const inner = new Parser(new Scanner(`${part}}`), this.grammar);
      return inner.enclosed("}");
    });
    return parts.reduce((left, right) => combine("+", left, right));
  }

  /** Reads a name such as `Queue<Thread>::head`. */
  private name(): string {
    const { scanner } = this;
    let name = scanner.takeText("::") ? "::" : "";
    for (;;) {
      name += scanner.take(IDENTIFIER)?.[0] ?? scanner.fail("a name");
      const template = scanner.peekBracketed("<");
      if (template && scanner.text.startsWith("::", template.end)) {
        name += `<${template.inner}>`;
        scanner.offset = template.end;
      }
      if (!scanner.takeText("::")) return name;
      name += "::";
    }
  }

  private namedCast(name: string): Expression {
    const { scanner, grammar } = this;
    const { inner, end } = scanner.peekBracketed("<") ?? scanner.fail("a type in angle brackets");
    const type =
      (name === "objectAt" ? grammar.scriptTypeNamed(inner) : grammar.typeNamed(inner)) ?? unknownType(inner);
    scanner.offset = end;
    scanner.expect("(");
    return { kind: "cast", type, operand: this.enclosed(")"), isReinterpreting: name === "reinterpret_cast" };
  }

  private parenthesisedType(): Type | undefined {
    const { scanner } = this;
    const bracketed = this.grammar.language === "typescript" ? undefined : scanner.peekBracketed("(");
    const type = bracketed && this.grammar.typeNamed(bracketed.inner);
    if (type) scanner.offset = bracketed.end;
    else if (bracketed && /^[\w:<>\s]+\*+\s*$/.test(bracketed.inner))
      unknownType(bracketed.inner.replace(/\*+\s*$/, ""));
    return type;
  }

  private scriptType(): Type {
    const { scanner } = this;
    const name = scanner.take(/[\p{L}_$][\p{L}\p{N}_$.]*/uy)?.[0] ?? scanner.fail("a type");
    const type = this.grammar.scriptTypeNamed(name) ?? unknownType(name);
    // Type arguments make no difference at run time.
    scanner.offset = (scanner.text[scanner.offset] === "<" && scanner.peekBracketed("<")?.end) || scanner.offset;
    return type;
  }

  private arguments(): Expression[] {
    const list: Expression[] = [];
    while (!this.scanner.takeText(")")) {
      if (list.length > 0) this.scanner.expect(",");
      list.push(this.nested(() => this.conditional()));
    }
    return list;
  }

  private enclosed(closer: string): Expression {
    const inner = this.nested(() => this.conditional());
    this.scanner.expect(closer);
    return inner;
  }

  private nested(read: () => Expression): Expression {
    if (++this.nesting > MAX_NESTING) throw new UserError(`The expression is nested more than ${MAX_NESTING} deep.`);
    const expression = read();
    this.nesting--;
    return expression;
  }

  private refuseIncrement(): void {
    if (this.scanner.peek(/\+\+|--/y)) throw new UserError('Write "x += 1" or "x -= 1" to change a value.');
  }

  private countOperand(): void {
    if (++this.operands > MAX_OPERANDS) throw new UserError(`The expression has more than ${MAX_OPERANDS} operators.`);
  }
}

function combine(operator: string, left: Expression, right: Expression): Expression {
  return ["&&", "||", "??"].includes(operator)
    ? { kind: "logical", operator: operator as LogicalOperator, left, right }
    : { kind: "binary", operator: operator as BinaryOperator, left, right };
}

function unknownType(name: string): never {
  throw new UserError(`There is no type "${name.trim()}" in the program.`);
}
