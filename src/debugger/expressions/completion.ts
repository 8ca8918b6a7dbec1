import { UserError } from "../../formats/diagnostic";
import { fieldsOf } from "../basics/classes";
import { staticMembersOf } from "../values/items";
import { isObject, throughReference, withDynamicType } from "../values/objects";
import { REGISTER_PARTS } from "../values/registers";
import { elementsOf, membersOf, pointee, scriptValueOf } from "../values/structure";
import type { Context } from "../values/types";
import { Evaluation } from "./evaluate";
import { BUILTINS } from "./functions";

export interface Completion {
  readonly label: string;
  readonly kind: "variable" | "field" | "function" | "keyword" | "class";
  /** The part of the text that the label replaces, from 0. */
  readonly start: number;
  readonly length: number;
}

type Candidate = Pick<Completion, "label" | "kind">;

const MAX_COMPLETIONS = 500;
/** Only this much of the text before the cursor can belong to the name that is being typed. */
const MAX_CONTEXT = 1000;

export function complete(context: Context, textBeforeCursor: string): Completion[] {
  const text = textBeforeCursor.slice(-MAX_CONTEXT);
  const [, separator, typed] = /(\?\.|\.|->|::)?([\p{L}\p{N}_$#]*)$/u.exec(text) ?? [];
  const evaluation = new Evaluation(context);
  const owner = separator && lastOperand(text.slice(0, text.length - typed.length - separator.length));
  const candidates = separator
    ? [...members(context, evaluation, owner), ...within(context, owner)]
    : visible(context, evaluation, typed);
  const matching = candidates.filter(({ label }) => label.toLowerCase().startsWith(typed.toLowerCase()));
  const unique = matching.filter(
    ({ label }, index) => index < 4 * MAX_COMPLETIONS && matching.findIndex((other) => other.label === label) === index,
  );
  const range = { start: textBeforeCursor.length - typed.length, length: typed.length };
  return unique.slice(0, MAX_COMPLETIONS).map((candidate) => ({ ...candidate, ...range }));
}

/** For `a + b[i + 1].c` it gives `b[i + 1].c`. */
function lastOperand(text: string): string {
  let [start, depth] = [text.length, 0];
  for (; start > 0; start--) {
    const character = text[start - 1];
    if (")]".includes(character)) depth++;
    else if ("([".includes(character) && depth > 0) depth--;
    else if (text.endsWith("->", start) || text.endsWith("?.", start) || text.endsWith("::", start)) start--;
    else if (depth === 0 && !/[\p{L}\p{N}_$#.]/u.test(character)) break;
  }
  return text.slice(start);
}

function members({ target }: Context, evaluation: Evaluation, owner: string): Candidate[] {
  try {
    const value = throughReference(target, evaluation.valueOf(evaluation.parseReadOnly(owner).expression));
    if (scriptValueOf(target, value)?.kind === "string" || (value.type.kind !== "array" && elementsOf(target, value))) {
      return [{ label: "length", kind: "field" }];
    }
    const object = pointee(target, value) ?? withDynamicType(target, value);
    // A pointer that is null now still has a class.
    const declared =
      object.type.kind === "pointer" && object.type.target.kind === "struct" ? fieldsOf(object.type.target) : [];
    const statics = isObject(object) && object.type.language === "c++" ? staticMembersOf(object.type) : [];
    return [...membersOf(target, object), ...declared, ...statics].map(({ name }) => ({ label: name, kind: "field" }));
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}

/** Lists what is declared directly in a namespace, class or enum. An empty name stands for the global scope. */
function within({ target }: Context, scope: string): Candidate[] {
  const path = scope.split(/::|\./).filter(Boolean);
  const builtins = target.info.language === "typescript" ? [...BUILTINS.keys()] : [];
  const names = [...target.info.names, ...builtins.map((name) => ({ name, kind: "function" as const }))];
  return names.flatMap(({ name, kind }) => {
    const parts = name.split(/::|\./);
    const label = parts.at(path.length);
    if (!label || !/^[\p{L}_][\p{L}\p{N}_]*$/u.test(label) || path.some((part, index) => parts[index] !== part))
      return [];
    return { label, kind: kind === "type" || parts.length > path.length + 1 ? "class" : kind };
  });
}

function visible(context: Context, evaluation: Evaluation, typed: string): Candidate[] {
  const { language, locals } = evaluation.names;
  const { info } = context.target;
  const registers = [...REGISTER_PARTS[info.pointerSize].keys()];
  const keywords = (labels: readonly string[]): Candidate[] => labels.map((label) => ({ label, kind: "keyword" }));
  if (typed.startsWith("$")) return keywords(["core", "thread", "sp", ...registers].map((name) => `$${name}`));
  const labels = info.symbols.filter(({ linkageName }) => /^(?!_Z)\w+$/.test(linkageName));
  const scope = context.frame?.function?.scope;
  return [
    ...locals.map(({ name }): Candidate => ({ label: name, kind: "variable" })),
    ...(language === "c++" ? [...members(context, evaluation, "this"), ...(scope ? within(context, scope) : [])] : []),
    ...keywords(language === "assembly" ? registers : []),
    ...within(context, ""),
    ...labels.map(({ name, kind }): Candidate => ({ label: name, kind: kind === "code" ? "function" : "variable" })),
  ];
}
