import ts from "typescript";
import { NUMBER_TAG, TAGGED, VTABLE_HEADER } from "../../../formats/object-layout";
import { constant, type Operand, symbol } from "../ir/instructions";
import { cached } from "./cache";
import type { Constant, Constants } from "./constants";
import type { GlobalDeclaration } from "./entities";
import { toSymbolName, type UniqueNames } from "./names";
import type { Routine, Routines } from "./routines";
import type { Shape, Shapes } from "./shapes";
import { isAmbient, nameOf, qualifiersOf } from "./syntax";
import type { Representation, Types } from "./types";

export interface Global {
  readonly symbol: string;
  readonly type: ts.Type;
  readonly representation: Representation;
  /** Undefined if assembly defines the variable. */
  readonly initial?: Operand;
}

/** An object that is part of the image. */
export interface StaticObject {
  readonly label: string;
  readonly words: readonly Operand[];
}

/** The data that the code refers to. As with routines, asking for a piece adds it to the image. */
export class StaticData {
  readonly strings = new Map<string, string>();
  readonly messages = new Map<string, string>();
  readonly globals = new Map<GlobalDeclaration, Global>();
  readonly objects = new Map<unknown, StaticObject>();
  readonly usedShapes = new Set<Shape>();
  /** The methods and accessors that are looked up at run time. Fields always can be. */
  readonly keysByName = new Set<string>();
  /** Set if the user's code computes a key, which may then name any method or accessor of the user's classes. */
  hasComputedKeys = false;

  constructor(
    private readonly types: Types,
    private readonly constants: Constants,
    private readonly shapes: Shapes,
    private readonly routines: Routines,
    private readonly names: UniqueNames,
    private readonly exported: ReadonlyMap<ts.Node, string>,
  ) {}

  /** Equal texts are one object. */
  string(text: string): Operand {
    this.builtinVtable("String");
    return symbol(cached(this.strings, text, () => `..@string${this.strings.size}`));
  }

  /** A C string for the fault routine. */
  message(text: string): Operand {
    return symbol(cached(this.messages, text, () => `..@message${this.messages.size}`));
  }

  vtable(shape: Shape): Operand {
    for (let each: Shape | undefined = shape; each; each = each.parent) this.usedShapes.add(each);
    return symbol(shape.vtable, VTABLE_HEADER);
  }

  builtinVtable(name: string): Operand {
    const shape = this.shapes.builtin(name);
    if (!shape) throw new Error(`The runtime has no class ${name}.`);
    return this.vtable(shape);
  }

  /** The function as a value. */
  functionObject(routine: Routine): Operand {
    return this.object(routine, () => [
      this.builtinVtable("Function"),
      symbol(this.routines.adapterOf(routine).symbol),
    ]);
  }

  /** The class as a value: a function object that makes instances, and holds their vtable pointer. */
  classObject(declaration: ts.ClassDeclaration): Operand {
    const shape = this.shapes.ofClass(declaration);
    const factory = (): Operand => symbol(this.routines.factoryOf(declaration, shape).symbol);
    return this.object(shape, () => [this.builtinVtable("Function"), factory(), this.vtable(shape)]);
  }

  /** The one object for `identity`, with these words. */
  object(identity: unknown, words: () => Operand[]): Operand {
    return symbol(
      cached(this.objects, identity, () => ({ label: `..@object${this.objects.size}`, words: words() })).label,
    );
  }

  global(declaration: GlobalDeclaration): Global {
    return cached(this.globals, declaration, () => {
      const name = ts.isExportAssignment(declaration) ? undefined : declaration.name;
      const type = name
        ? this.types.declaredType(name)
        : this.types.of((declaration as ts.ExportAssignment).expression);
      const isVariable = name && ts.isIdentifier(name) && !ts.isPropertyDeclaration(declaration);
      const representation = isVariable
        ? this.types.representationOfVariable(name)
        : this.types.representationIn(declaration, type);
      if (isAmbient(declaration)) return { symbol: nameOf(declaration), type, representation };
      const wish = toSymbolName([...qualifiersOf(declaration), nameOf(declaration)].join("."));
      const initial = this.word(this.constants.initialValueOf(declaration), representation);
      return { symbol: this.exported.get(declaration) ?? this.names.claim(wish), type, representation, initial };
    });
  }

  /** The word for a constant. */
  word(value: Constant | undefined, representation: Representation): Operand {
    if (typeof value === "string") return this.string(value);
    if (representation !== "tagged") return constant(typeof value === "bigint" ? value : Number(value ?? 0));
    return constant(typeof value === "bigint" ? value ^ NUMBER_TAG : TAGGED[`${value}`]);
  }
}
