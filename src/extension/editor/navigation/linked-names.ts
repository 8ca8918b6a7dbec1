/** Finds, by their look, the places where TypeScript and C++ mean a name that the linker shares with assembly. */
import { codeLines, type Found, NAME } from "../source-text";

export interface Mention extends Found {
  readonly path: string;
  readonly role: "definition" | "declaration" | "use";
}

export type Sources = ReadonlyMap<string, string>;

const TOKEN = new RegExp(String.raw`${NAME}|\d[\w.]*|::|->|\.\.\.|\S`, "gu");

function tokensOf(lines: readonly string[]): Found[] {
  return lines.flatMap((code, line) =>
    [...code.matchAll(TOKEN)].map(({ 0: text, index: column }) => ({ text, line, column })),
  );
}

/** The token after the parenthesis that closes the one at `open`. */
function indexAfterParentheses(tokens: readonly Found[], open: number): number {
  for (let index = open, depth = 0; index < tokens.length; index++) {
    if (tokens[index].text === "(") depth++;
    if (tokens[index].text === ")" && --depth === 0) return index + 1;
  }
  return tokens.length;
}

/** `declare function` binds to a global label, and assembly can call any exported function. */
export function findInTypeScript(sources: Sources, name: string): Mention[] {
  const mentions = [...sources].flatMap(([path, text]) => {
    const tokens = tokensOf(codeLines(text, "braces"));
    const words = ` ${tokens.map((token) => token.text).join(" ")} `;
    const listedIn = (keyword: string): boolean =>
      [...words.matchAll(new RegExp(` ${keyword} (?:\\S+ , )?\\{( [^}]*)`, "g"))].some(([, list]) =>
        list.includes(` ${name} `),
      );
    const isDeclared = words.includes(` declare function ${name} `);
    const isExported = words.includes(` export function ${name} `) || listedIn("export");
    const isVisible = isDeclared || isExported || listedIn("import");

    return tokens.flatMap((token, index): Mention[] => {
      if (token.text !== name) return [];
      const [holder, before] = [tokens[index - 2]?.text, tokens[index - 1]?.text];
      const isMeant =
        before === "." ? words.includes(` import * as ${holder} `) : isVisible && !isMemberName(tokens, index);
      const role = before !== "function" ? "use" : holder === "declare" ? "declaration" : "definition";
      return isMeant ? [{ ...token, path, role }] : [];
    });
  });
  return mentions.some(({ role }) => role !== "use") ? mentions : [];
}

/** Whether a method or a property gets its name here, as in `kickoff(): void {` or `{ kickoff: 1 }`. */
function isMemberName(tokens: readonly Found[], index: number): boolean {
  const [before, after] = [tokens[index - 1]?.text ?? "", tokens[index + 1]?.text];
  if (/^(static|public|private|protected|override|abstract|readonly|get|set)$/.test(before)) return true;
  const following = after === "(" ? tokens[indexAfterParentheses(tokens, index + 1)]?.text : after;
  return /^[{};,]$/.test(before) && (following === ":" || following === "{");
}

interface Scope {
  readonly kind: "file" | "class" | "code";
  readonly namespace: string;
  readonly isExternC: boolean;
}

interface CppMention extends Mention {
  /** The namespace that it is declared in, or the one that is written before it. */
  readonly namespace: string;
  /** Whether the linker knows it by its plain name. */
  readonly isUnmangled: boolean;
}

/** Functions count if they are `extern "C"`; variables outside of namespaces, and `main`, always do. */
export function findInCpp(sources: Sources, name: string): Mention[] {
  const mentions = [...sources].flatMap(([path, text]) => cppMentions(path, text, name));
  const namespaces = new Set(mentions.filter(({ isUnmangled }) => isUnmangled).map(({ namespace }) => namespace));
  if (namespaces.size === 0) return [];
  return mentions.filter(({ role, namespace }) => namespaces.has(namespace) || (role === "use" && namespace === ""));
}

function cppMentions(path: string, text: string, name: string): CppMention[] {
  // The string of `extern "C"` would be blanked out like any other.
  const marked = text.replace(/(?<=\bextern\s*)"C"/g, " $C");
  const tokens = tokensOf(codeLines(marked, "braces").map((code) => (/^\s*#/.test(code) ? "" : code)));
  const scopes: Scope[] = [{ kind: "file", namespace: "", isExternC: path.endsWith(".c") }];
  const mentions: CppMention[] = [];
  let statement: string[] = [];

  for (const [index, token] of tokens.entries()) {
    const scope = scopes.at(-1)!;
    const [holder, before] = [tokens[index - 2]?.text ?? "", tokens[index - 1]?.text];
    if (token.text === name && before !== "." && before !== "->") {
      const qualifier = before === "::" && /^\w+$/.test(holder) && holder !== "return" ? holder : undefined;
      const isUse = scope.kind === "code" || statement.includes("=") || isInBrackets(statement);
      const isFunction = tokens[index + 1]?.text === "(";
      if (isUse) mentions.push({ ...token, path, role: "use", namespace: qualifier ?? "", isUnmangled: false });
      else if (scope.kind === "file") {
        // The file has a name of its own, which hides the shared one.
        if (statement.includes("static")) return [];
        const namespace = qualifier ?? scope.namespace;
        const isPlain = namespace === "" && (!isFunction || name === "main");
        const isUnmangled = scope.isExternC || statement.includes("$C") || isPlain;
        const isDefinition = isFunction
          ? hasBody(tokens, index)
          : !statement.includes("extern") || tokens[index + 1]?.text === "=";
        mentions.push({ ...token, path, role: isDefinition ? "definition" : "declaration", namespace, isUnmangled });
      }
    }
    if (token.text === "{") scopes.push(scopeOpenedBy(statement, scope));
    if (token.text === "}" && scopes.length > 1) scopes.pop();
    if (/^[{};]$/.test(token.text)) statement = [];
    else statement.push(token.text);
  }
  return mentions;
}

function isInBrackets(statement: readonly string[]): boolean {
  return statement.filter((word) => /[([]/.test(word)).length > statement.filter((word) => /[)\]]/.test(word)).length;
}

function hasBody(tokens: readonly Found[], index: number): boolean {
  return tokens.slice(index).find(({ text }) => text === "{" || text === ";")?.text === "{";
}

function scopeOpenedBy(statement: readonly string[], outer: Scope): Scope {
  if (statement.at(-1) === "$C") return { ...outer, isExternC: true };
  if (statement.includes("namespace")) return { ...outer, namespace: statement.at(-1)! };
  const isClass = statement.some((word) => /^(class|struct|union|enum)$/.test(word)) && statement.at(-1) !== ")";
  return { ...outer, kind: isClass && !statement.includes("=") ? "class" : "code" };
}
