import ts from "typescript";
import { ByteWriter } from "../../../formats/byte-writer";
import { DW_OP, DWARF_REGISTERS_64 } from "../../../formats/dwarf";
import type { DebugEntry, DebugExpression, Label, LabelRange } from "../../object-file";
import type { WrittenFunction } from "../backend/function-writer";
import { ARGUMENT_REGISTERS, type Home } from "../backend/registers";
import type { Mark } from "../ir/instructions";
import type { DebugScope, DebugVariable } from "../lower/context";
import { WORD } from "../../../formats/object-layout";
import type { Program } from "../model/program";
import { addEntry, codeRange, declaredAt, refer, setAttributes } from "./entries";
import type { TypeDescriber } from "./types";

/** Describes one function's parameters, blocks and locals. */
export class VariableDescriber {
  constructor(
    private readonly program: Program,
    private readonly types: TypeDescriber,
    private readonly code: WrittenFunction,
  ) {}

  describeScope(parent: DebugEntry, scope: DebugScope): void {
    const end = scope.end ? this.labelOf(scope.end) : this.code.homesEnd;
    const range = { start: this.labelOf(scope.start), end };
    if (range.start === end) return;
    const isBlock = scope.end !== undefined && scope.variables.length > 0;
    const entry = isBlock ? addEntry(parent, "lexical_block", codeRange(range)) : parent;
    const parametersFirst = scope.variables.toSorted((a, b) => Number(b.isParameter) - Number(a.isParameter));
    for (const variable of parametersFirst) this.describeVariable(entry, variable, end);
    for (const child of scope.children) this.describeScope(entry, child);
  }

  private describeVariable(parent: DebugEntry, variable: DebugVariable, end: Label): void {
    const { key, isParameter } = variable;
    const isThis = !ts.isIdentifier(key);
    const locations = this.locationsOf(variable, end);
    const entry = addEntry(parent, isParameter ? "formal_parameter" : "variable", {
      name: isThis ? "this" : key.text,
      type: refer(this.typeOf(variable)),
      location: locations.length > 0 ? { kind: "locations", locations } : undefined,
      ...(isThis ? { artificial: true } : declaredAt(key)),
    });
    if (isThis && isParameter) setAttributes(parent, { object_pointer: refer(entry) });
  }

  private typeOf({ key, representation }: DebugVariable): DebugEntry {
    const { types, shapes } = this.program;
    if (ts.isIdentifier(key)) return this.types.ofWord(types.declaredType(key), representation);
    const owner = [key, key.parent].find(ts.isClassDeclaration);
    if (!owner || representation !== "tagged") return this.types.ofWord(undefined, representation);
    return this.types.pointerTo(this.types.ofShape(shapes.ofClass(owner)));
  }

  private locationsOf(variable: DebugVariable, end: Label): (LabelRange & { expression: DebugExpression })[] {
    const { start, parametersHomed, frame } = this.code;
    const { argumentIndex: index, isCell } = variable;
    const home = frame.homes.get(variable.register);
    if (home === undefined) return [];
    const expression = this.locationIn(home, isCell);
    if (index === undefined) return [{ start: this.labelOf(variable.start), end, expression }].filter(isNotEmpty);
    const stackOffset = (index - ARGUMENT_REGISTERS.length) * WORD;
    const onEntry = stackOffset < 0 ? this.locationIn(ARGUMENT_REGISTERS[index], false) : inFrame(stackOffset);
    return [
      { start, end: parametersHomed, expression: onEntry },
      { start: parametersHomed, end, expression },
    ].filter(isNotEmpty);
  }

  private locationIn(home: Home, isCell: boolean): DebugExpression {
    const { slotsOffset, size } = this.code.frame;
    if (typeof home === "number")
      return [...inFrame(slotsOffset + home * WORD - size), ...(isCell ? [DW_OP.deref] : [])];
    const number = DWARF_REGISTERS_64.indexOf(home);
    return isCell ? [DW_OP.breg0 + number, 0] : [DW_OP.reg0 + number];
  }

  private labelOf(mark: Mark): Label {
    return this.code.marks.get(mark) as Label;
  }
}

/** The frame base is the canonical frame address: just above the return address. */
function inFrame(offset: number): number[] {
  return [DW_OP.fbreg, ...new ByteWriter().sleb(offset).toBytes()];
}

function isNotEmpty({ start, end }: LabelRange): boolean {
  return start !== end;
}
