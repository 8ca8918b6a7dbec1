/** Hovers, inline values and navigation. */
import * as vscode from "vscode";
import type { KernelLink } from "../debug/kernel-link";
import type { Projects } from "../project/projects";
import { rangeOf } from "./documents";
import { ASSEMBLY_LANGUAGES, LANGUAGES } from "./languages";
import { registerNavigation } from "./navigation";
import { bitsAt, describeRegister } from "./registers";
import { codeLines, expressionAt, valuesUpTo, type Found, type Syntax } from "./source-text";

export function registerEditorSupport(link: KernelLink, projects: Projects): vscode.Disposable[] {
  // While they are registered, VS Code asks them on behalf of every debugger, so they come and go with a kernel.
  let debugProviders: vscode.Disposable | undefined;
  return [
    link.onDidChange(() => {
      if (link.session) debugProviders ??= registerDebugProviders();
      else {
        debugProviders?.dispose();
        debugProviders = undefined;
      }
    }),
    new vscode.Disposable(() => debugProviders?.dispose()),
    registerNavigation(projects),
    vscode.languages.registerHoverProvider(ASSEMBLY_LANGUAGES, {
      provideHover: (document, position) =>
        link.session || projects.of(document.uri) ? registerHover(link, document, position) : undefined,
    }),
  ];
}

function registerDebugProviders(): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.languages.registerEvaluatableExpressionProvider(LANGUAGES, {
      provideEvaluatableExpression(document, { line, character }) {
        const syntax = syntaxOf(document);
        const found = expressionAt(codeLines(document.getText(), syntax), line, character, syntax);
        return found && new vscode.EvaluatableExpression(rangeOf(found));
      },
    }),
    vscode.languages.registerInlineValuesProvider(LANGUAGES, {
      provideInlineValues(document, _visible, { stoppedLocation }) {
        const syntax = syntaxOf(document);
        const { line } = document.validatePosition(stoppedLocation.start);
        return valuesUpTo(codeLines(document.getText(), syntax), line, syntax).flatMap((found) =>
          inlineValue(found, syntax),
        );
      },
    }),
  );
}

function inlineValue(found: Found, syntax: Syntax): vscode.InlineValue[] {
  // A whole object would fill the line.
  if (found.text === "this") return [];
  const isName = syntax === "braces" && !/^this\W/.test(found.text);
  const Value = isName ? vscode.InlineValueVariableLookup : vscode.InlineValueEvaluatableExpression;
  return [new Value(rangeOf(found), found.text)];
}

async function registerHover(
  link: KernelLink,
  document: vscode.TextDocument,
  position: vscode.Position,
): Promise<vscode.Hover | undefined> {
  const range = document.getWordRangeAtPosition(position, /[\w.]+/);
  if (!range) return undefined;
  const lines = codeLines(document.getText(), "assembly");
  const word = lines[position.line].slice(range.start.character, range.end.character);
  const register = describeRegister(word, bitsAt(lines, position.line));
  if (!register) return undefined;

  const isStopped = link.session && !link.running;
  const value = isStopped ? await link.evaluate(`$${register.name}`).catch(() => undefined) : undefined;
  const heading = new vscode.MarkdownString().appendCodeblock(
    value ? `${register.name} = ${value.result}` : register.name,
    "nasm",
  );
  return new vscode.Hover([heading, new vscode.MarkdownString(register.role)], range);
}

function syntaxOf({ languageId }: vscode.TextDocument): Syntax {
  return ASSEMBLY_LANGUAGES.includes(languageId) ? "assembly" : "braces";
}
