import { dirname } from "../../../formats/paths";
import ts from "typescript";
import { ByteWriter } from "../../../formats/byte-writer";
import { DW_LANG, DW_OP, TYPESCRIPT_PRODUCER } from "../../../formats/dwarf";
import type { CompiledDebugInfo, DebugEntry } from "../../object-file";
import type { CompiledRoutine } from "../backend";
import { cached } from "../model/cache";
import type { GlobalDeclaration } from "../model/entities";
import type { Program } from "../model/program";
import { RUNTIME_NAMESPACE } from "../../object-file";
import { isGenerated, type Routine } from "../model/routines";
import type { Global } from "../model/static-data";
import { constructorOf, forEachDescendant, type FunctionNode, nameOf } from "../model/syntax";
import { addEntry, type Attributes, codeRange, declaredAt, expression, refer } from "./entries";
import { TypeDescriber } from "./types";
import { VariableDescriber } from "./variables";

type Tag = "variable" | "subprogram";

/** DW_VIRTUALITY_virtual. */
const VIRTUAL = 1;

/** One compile unit for the whole program, so that each type is described once. */
export function describeProgram(program: Program, routines: readonly CompiledRoutine[]): CompiledDebugInfo {
  const { fileName } = program.sources.entry;
  const root = addEntry(undefined, "compile_unit", {
    producer: TYPESCRIPT_PRODUCER,
    language: DW_LANG.C_plus_plus,
    name: fileName,
    comp_dir: dirname(fileName),
    ...codeRange({ start: routines[0].code.start, end: routines[routines.length - 1].code.end }),
  });
  new UnitDescriber(program, root).describe(routines);
  const lines = routines.map(({ code }) => code.lines).filter(({ rows }) => rows.length > 0);
  return { units: [{ root, lines }], frames: routines.map(({ code }) => code.frameDescription) };
}

class UnitDescriber {
  private readonly types: TypeDescriber;
  private readonly runtimeNamespace: DebugEntry;
  private readonly namespaces = new Map<ts.Node, DebugEntry>();

  constructor(
    private readonly program: Program,
    private readonly unit: DebugEntry,
  ) {
    this.runtimeNamespace = addEntry(unit, "namespace", { name: RUNTIME_NAMESPACE });
    this.types = new TypeDescriber(program, unit);
  }

  describe(routines: readonly CompiledRoutine[]): void {
    for (const shape of this.program.data.usedShapes) this.types.ofShape(shape);
    this.types.finish();
    for (const [declaration, global] of this.program.data.globals) {
      if (global.initial) this.describeGlobal(declaration, global);
    }
    for (const routine of routines) this.describeRoutine(routine);
    for (const file of this.program.sources.filesOf("user", "library")) {
      forEachDescendant(file, (node) => ts.isEnumDeclaration(node) && this.describeEnum(node));
    }
    this.types.finish();
  }

  private describeGlobal(declaration: GlobalDeclaration, { symbol, type, representation }: Global): void {
    const typeEntry = this.types.ofWord(type, representation);
    const attributes = { name: nameOf(declaration), type: refer(typeEntry), ...declaredAt(declaration) };
    this.define("variable", declaration, attributes, { location: expression(DW_OP.addr, symbol) });
  }

  /** Also one that no variable has for its type, as a watch may name it. An enum of strings is a namespace of constants. */
  private describeEnum(node: ts.EnumDeclaration): void {
    const { constants, data, types } = this.program;
    const type = types.of(node);
    const representation = types.representationOf(type);
    const typeEntry = this.types.ofWord(type, representation);
    if (representation === "number") return;
    const namespace = addEntry(this.namespaceOf(node), "namespace", { name: node.name.text });
    for (const member of node.members) {
      const value = constants.ofEnumMember(member);
      const label = typeof value === "string" ? data.strings.get(value) : undefined;
      const location = label && expression(DW_OP.addr, label, DW_OP.stack_value);
      if (location) addEntry(namespace, "variable", { name: nameOf(member), type: refer(typeEntry), location });
    }
  }

  private describeRoutine({ routine, code, scope }: CompiledRoutine): void {
    const artificial = isGenerated(routine.source) || routine.isRuntime || undefined;
    const definition = { ...codeRange(code), frame_base: expression(DW_OP.call_frame_cfa), artificial };
    const entry = isGenerated(routine.source)
      ? addEntry(this.unit, "subprogram", { name: routine.symbol, ...definition })
      : this.describeWritten(routine, definition);
    new VariableDescriber(this.program, this.types, code).describeScope(entry, scope);
  }

  private describeWritten({ source, signature }: Routine, definition: Attributes): DebugEntry {
    const { node } = source;
    if (ts.isSourceFile(node))
      return addEntry(this.unit, "subprogram", { name: "<top level>", ...declaredAt(node), ...definition });
    if (ts.isClassDeclaration(node)) {
      const attributes = { name: "constructor", ...declaredAt(constructorOf(node) ?? node) };
      return this.defineMember("subprogram", node, attributes, definition);
    }
    const resultType = this.program.types.resultTypeOf(node as FunctionNode);
    const type = signature.result === "void" ? undefined : refer(this.types.ofWord(resultType, signature.result));
    return this.define(
      "subprogram",
      node,
      { name: nameOf(node), type, ...declaredAt(node), ...this.slotOf(node) },
      definition,
    );
  }

  /** GDB only looks for an object's dynamic type if its class has a virtual method. */
  private slotOf(node: ts.Node): Attributes {
    const shape = ts.isClassDeclaration(node.parent) ? this.program.shapes.ofClass(node.parent) : undefined;
    const method = shape && [...shape.slots.values()].find(({ declaration }) => declaration === node);
    if (!method) return {};
    const location = expression(DW_OP.constu, ...new ByteWriter().uleb(method.slot).toBytes());
    return { virtuality: VIRTUAL, vtable_elem_location: location, containing_type: refer(this.types.ofShape(shape)) };
  }

  private define(tag: Tag, node: ts.Node, declaration: Attributes, definition: Attributes): DebugEntry {
    if (ts.isClassDeclaration(node.parent)) return this.defineMember(tag, node.parent, declaration, definition);
    return addEntry(this.namespaceOf(node), tag, { ...declaration, ...definition, external: true });
  }

  /** As in C++, a class holds its members' declarations, and the definitions refer to them. */
  private defineMember(
    tag: Tag,
    owner: ts.ClassDeclaration,
    declaration: Attributes,
    definition: Attributes,
  ): DebugEntry {
    const structure = this.types.ofShape(this.program.shapes.ofClass(owner));
    const attributes = {
      ...declaration,
      artificial: definition.artificial,
      external: true,
      declaration: true,
    } as const;
    const member = addEntry(structure, tag === "variable" ? "member" : tag, attributes);
    return addEntry(this.unit, tag, { specification: refer(member), ...definition });
  }

  private namespaceOf(node: ts.Node): DebugEntry {
    const namespace = ts.findAncestor(node.parent, ts.isModuleDeclaration);
    if (!namespace) return this.program.sources.originOf(node) === "runtime" ? this.runtimeNamespace : this.unit;
    return cached(this.namespaces, namespace, () =>
      addEntry(this.namespaceOf(namespace), "namespace", { name: nameOf(namespace) }),
    );
  }
}
