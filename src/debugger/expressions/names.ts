/** What the names in an expression stand for at one place in the program. */

import type { FunctionInfo, Language, Type, Variable } from "../../debuginfo/types";
import { UserError } from "../../formats/diagnostic";
import { tagPrimitive } from "../../formats/object-layout";
import { findField } from "../basics/classes";
import type { Target } from "../basics/target";
import { computed, valueAt } from "../values/access";
import { BOOL, BOOLEAN, INT, NUMBER, TAGGED, VOID, pointerTo, rawType } from "../values/builtin-types";
import { staticMembersOf } from "../values/items";
import { locate, type FrameAccess } from "../values/locals";
import { REGISTER_PARTS, registerValue, type RegisterPart } from "../values/registers";
import type { Value } from "../values/types";
import { memberOf } from "./members";
import type { Grammar } from "./parser";
import { cType, scriptType } from "./type-syntax";

/** Holds what can differ between two evaluations of an expression at the same place. */
export interface Environment extends FrameAccess {
  core(): number | undefined;
  thread(): number | undefined;
  /** Lets a frame add what it knows beyond the variable's location. */
  local?(variable: Variable): Value;
}

export type Evaluator = (environment: Environment) => Value;

export const SCRIPT_NULL = computed({ ...TAGGED, name: "null" }, tagPrimitive(null));
export const SCRIPT_UNDEFINED = computed({ ...TAGGED, name: "undefined" }, tagPrimitive(undefined));

const FUNCTION: Type = { kind: "function", name: "function", size: 0 };

export class Names implements Grammar {
  readonly language: Language;
  /** Innermost first. */
  readonly locals: readonly Variable[];

  /** `owners`: the function in whose frame names are looked up, then any whose locals are visible too. */
  constructor(
    readonly target: Target,
    private readonly owners: readonly FunctionInfo[],
    private readonly pc: number | undefined,
  ) {
    this.language = owners.at(0)?.language ?? (pc === undefined ? target.info.language : "assembly");
    this.locals = owners.flatMap((owner) => owner.variablesAt(pc ?? 0).toReversed());
  }

  /** As in C++, a variable hides a type of its name. */
  typeNamed(text: string): Type | undefined {
    const isHidden = this.locals.some(({ name }) => name === text.trim()) || this.registerNamed(text.trim());
    return isHidden ? undefined : cType(this.target.info, this.owners[0], text);
  }

  scriptTypeNamed(text: string): Type | undefined {
    return scriptType(this.target.info, this.owners[0], text);
  }

  /** Registers need their `$` except in assembly. */
  registerNamed(name: string): RegisterPart | undefined {
    const parts = REGISTER_PARTS[this.target.info.pointerSize];
    const bare = name.toLowerCase();
    if (name.startsWith("$")) return parts.get({ $sp: "rsp", $fp: "rbp" }[bare] ?? bare.slice(1));
    return this.language === "assembly" ? parts.get(bare) : undefined;
  }

  require(name: string): Evaluator {
    const found = this.find(name);
    if (found) return found;
    if (this.target.info.findType(name, this.owners[0])) throw new UserError(`"${name}" is a type, not a value.`);
    const hint = this.registerNamed(`$${name}`) ? ` The register is $${name}.` : "";
    throw new UserError(`There is no "${name}" here.${hint}`);
  }

  find(name: string): Evaluator | undefined {
    const fixed = this.keyword(name);
    if (fixed) return () => fixed;
    const register = this.registerNamed(name);
    if (register) return (environment) => registerValue(environment, register);
    if (name === "$core") return (environment) => this.id(environment.core());
    if (name === "$thread") return (environment) => this.id(environment.thread());
    return this.local(name) ?? this.memberOfThis(name) ?? this.global(name);
  }

  /** Whether `first` is a variable in its own right, rather than the start of a name such as `State.Ready`. */
  isLocal(first: string): boolean {
    return first.startsWith("$") || this.locals.some(({ name }) => name === first);
  }

  isFunction(name: string): boolean {
    const { info } = this.target;
    if (this.isLocal(name.split(".")[0]) || info.findVariable(name, this.owners[0])) return false;
    return info.findFunctions(name).length > 0;
  }

  private keyword(name: string): Value | undefined {
    const isScript = this.language === "typescript";
    if (name === "true" || name === "false") return computed(isScript ? BOOLEAN : BOOL, Number(name === "true"));
    if (name === "null") return SCRIPT_NULL;
    if (name === "undefined" && this.language !== "c++") return SCRIPT_UNDEFINED;
    return name === "nullptr" || name === "NULL"
      ? computed(pointerTo(VOID, this.target.info.pointerSize), 0)
      : undefined;
  }

  /** No core and no thread has the id -1. */
  private id(id: number | undefined): Value {
    return computed(this.language === "typescript" ? NUMBER : INT, id ?? -1);
  }

  private local(name: string): Evaluator | undefined {
    const variable = this.locals.find((local) => local.name === name);
    const located = variable && this.variable(variable);
    return located && ((environment) => environment.local?.(variable) ?? located(environment));
  }

  private variable(variable: Variable): Evaluator {
    const { type } = variable;
    const locator = variable.locatorAt(this.pc ?? 0);
    return (environment) => locate(type, locator, environment);
  }

  /** A C++ lambda reaches what it has captured through its closure object. */
  private memberOfThis(name: string): Evaluator | undefined {
    if (this.language !== "c++") return undefined;
    for (const self of this.locals.filter((local) => local.name === "this" || local.name === "__closure")) {
      const type = self.type.kind === "pointer" ? self.type.target : undefined;
      if (type?.kind !== "struct") continue;
      const classes = [type, ...type.virtualBases.map((base) => base.type)];
      const isMember =
        classes.some((owner) => findField(owner, name)) || staticMembersOf(type).some((member) => member.name === name);
      const object = isMember ? this.local(self.name) : undefined;
      if (object) return (environment) => memberOf(this.target, object(environment), name);
    }
    return undefined;
  }

  private global(name: string): Evaluator | undefined {
    const { info } = this.target;
    const variable = info.findVariable(name, this.owners[0]);
    if (variable) return this.variable(variable);
    const symbol = info.findSymbol(name.replace(/^::/, ""));
    const entry = symbol ? undefined : info.findFunctions(name).find(({ inlinedAt }) => !inlinedAt)?.entry;
    const address = symbol?.address ?? entry;
    if (address === undefined) return undefined;
    // As in NASM, a label without a type is its address.
    const isFunction = this.language !== "assembly" && (!symbol || symbol.kind === "code");
    const value = isFunction ? valueAt(FUNCTION, address) : computed(rawType(info.pointerSize), address);
    return () => value;
  }
}
