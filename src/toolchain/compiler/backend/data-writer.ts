import { constant, type Operand, symbol } from "../ir/instructions";
import { UNWIND_TABLE, WORD } from "../../../formats/object-layout";
import type { Program } from "../model/program";
import { listedMembers } from "../model/shape-tables";
import type { Shape } from "../model/shapes";
import { nameOf } from "../model/syntax";
import { type AssemblyText, symbolText } from "./assembly-text";
import type { UnwindRow } from "./function-writer";

const ITEMS_PER_LINE = 32;

/** Writes the program's variables, vtables, shapes and strings. */
export class DataWriter {
  constructor(
    private readonly text: AssemblyText,
    private readonly program: Program,
  ) {}

  write(unwindRows: readonly UnwindRow[]): void {
    const { data, exported } = this.program;
    this.text.directive(`section .data\nalign ${WORD}`);
    for (const [declaration, { symbol: name, initial }] of data.globals) {
      if (initial) this.writeSymbol(name, [initial], exported.has(declaration));
    }
    for (const { label, words } of data.objects.values()) this.writeWords(label, words);

    this.text.directive(`section .rodata\nalign ${WORD}`);
    for (const shape of data.usedShapes) this.writeShape(shape);
    this.writeUnwindTable(unwindRows);
    for (const [content, label] of data.strings) this.writeString(label, content);
    for (const [content, label] of data.messages) {
      this.text.label(label);
      this.writeList("db", [...new TextEncoder().encode(content), 0]);
    }
  }

  /** The vtable, and the `Shape` of kernel/runtime/shape.ts that it points to. */
  private writeShape(shape: Shape): void {
    const { data, routines } = this.program;
    const slots = [...shape.slots.values()].map(({ declaration }) => routines.find(declaration));
    const methods = slots.map((routine) => (routine ? symbol(routine.symbol) : constant(0)));
    const label = this.text.newLabel();
    // The last word keeps the vtable pointer of a class without methods inside the symbol.
    this.writeSymbol(shape.vtable, [constant(0), symbol(label), ...methods, constant(0)], false);

    const members = listedMembers(this.program, shape);
    const name = data.string(shape.declaration ? nameOf(shape.declaration) : "Object");
    const parent = shape.parent ? data.vtable(shape.parent) : constant(0);
    const extraOffset = constant(shape.declaration ? 0 : shape.size - WORD);
    this.writeWords(label, [constant(0), name, parent, extraOffset, constant(members.length), ...members.flat()]);
  }

  /** The row count, then rows of code address, frame size and handler. A program that catches nothing needs none. */
  private writeUnwindTable(allRows: readonly UnwindRow[]): void {
    const rows = allRows.some(({ handler }) => handler) ? allRows : [];
    const words = rows.flatMap(({ start, frameSize, handler }) => [
      symbol(start),
      constant(frameSize),
      handler ? symbol(handler) : constant(0),
    ]);
    this.writeSymbol(UNWIND_TABLE, [constant(rows.length), ...words], false);
  }

  private writeString(label: string, content: string): void {
    this.writeWords(label, [this.program.data.builtinVtable("String"), constant(content.length)]);
    const padded = content.padEnd(Math.ceil(content.length / 4) * 4, "\0");
    this.writeList(
      "dw",
      Array.from({ length: padded.length }, (_, index) => padded.charCodeAt(index)),
    );
  }

  private writeSymbol(name: string, words: readonly Operand[], isGlobal: boolean): void {
    this.text.declare(name, isGlobal, `data ${words.length * WORD}`);
    this.writeWords(name, words);
  }

  private writeWords(label: string, words: readonly Operand[]): void {
    this.text.label(label);
    this.writeList("dq", words.map(wordText));
  }

  private writeList(directive: string, items: readonly (string | number)[]): void {
    for (let start = 0; start < items.length; start += ITEMS_PER_LINE) {
      this.text.instruction(`${directive} ${items.slice(start, start + ITEMS_PER_LINE).join(",")}`);
    }
  }
}

function wordText(word: Operand): string {
  if (word.kind === "register") throw new Error("Static data cannot hold a register.");
  return word.kind === "symbol" ? symbolText(word.name, word.offset) : `${word.value}`;
}
