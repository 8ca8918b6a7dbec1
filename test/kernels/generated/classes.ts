/**
 * Classes whose statements read alike in C++ and TypeScript, and how they are written in each. A statement is C++, with
 * `let` for `auto`, `null` for `nullptr`, and `this->` before every own member.
 */
import type { Design } from "./design";

export interface Routine {
  /** "constructor", or the method's name. */
  readonly name: string;
  /** Each is a type and a name. */
  readonly parameters?: readonly string[];
  readonly returns?: string;
  /** Statements before and after the body, which the mutator leaves alone. */
  readonly prelude?: string;
  readonly postlude?: string;
  readonly body: readonly string[];
  readonly modifier?: "static" | "virtual" | "override";
  /** It is a part of the switch, context, dispatcher, scheduler or interrupt code, so the mutator may change it. */
  readonly isMutable?: boolean;
}

export interface Class {
  /** A class without a name stands for plain functions and variables. */
  readonly name: string;
  readonly base?: string;
  /** Each is a type and a name, as in `Thread* slots[16]`. All start as zero. */
  readonly fields?: readonly string[];
  readonly routines?: readonly Routine[];
  readonly isStatic?: boolean;
}

/** A line of a source file, and the mutable routine that it is a part of. */
export interface Line {
  readonly text: string;
  readonly routine?: string;
  /** The line as `Routine.body` has it. */
  readonly statement?: string;
}

export const mutable = (routines: Routine[]) => routines.map((routine) => ({ ...routine, isMutable: true }));
export const when = (condition: unknown, ...statements: string[]) => (condition ? statements : []);

const SCRIPT_TYPES: Record<string, string> = {
  int: "number",
  word: "number",
  unsigned: "number",
  bool: "boolean",
  void: "void",
};

function parse(declaration: string) {
  const [, type, name, length] = /^(.+) (\w+)(?:\[(\d+)\])?$/.exec(declaration)!;
  return { type, name, length };
}

function scriptType(type: string) {
  return SCRIPT_TYPES[type] ?? type.replace("*", "");
}

function bodyOf(owner: Class, routine: Routine, translate: (statement: string) => string): Line[] {
  const own = (statement: string) => (owner.isStatic ? statement.replaceAll("this->", `${owner.name}::`) : statement);
  const fixed = (statement: string | undefined) => (statement ? [{ text: translate(statement) }] : []);
  const body = routine.body.map((statement) => ({ text: `  ${translate(own(statement))}`, statement }));
  return [...fixed(routine.prelude), ...body, ...fixed(routine.postlude)];
}

function marked(owner: Class, routine: Routine, lines: Line[]) {
  return routine.isMutable ? lines.map((line) => ({ ...line, routine: `${owner.name}.${routine.name}` })) : lines;
}

export function inTypeScript(owner: Class): Line[] {
  const translate = (statement: string) =>
    statement
      .replace(/(?<!&)&(?=\w)/g, "")
      .replace(/->|::/g, ".")
      .replace(/([=!]=) /g, "$1= ")
      .replace(/(return|[^=!]=) null\b/g, "$1 null!")
      .replace(/\bstore\(/g, "store64(");
  const prefix = (isStatic: boolean | undefined, word: string) =>
    owner.name === "" ? word : isStatic ? "static " : "";
  const fields = (owner.fields ?? []).map(parse).map(({ type, name, length }) => {
    const zero = type.endsWith("*")
      ? "null!"
      : type === "bool"
        ? "false"
        : type in SCRIPT_TYPES
          ? "0"
          : `new ${type}()`;
    const value = type === "char" ? `= new Uint8Array(${length})` : length ? `= new Array<${scriptType(type)}>(${length}).fill(${zero})` : `: ${scriptType(type)} = ${zero}`; // prettier-ignore
    return { text: `${prefix(owner.isStatic, "let ")}${name} ${value};` };
  });
  const routines = (owner.routines ?? []).flatMap((routine) => {
    const { name, parameters = [], returns = "void", modifier } = routine;
    const list = parameters.map(parse).map((parameter) => `${parameter.name}: ${scriptType(parameter.type)}`);
    const isConstructor = name === "constructor";
    const head = `${modifier === "override" ? "override " : prefix(owner.isStatic || modifier === "static", "export function ")}${name}(${list.join(", ")})`;
    const start = isConstructor ? `${head} {${owner.base ? " super();" : ""}` : `${head}: ${scriptType(returns)} {`;
    return marked(owner, routine, [{ text: start }, ...bodyOf(owner, routine, translate), { text: "}" }]);
  });
  if (owner.name === "") return [...fields, ...routines];
  return [
    { text: `class ${owner.name}${owner.base ? ` extends ${owner.base}` : ""} {` },
    ...fields,
    ...routines,
    { text: "}" },
  ];
}

function cppSignature(owner: Class, { name, parameters = [], returns = "void" }: Routine, scope: string) {
  const list = `(${parameters.join(", ")})`;
  return name === "constructor" ? `${scope}${owner.name}${list}` : `${returns} ${scope}${name}${list}`;
}

export function cppDeclaration(owner: Class, { stackBytes }: Design): string[] {
  const { name, base, isStatic, fields = [], routines = [] } = owner;
  if (name === "")
    return [
      ...fields.map((field) => `extern ${field};`),
      ...routines.map((routine) => `${cppSignature(owner, routine, "")};`),
    ];
  const aligned = (field: string) => (field.endsWith(`[${stackBytes}]`) ? `alignas(16) ${field}` : `${field}{}`);
  return [
    `struct ${name}${base ? ` : ${base}` : ""} {`,
    ...fields.map((field) => (isStatic ? `static ${field};` : `${aligned(field)};`)),
    ...routines.map((routine) => {
      const prefix = isStatic || routine.modifier === "static" ? "static " : routine.modifier ? "virtual " : "";
      return `${prefix}${cppSignature(owner, routine, "")};`;
    }),
    "};",
  ];
}

export function cppDefinition(owner: Class): Line[] {
  const scope = owner.name && `${owner.name}::`;
  const translate = (statement: string) => statement.replace(/\blet\b/g, "auto").replace(/\bnull\b/g, "nullptr");
  const variables = owner.isStatic || owner.name === "" ? (owner.fields ?? []) : [];
  return [
    ...variables.map((field) => ({
      text: `${field.includes("char") ? "alignas(16) " : ""}${field.replace(/\w+(\[.*)?$/, `${scope}$&`)};`,
    })),
    ...(owner.routines ?? []).flatMap((routine) =>
      marked(owner, routine, [
        { text: `${cppSignature(owner, routine, scope)} {` },
        ...bodyOf(owner, routine, translate),
        { text: "}" },
      ]),
    ),
  ];
}
