/** Seeded random programs that type-check, end, pass 2^53 only on the way to `%` or a bit operator, and never fault. */
import { Random } from "../../support/random";

const TYPE_TEXTS = {
  number: "number",
  string: "string",
  boolean: "boolean",
  mixed: "Mixed",
  numbers: "number[]",
  strings: "string[]",
  point: "Point",
  animal: "Animal",
  callback: "(n: number) => number",
  map: "Map<Mixed, number>",
  bytes: "Int16Array",
};
type Type = keyof typeof TYPE_TEXTS;
const TYPES = Object.keys(TYPE_TEXTS) as Type[];
const COMMON_TYPES: Type[] = [...TYPES, "number", "number", "number", "string", "boolean", "mixed"];

/**
 * Expressions by their type. `<type>` stands for an expression, `<=type>` for something assignable, and `<type|x>` for
 * an expression that may use the new number `x`. A key of `FRAGMENTS` stands for one of its texts. The function `is` keeps the checker from narrowing what it is given.
 */
// prettier-ignore
const EXPRESSIONS: Record<Type, string[]> = {
  number: [
    "((<number> + <number>) % 100003)", "((<number> - <number>) % 100003)", "((<number> % 9973) * (<number> % 9973))",
    "(<number> % (is(<number>) || 7))", "Math.floor(<number> / (is(<number>) || 3))", "Math.ceil(<number> / 5)",
    "Math.round(<number> / (is(<number>) || -2))", "Math.floor(<number> / 8)", "((<number> / 3) | 0)", "(- <number>)", "(~<number>)",
    "(<number> & <number>)", "(<number> | <number>)", "(<number> ^ <number>)", "(<number> << <small>)", "(<=number> <<= <number>)", "(<number> >> <number>)",
    "(<number> >>> <number>)", "Math.imul(<number>, <number>)", "Math.max(<number>, <number>)", "Math.min(<number>, ...<numbers>)",
    "Math.abs(<number>)", "(<=number>++)", "(--<=number>)", "(<=number> = <number>)", "(<=number> ^= <number>)",
    "(<=number> += <number> % 50)", "(<=number> ||= <number>)", "(is(<number>) && <number>)", "<string>.length",
    "<string>.indexOf(<string>)", "(<string>.codePointAt(<small>) ?? -1)", "<numbers>.length", "(<numbers>[<small>] ?? <number>)",
    "(<numbers>.pop() ?? 0)", "(<numbers>.shift() ?? 1)", "<numbers>.indexOf(<number>)", "<numbers>.reduce((x, y) => (y + <number|x>) % 997, 1)",
    "<point>.x", "(<point>.z ?? <number>)", "<animal>.speak(<number>)", "<animal>.legs", "(<animal>.friend?.friend?.age ?? 4)",
    "<callback>(<number>)", "(<map>.get(<mixed>) ?? <number>)", "<map>.size", "<bytes>[<number> & 3]", "toNumber(<mixed>)", "(+<boolean>)",
    "((<number> * <factor> + <number>) % 2147483647)", "((<number> * <number> * <number> - <number>) | 0)", "((<number> * <factor>) >>> <small>)",
    "<numbers>.lastIndexOf(<number>, <optional>)", "<bytes>.lastIndexOf(<small>, <optional>)", "<string>.lastIndexOf(<string>, <optional>)",
  ],
  string: [
    "(<string> + <mixed>).slice(0, 20)", "(<number> + <string>).slice(-20)", "`${<mixed>}:${<number>}`.slice(-20)", "<string>.slice(<small>, <small>)",
    "<string>.substring(<small>)", "<string>.charAt(<small>)", "(<string>[<small>] ?? <string>)", "<string>.toUpperCase()", "<string>.trim()",
    "<string>.padStart(<small>, <string>)", "<string>.replace(<string>, <string>).slice(0, 20)", "(<number>).toString(16)", "String(<mixed>)",
    "<numbers>.join(<string>).slice(0, 20)", "(<strings>.at(<small>) ?? \"\")", "(typeof <mixed> as string)", "(is(<string>) || <string>)",
    "(<=string> = <string>)", "`${<animal>}`", "JSON.stringify(<point>).slice(-20)",
    "<string>.substr(<small>, <optional>)", "(typeof tableOf(<number>)[is(<key>)] as string)",
  ],
  boolean: [
    "(<number> <= <number>)", "(<number> > <number>)", "(<number> >= <number> / 3)", "(<number> / -2 > <number>)", "(<number> >= <number>)", "(is<number>(<small>) === <small>)", "(<string> <= <string>)", "(is<string>(<string>) !== <string>)",
    "(is<Mixed>(<mixed>) === <mixed>)", "(is<Mixed>(<mixed>) == null)", "(!is(<mixed>))", "(!<boolean>)", "(is<boolean>(<boolean>) && <boolean>)",
    "(is<boolean>(<boolean>) || <boolean>)", "<string>.includes(<string>)", "<strings>.includes(<string>)", "<numbers>.some((x) => <boolean|x>)",
    "(is<Animal>(<animal>) instanceof Bird)", "<map>.has(<mixed>)", "<map>.delete(<mixed>)", "(<=boolean> = <boolean>)", "(\"z\" in is<object>(<point>))",
    "(<absent> <relation> <absent>)", "(<absent> <relation> <number>)", "(<number> <relation> <absent>)", "(<strings>[<small>] <relation> <string>)",
    "(<key> in is<object>(<holder>))", "Object.hasOwn(<holder>, <key>)", "<string>.endsWith(<string>, <optional>)",
  ],
  mixed: [
    "<number>", "<string>", "<boolean>", "(is<Mixed>(<mixed>) ?? <mixed>)", "(is<Mixed>(<mixed>) || <mixed>)", "(is<Mixed>(<mixed>) && <mixed>)",
    "<numbers>.find((x) => <boolean|x>)", "<point>.z", "<animal>.tag", "<animal>.friend?.speak(<number>)", "(<=mixed> ??= <mixed>)", "new Box<Mixed>(<mixed>).value",
  ],
  numbers: [
    "[<number>, <number>, <number>]", "[<number>, ...<numbers>].slice(0, 6)", "<numbers>.map((x) => <number|x>)", "<numbers>.filter((x) => <boolean|x>)",
    "<numbers>.slice(<small>)", "<numbers>.splice(<small>, <small>, <number>)", "<numbers>.reverse()", "<numbers>.sort((x, y) => x - y)",
    "<numbers>.toSorted()", "[...<map>.values()]", "Array.from(<bytes>)", "<strings>.map(({ length }) => length)", "<numbers>.map(<callback>)",
    "<numbers>.splice(<small>, <optional>)", "<numbers>.toSpliced(<small>, <optional>)", "<numbers>.fill(<number>, <optional>, <optional>)",
  ],
  strings: ["[<string>, <string>]", "<string>.split(<string>).slice(0, 5)", "<numbers>.map(String)", "<strings>.sort()", "Object.keys(<point>)"],
  point: [
    "is<Point>({ x: <number>, y: <number> })", "is<Point>({ z: <number>, y: <number>, x: <number> })", "is<Point>({ ...<point>, y: <number> })",
    "is<Point>(new Place(<number>))",
  ],
  animal: ["is<Animal>(new Dog(<number>))", "is<Animal>(new Bird(<number>, <mixed>))", "<animal>.befriend(<animal>)", "(is(<animal>.friend) ?? <animal>)"],
  callback: ["((x: number): number => <number|x>)", "(function (x: number): number { return <number|x>; })"],
  map: ["new Map<Mixed, number>([[<mixed>, <number>], [<mixed>, <number>]])", "<map>.set(<mixed>, <number>)"],
  bytes: ["Int16Array.of(<number>, <number>, <number>, <number>)", "<bytes>.map((x) => <number|x>)", "<bytes>.sort()"],
};

// prettier-ignore
const FRAGMENTS: Record<string, string[]> = {
  small: ["0", "1", "2", "3", "5", "(-1)", "(-2)"],
  optional: ["undefined", "<small>"],
  factor: ["1103515245", "16777619", "0x5bd1e995", "(-1664525)"],
  relation: ["<", "<=", ">", ">=", "===", "!==", "==", "!="],
  absent: [
    "<numbers>[<small>]", "<bytes>[<small>]", "parseInt(<string>.slice(0, 4))", "<string>.charCodeAt(<small>)", "tableOf(<number>)[is(<name>)]",
    "new Slot(<boolean>).content", "<numbers>.at(<small>)!",
  ],
  name: ['"a"', '"b"', '"c"', '"x"'],
  key: ["<name>", '"constructor"', '"toString"', '"valueOf"', '"isPrototypeOf"', '"length"', '"size"', '"speak"', '"slice"', '"0"'],
  holder: ["<point>", "<animal>", "<numbers>", "<map>", "<bytes>", "tableOf(<number>)"],
  specifier: ["%s", "%i", "%j", "%o", "%O", "%c", "%%", "%x", "%"],
  printable: ["(<number> + 0)", "String(<mixed>)", "<boolean>", "null", "undefined", "[<string>, [<small>]]", "tableOf(<small>)"],
  risky: [
    "<numbers>.reduce((x, y) => x ^ y)", "<numbers>.with(<small>, 1)", "<string>.repeat(<small>)", "(<number>).toString(<small>)", "(<small>).toFixed(<small>)",
    "new Array(<small>)", "new Int8Array(<small>)", "<bytes>.set(<numbers>, <small>)", "String.fromCodePoint(<small>)",
  ],
};

// prettier-ignore
const LITERALS: Record<Type, string[]> = {
  number: ["(0)", "(1)", "(2)", "(7)", "(31)", "(-1)", "(-13)", "(255)", "(65536)", "(0x7fffffff)", "(0x80000000)", "(-2147483648)"],
  string: ['""', '"a"', '"ab"', '"1"', '" b a "', '"0"', '"ü€"', '"$&"'],
  boolean: ["true", "false"],
  mixed: ["null", "undefined", "(0)", '""', "false", "(1)", '"1"'],
  numbers: ["is<number[]>([])", "[3, 1, 2]", "[10, -4, 9, 0, 9]"],
  strings: ['["b", "a"]', "is<string[]>([])"],
  point: ["is<Point>({ x: 1, y: 2 })", "is<Point>(new Place(3))"],
  animal: ["is<Animal>(new Dog(2))", "is<Animal>(new Bird(1))"],
  callback: ["Math.abs", "((n: number): number => n + 1)"],
  map: ["new Map<Mixed, number>()"],
  bytes: ["new Int16Array(4)"],
};

// prettier-ignore
const SIMPLE_STATEMENTS = [
  "show(<number>, <string>);", "show(<boolean>, <mixed>);", "show(<numbers>, <point>);", "show(<map>, <strings>, <bytes>);",
  "<=number> = <number>;", "<=number> -= <number> % 99;", "<=string> = <string>;", "<=mixed> = <mixed>;", "<=numbers> = <numbers>;",
  "<=point> = <point>;", "<=animal> = <animal>;", "[<=number>, <=number>] = [<number>, <number>];",
  "({ x: <=number>, z: <=mixed> = <mixed> } = <point>);", "<numbers>.length = 0;", "grow(<numbers>, <number>);", "<point>.x = <number>;",
  "<point>.z = <number>;", "<animal>.legs += <small>;", "<animal>.tag = <mixed>;", "<bytes>[<number> & 3] += <number>;", "<map>.set(<mixed>, <number>);",
  "try { show(<risky>); } catch (error) { show(String(error)); }",
  "console.log(\"<specifier> <specifier><specifier>\", <printable>, <printable>);", "console.log(\"%d %f\", <boolean>, <small> + \"px\");",
  "{ let large = <number> * <factor>; large += <number>; <=number> = large % 1000003; }",
  "{ const read = <absent>; show(read <relation> <number>, read === read, read ?? 1); }",
  "{ const table = tableOf(<number>); for (const key in table) { show(key); delete table[is(<name>)]; table[is(<name>)] = 1; } }",
  "{ const keys = <map>.keys(), items = <numbers>.values(); for (let n = 0; n < 4; n++) { show(keys.next(), items.next()); map0.set(<mixed>, n); grow(numbers0, n); } }",
];

/** What all programs import, as shared.ts. */
export const SHARED = `
export type Mixed = number | string | boolean | null | undefined;
export interface Point { x: number; y: number; z?: number }
export function is<T>(value: T): T { return value; }
export function show(...values: unknown[]): void { console.log(JSON.stringify(values.map((value) => (value instanceof Map ? [...value] : value)))); }
export function grow(list: number[], n: number): void { if (list.length < 8) list[list.length] = n; }
export function toNumber(value: Mixed): number { return typeof value === "number" ? value : typeof value === "string" ? value.length : value ? 1 : -1; }
export function tableOf(n: number): Record<string, number> { return { a: n, b: 2, c: 3 }; }
export class Slot { content!: number; constructor(isFilled: boolean) { if (isFilled) this.content = 1; } }
export class Box<T> { constructor(readonly value: T) {} }
export class Place implements Point { z?: number; y = 5; constructor(public x: number) {} }
export abstract class Animal {
  friend: Animal | null = null;
  constructor(public age: number, public tag?: Mixed) {}
  abstract legs: number;
  abstract speak(n: number): number;
  befriend(other: Animal): Animal { this.friend = other; return this; }
  toString(): string { return this.constructor.name + this.age; }
}`;

const PRELUDE = `import { Animal, Box, grow, is, type Mixed, Place, type Point, show, Slot, tableOf, toNumber } from "./shared";
let fuel = 200;`;

interface Scope {
  readonly variables: readonly { name: string; type: Type; isConstant?: boolean }[];
  /** The statements that may leave from here. */
  readonly exits: readonly string[];
}

export function generateProgram(seed: number) {
  return new Generator(seed).program();
}

class Generator {
  private readonly random: Random;
  /** How deeply statements nest. Most programs are small, so that many can be tried. */
  private readonly size: number;
  private names = 0;
  private readonly functions: { type: Type; call: string }[] = [];

  constructor(seed: number) {
    this.random = new Random(seed);
    this.size = this.random.pick([1, 1, 1, 1, 1, 1, 1, 2, 2, 3]);
  }

  program() {
    const globals = TYPES.map((type) => ({ name: `${type}0`, type }));
    const scope = { variables: globals, exits: [] };
    const declarations = globals.map(
      ({ name, type }) =>
        `let ${name}: ${TYPE_TEXTS[type]} = is<${TYPE_TEXTS[type]}>(${this.random.pick(LITERALS[type])});`,
    );
    const classes = this.classes(scope);
    const functions = this.times(this.size, () => this.function(scope));
    const calls = this.functions.map(({ type, call }) =>
      this.guarded(this.fill(type === "callback" || type === "animal" ? `${call};` : `show(${call});`, scope, 1)),
    );
    const last = "show(number0, string0, boolean0, mixed0, numbers0, point0, map0, bytes0, fuel);";
    return [PRELUDE, classes, ...declarations, ...functions, this.guarded(this.block(scope, 1)), ...calls, last].join(
      "\n",
    );
  }

  private times<T>(most: number, make: () => T) {
    return Array.from({ length: 1 + this.random.below(most) }, make);
  }

  private guarded(code: string) {
    return `try { ${code} } catch (error) { show("caught", error instanceof Error ? error.message : error); }`;
  }

  private with(scope: Scope, name: string, type: Type, isConstant = false): Scope {
    return { ...scope, variables: [...scope.variables, { name, type, isConstant }] };
  }

  private classes(globals: Scope) {
    const scope = this.with(this.with(globals, "self.age", "number"), "n", "number");
    return this.fill(
      `class Dog extends Animal { legs = 4; speak(n: number): number { const self = this; return fuel-- <= 0 ? 0 : <number>; } }
class Bird extends Animal {
  #wings = 2;
  get legs(): number { return this.#wings; }
  set legs(n: number) { this.#wings = n % 11; }
  speak(${this.random.pick(["n: number", "n = 3", "n: number, _unused?: string"])}): number { const self = this; return fuel-- <= 0 ? 1 : <number>; }
}`,
      scope,
      1,
    );
  }

  private function(outer: Scope) {
    const [name, type] = [`f${this.names++}`, this.random.pick(COMMON_TYPES)];
    const parameters = this.times(3 * this.size, () => ({
      name: `p${this.names++}`,
      type: this.random.pick(COMMON_TYPES),
    }));
    const scope = { variables: [...outer.variables, ...parameters], exits: [`return <${type}>;`] };
    const list = parameters.map(
      (each) =>
        `${each.name}: ${TYPE_TEXTS[each.type]}${this.random.below(4) ? "" : ` = ${this.random.pick(LITERALS[each.type])}`}`,
    );
    const body = `if (fuel-- <= 0) return ${this.random.pick(LITERALS[type])};\n${this.block(scope, this.size, `return <${type}>;`)}`;
    this.functions.push({ type, call: `${name}(${parameters.map((each) => `<${each.type}>`).join(", ")})` });
    return `function ${name}(${list.join(", ")}): ${TYPE_TEXTS[type]} {\n${body}\n}`;
  }

  private block(outer: Scope, depth: number, ending = "") {
    let scope = outer;
    const statements = this.times(depth + 2, () => {
      if (this.random.below(3) > 0) return this.statement(scope, depth);
      const [name, type, isConstant] = [`v${this.names++}`, this.random.pick(COMMON_TYPES), this.random.below(3) === 0];
      const text = TYPE_TEXTS[type];
      const declaration = `${isConstant ? "const" : "let"} ${name}: ${text} = ${this.expression(type, scope, 2)};`;
      scope = this.with(scope, name, type, isConstant);
      return declaration;
    });
    return [...statements, this.fill(ending, scope, 2)].join("\n");
  }

  private statement(scope: Scope, depth: number): string {
    if (depth === 0 || this.random.below(2) === 0) return this.fill(this.random.pick(SIMPLE_STATEMENTS), scope, 2);
    const fill = (template: string) => this.fill(template, scope, 2);
    const block = (inner = scope) => `{\n${this.block(inner, depth - 1)}\n}`;
    const name = `i${this.names++}`;
    const exits = [...scope.exits, "break;", "continue;", `break ${name};`, `continue ${name};`];
    const inLoop = { ...this.with(scope, name, "number", true), exits };
    return this.random.pick([
      () => `if (${fill("is(<boolean>)")}) ${block()} else ${block()}`,
      () => `if (${fill("<number> > <number> || !(<number> <= <number> && is(<mixed>))")}) ${block()}`,
      () =>
        fill(
          `if (is(<boolean>)) ${this.random.pick([...scope.exits, ...scope.exits, "throw <mixed>;", "throw new Error(<string>);"])}`,
        ),
      () => `${name}: for (let ${name} = 0; ${name} < 3 && fuel-- > 0; ${name}++) ${block(inLoop)}`,
      () => `${name}: for (const ${name} of ${fill("<numbers>")}) { if (fuel-- <= 0) break; ${block(inLoop)} }`,
      () => `${name}: for (const [, ${name}] of ${fill("<map>")}) { if (fuel-- <= 0) break; ${block(inLoop)} }`,
      () => `{ let ${name} = 0; ${name}: do ${block(inLoop)} while (++${name} < 2 && fuel-- > 0); }`,
      () =>
        `switch (${fill("is<Mixed>(<mixed>)")}) { case ${fill("is(<mixed>)")}: ${block()} default: ${block()} break; case 1: case "": ${block()} }`,
      () => `try ${block()} catch (${name}) { show(${name} instanceof Error ? ${name}.message : ${name}); ${block()} }`,
      () => `try ${block()} finally ${block()}`,
      () =>
        `${fill("<numbers>")}.forEach((${name}) => { if (fuel-- > 0) ${block({ ...inLoop, exits: ["return;"] })} });`,
      () => `{ ${name}(); function ${name}(): void ${block({ ...scope, exits: ["return;"] })} }`,
    ])();
  }

  private expression(type: Type, scope: Scope, depth: number): string {
    if (depth <= 0 || this.random.below(5) === 0) {
      if (this.random.below(4) === 0) return this.random.pick(LITERALS[type]);
      const { name } = this.random.pick(scope.variables.filter((variable) => variable.type === type).slice(-5));
      return `(${name} as ${TYPE_TEXTS[type]})`;
    }
    const calls = this.functions.filter((each) => each.type === type).map(({ call }) => call);
    const choice = `is<${TYPE_TEXTS[type]}>(is(<boolean>) ? <${type}> : <${type}>)`;
    return this.fill(this.random.pick([...EXPRESSIONS[type], ...calls, choice]), scope, depth - 1);
  }

  private fill(template: string, scope: Scope, depth: number): string {
    return template.replace(/(?<!\bis|Box)<(=?)([a-z]+)(?:\|(\w))?>/g, (_, assignable, type: Type, fresh) => {
      if (type in FRAGMENTS) return this.fill(this.random.pick(FRAGMENTS[type]), scope, depth);
      if (assignable)
        return this.random.pick(scope.variables.filter((each) => each.type === type && !each.isConstant)).name;
      if (!fresh) return this.expression(type, scope, depth);
      // A callback can come to call itself through a variable; the fuel ends that.
      const inner = this.expression(type, this.with(scope, fresh, "number"), depth);
      return `((fuel-- <= 0 ? ${this.random.pick(LITERALS[type])} : ${inner}) as ${type})`;
    });
  }
}
