import type { AssemblerOptions } from "../options";
import type { SourceFiles, SourceText } from "../source-files";
import { FatalLineError, LineError, type Reporter, type SourceLine } from "../source-line";
import { quote, stringText } from "../syntax/literals";
import { explainForeignSyntax } from "../syntax/slips";
import { TokenCursor } from "../syntax/token-cursor";
import { splitAtCommas, textOf, type Token, tokenize } from "../syntax/tokens";
import { isConditionTrue } from "./conditions";
import { define } from "./definitions";
import { LineStack } from "./line-stack";
import { findCall, labelDefinition } from "./macro-calls";
import { type MultiLineMacro, parseArity, substituteParameters } from "./multi-line-macros";
import { type AssemblerLink, PreprocessorState } from "./state";

/** The release of nasm whose behaviour this assembler follows. */
const NASM_VERSION = { NASM_MAJOR: "2", NASM_MINOR: "16", NASM_SUBMINOR: "1", NASM_VERSION_ID: "0x02100100" };
const CONDITIONAL = /^%(if|elif|else$|endif$)/i;
const BLOCKS = {
  macro: { opens: /^%i?r?macro$/i, closes: /^%endm(acro)?$/i },
  rep: { opens: /^%rep$/i, closes: /^%endrep$/i },
};

/** Hands out the lines of a file one by one, with its directives carried out and its macros expanded. */
export class Preprocessor {
  private readonly state: PreprocessorState;
  private readonly stack: LineStack;
  private current: SourceLine;

  constructor(
    main: SourceText,
    private readonly files: SourceFiles,
    options: AssemblerOptions,
    assembler: AssemblerLink,
    private readonly reporter: Reporter,
  ) {
    this.state = new PreprocessorState(assembler);
    this.stack = new LineStack(this.state.budget);
    this.stack.push({ kind: "file", file: main });
    this.current = { tokens: [], file: main, number: 1 };
    this.predefine(options);
  }

  next(): SourceLine | undefined {
    while (this.stack.frames.length > 0 && !this.reporter.hasGivenUp) {
      try {
        const line = this.stack.read();
        if (!line) this.endFrame();
        else if (line.tokens.length > 0) {
          const result = this.process((this.current = line));
          if (result) return result;
        }
      } catch (error) {
        this.reporter.fail(this.current, error);
      }
    }
    return undefined;
  }

  /** The names that `%ifdef` found undefined, except include guards. */
  openNames(): string[] {
    const isGuard = (name: string): boolean =>
      this.state.singleLine.table.find(name)?.some(({ body }) => Array.isArray(body) && body.length === 0) ?? false;
    return [...this.state.missedNames].filter((name) => !isGuard(name));
  }

  private predefine({ format = "elf64", defines = new Map() }: AssemblerOptions): void {
    const { singleLine, assembler } = this.state;
    const standard: Record<string, () => string> = {
      ...Object.fromEntries(Object.entries(NASM_VERSION).map(([name, value]) => [name, () => value])),
      OUTPUT_FORMAT: () => format,
      BITS: () => String(assembler.bits),
      SECT: () => assembler.sectionDirective,
      FILE: () => quote(new TextEncoder().encode(this.current.file.path)),
      LINE: () => String(this.outermostLine().number),
    };
    for (const [name, body] of Object.entries(standard)) {
      singleLine.define({ name: `__${name}__`, ignoresCase: false, body });
      singleLine.define({ name: `__?${name}?__`, ignoresCase: false, body });
    }
    for (const [name, value] of defines) singleLine.define({ name, ignoresCase: false, body: tokenize(value) });
  }

  private outermostLine(): SourceLine {
    let line = this.current;
    while (line.expansion) line = line.expansion.call;
    return line;
  }

  private endFrame(): void {
    const [unclosed] = this.stack.frames.pop()!.conditionals;
    if (unclosed)
      this.reporter.fail(unclosed.line, new LineError(`This \`${unclosed.line.tokens[0].text}\` has no \`%endif\`.`));
  }

  private process(line: SourceLine): SourceLine | undefined {
    const [first] = line.tokens;
    if (first.kind === "percent" && CONDITIONAL.test(first.text)) return void this.runConditional(line);
    if (this.isSkipping()) return undefined;
    let tokens = this.substitute(line.tokens);
    if (tokens[0]?.kind === "percent") return void this.runDirective(new TokenCursor(tokens, 1), { ...line, tokens });
    tokens = this.state.singleLine.expand(tokens);
    if (tokens.length === 0) return undefined;
    return this.callMacro(tokens === line.tokens ? line : { ...line, tokens });
  }

  private isSkipping(): boolean {
    const { conditionals } = this.stack.top;
    return conditionals.length > 0 && conditionals[conditionals.length - 1].state !== "active";
  }

  /** Fills in what is replaced even in directives: parameters, `%$names` and `%[...]`. */
  private substitute(tokens: readonly Token[]): readonly Token[] {
    if (!tokens.some((token) => token.kind === "percent")) return tokens;
    const { call } = this.stack.top;
    if (call) {
      const text = substituteParameters(tokens, call);
      this.state.budget.spendCharacters(text.length);
      tokens = this.stack.tokenize(" ".repeat(tokens[0].column - 1) + text);
    }
    return this.state.singleLine.expandIndirections(this.state.resolveContextNames(tokens));
  }

  private runConditional(line: SourceLine): void {
    const { conditionals } = this.stack.top;
    const directive = line.tokens[0].text.toLowerCase();
    const opens = directive.startsWith("%if");
    if (opens) conditionals.push({ line, state: this.isSkipping() ? "done" : "waiting", hasElse: false });
    const conditional = conditionals.at(-1);
    if (!conditional) throw new LineError(`This \`${directive}\` has no \`%if\`.`);
    if (directive === "%endif") return void conditionals.pop();
    if (conditional.hasElse) throw new LineError(`\`${directive}\` cannot follow \`%else\`.`);
    conditional.hasElse = directive === "%else";
    const isWaiting = conditional.state === "waiting";
    // If the condition has an error, no branch is taken.
    conditional.state = "done";
    if (!isWaiting) return;
    const isTrue =
      conditional.hasElse || isConditionTrue(new TokenCursor(this.substitute(line.tokens), 1), this.state, line);
    conditional.state = isTrue ? "active" : "waiting";
  }

  private runDirective(cursor: TokenCursor, line: SourceLine): void {
    const { state } = this;
    const directive = line.tokens[0].text.slice(1).toLowerCase();
    switch (directive) {
      case "undef":
        return state.singleLine.table.remove(cursor.nextOfKind("name", "a macro's name").text);
      case "macro":
      case "imacro":
        return this.defineMacro(cursor, directive === "imacro");
      case "unmacro": {
        const name = cursor.nextOfKind("name", "a macro's name").text;
        const { min, max, isGreedy } = parseArity(state.expandRest(cursor));
        return state.multiLine.remove(
          name,
          (each) => each.min === min && each.max === max && each.isGreedy === isGreedy,
        );
      }
      case "rep":
        return this.repeat(cursor, line);
      case "rotate":
        return this.rotate(state.evaluateRest(cursor, line));
      case "exitrep":
      case "exitmacro":
        if (this.stack.leave(directive === "exitrep" ? "rep" : "macro")) return;
        throw new LineError(`\`%${directive}\` stands outside a \`%${directive.slice(4)}\` block.`);
      case "endrep":
      case "endm":
      case "endmacro":
        throw new LineError(`This \`%${directive}\` has no \`${directive === "endrep" ? "%rep" : "%macro"}\`.`);
      case "include":
        return this.include(state.expandRest(cursor), line);
      case "push":
        return void state.contexts.push({ name: cursor.peekWord(), id: state.newId() });
      case "pop":
      case "repl":
        return this.changeContext(directive, cursor.peekWord());
      case "error":
      case "fatal":
      case "warning":
        return this.report(directive, state.expandRest(cursor).tokens, line);
      case "line":
      case "pragma":
        return;
      default:
        if (define(directive, cursor, state, line)) return;
        throw explainForeignSyntax(line.tokens) ?? new LineError(`\`%${directive}\` is not a supported directive.`);
    }
  }

  /** The lines up to the end of the block that has just been opened. */
  private readBlock(kind: keyof typeof BLOCKS): SourceLine[] {
    const lines: SourceLine[] = [];
    let depth = 1;
    for (let line = this.stack.read(); line; line = this.stack.read()) {
      const first = line.tokens[0]?.text;
      if (first === undefined) continue;
      if (BLOCKS[kind].opens.test(first)) depth++;
      else if (BLOCKS[kind].closes.test(first) && --depth === 0) return lines;
      lines.push(line);
    }
    throw new FatalLineError(`This \`%${kind}\` has no \`%end${kind}\`.`);
  }

  private defineMacro(cursor: TokenCursor, ignoresCase: boolean): void {
    const body = this.readBlock("macro");
    const name = cursor.nextOfKind("name", "the macro's name").text;
    const header = this.state.expandRest(cursor);
    const arity = parseArity(header);
    const defaults = splitAtCommas(header.rest()).map(textOf);
    const macro = { name, ignoresCase, ...arity, defaults, body };
    this.state.multiLine.add(macro, (other) => other.min === arity.min && other.max === arity.max);
  }

  /** Starts the macro that the line calls, if any, and returns what is left to assemble. */
  private callMacro(line: SourceLine): SourceLine | undefined {
    const site = findCall(line.tokens, this.state, this.isRunning);
    if (!site) return line;
    const { macro, values, label } = site;
    const id = this.state.newId();
    const call = { macroName: macro.name, call: line, macro, values, label: label?.text ?? "", id, rotation: 0 };
    this.stack.push({ kind: "macro", lines: macro.body }, call);
    const tokens = labelDefinition(site);
    return tokens && { ...line, tokens };
  }

  private readonly isRunning = (macro: MultiLineMacro): boolean =>
    this.stack.frames.some((frame) => frame.call?.macro === macro);

  private repeat(cursor: TokenCursor, line: SourceLine): void {
    const lines = this.readBlock("rep");
    const remaining = Number(this.state.evaluateRest(cursor, line));
    if (remaining < 0) throw new LineError(`\`%rep\` needs a count of 0 or more, not ${remaining}.`);
    const mayEndEarly = lines.some(({ tokens }) => /^%exit/i.test(tokens[0].text));
    if (!mayEndEarly) this.state.budget.expectLines(remaining * lines.length);
    if (remaining > 0 && lines.length > 0) this.stack.push({ kind: "rep", lines, remaining }, this.stack.top.call);
  }

  private rotate(count: bigint): void {
    const { call } = this.stack.top;
    if (!call) throw new LineError("`%rotate` stands outside a macro.");
    const length = call.values.length || 1;
    call.rotation = (call.rotation + Number(count % BigInt(length)) + length) % length;
  }

  private include(cursor: TokenCursor, line: SourceLine): void {
    const name = cursor.nextOfKind("string", "a file name in quotes");
    cursor.expectEnd();
    this.stack.push({ kind: "file", file: this.files.readText(this.files.locate(name, line.file)) });
  }

  private changeContext(directive: "pop" | "repl", name: string): void {
    const context = this.state.contexts.at(-1);
    if (!context) throw new LineError(`This \`%${directive}\` has no \`%push\`.`);
    if (directive === "repl") context.name = name;
    else if (name && name !== context.name) throw new LineError(`The current context is not \`${name}\`.`);
    else this.state.contexts.pop();
  }

  private report(directive: string, tokens: readonly Token[], line: SourceLine): void {
    const message = tokens.length === 1 && tokens[0].kind === "string" ? stringText(tokens[0]) : textOf(tokens);
    if (directive === "warning") return this.reporter.warn(line, message);
    throw directive === "fatal" ? new FatalLineError(message) : new LineError(message);
  }
}
