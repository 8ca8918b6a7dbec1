import ts from "typescript";
import { RUNTIME_NAMESPACE } from "../../object-file";
import type { Sources } from "../frontend/sources";
import { cached } from "./cache";
import { toSymbolName, type UniqueNames } from "./names";
import type { Shape } from "./shapes";
import { constructorOf, fieldsOf, type FunctionNode, isClosure, nameOf, qualifiersOf } from "./syntax";
import type { Signature, Types } from "./types";

export type RoutineSource =
  | { readonly kind: "function" | "closure" | "external"; readonly node: FunctionNode }
  | { readonly kind: "constructor"; readonly node: ts.ClassDeclaration; readonly shape: Shape }
  | { readonly kind: "module"; readonly node: ts.SourceFile }
  /** Lets a function that takes its arguments in registers be called as a value. */
  | { readonly kind: "adapter"; readonly node: ts.Node; readonly target: Routine }
  /** What `new` calls on a class that is passed around as a value. */
  | { readonly kind: "factory"; readonly node: ts.ClassDeclaration; readonly shape: Shape }
  /** One of the functions that the boot code calls. */
  | { readonly kind: "entry"; readonly node: ts.Node; readonly targets: readonly Routine[] };

/** A piece of code with a symbol of its own. */
export interface Routine {
  readonly symbol: string;
  readonly source: RoutineSource;
  readonly signature: Signature;
  readonly isRuntime: boolean;
}

const NO_ARGUMENTS: Signature = { parameters: [], hasRest: false, result: "void" };

/** The function object, `this`, the number of arguments and their address. */
const THROUGH_VALUE: Signature = {
  parameters: ["tagged", "tagged", "number", "number"],
  hasRest: false,
  result: "tagged",
};

/** Whether the routine is the compiler's own glue, with no source lines. */
export function isGenerated({ kind }: RoutineSource): boolean {
  return kind === "adapter" || kind === "factory" || kind === "entry";
}

/** The routines that the program needs. Asking for one adds it to `all`, so what nobody asks for is not compiled. */
export class Routines {
  readonly all: Routine[] = [];
  private readonly byNode = new Map<ts.Node, Routine | undefined>();
  private readonly adapters = new Map<Routine, Routine>();

  constructor(
    private readonly sources: Sources,
    private readonly types: Types,
    private readonly names: UniqueNames,
    /** The declarations that assembly refers to, with the names it uses. */
    private readonly exported: ReadonlyMap<ts.Node, string>,
  ) {}

  /** The routine, if something has asked for it. */
  find(node: ts.Node): Routine | undefined {
    return this.byNode.get(node);
  }

  ofFunction(node: FunctionNode): Routine {
    return cached(this.byNode, node, () => {
      if (!node.body) return this.add(nameOf(node), { kind: "external", node }, this.types.signatureOf(node));
      const symbol = this.exported.get(node) ?? this.symbolFor(node);
      if (isClosure(node)) return this.add(symbol, { kind: "closure", node }, THROUGH_VALUE);
      return this.add(symbol, { kind: "function", node }, this.types.signatureOf(node));
    }) as Routine;
  }

  /** Undefined if there is nothing to do for a new instance. */
  ofConstructor(shape: Shape | undefined): Routine | undefined {
    const node = shape?.declaration;
    if (!node) return undefined;
    return cached(this.byNode, node, () => {
      const written = constructorOf(node);
      const inherited = written ? undefined : this.ofConstructor(shape.parent);
      if (!written && fieldsOf(node).length === 0) return inherited;
      const signature = written
        ? this.types.signatureOf(written)
        : (inherited?.signature ?? { ...NO_ARGUMENTS, self: "tagged" });
      return this.add(this.symbolFor(node, "constructor"), { kind: "constructor", node, shape }, signature);
    });
  }

  ofModule(node: ts.SourceFile): Routine {
    const name = node.fileName.replace(/^.*\/|\.ts$/g, "");
    return this.add(this.newSymbol(`${name}.top_level`), { kind: "module", node }, NO_ARGUMENTS);
  }

  adapterOf(target: Routine): Routine {
    const source = { kind: "adapter", node: target.source.node, target } as const;
    return cached(this.adapters, target, () =>
      this.add(this.newSymbol(`${target.symbol}.adapter`), source, THROUGH_VALUE),
    );
  }

  factoryOf(node: ts.ClassDeclaration, shape: Shape): Routine {
    return this.add(this.symbolFor(node, "new"), { kind: "factory", node, shape }, THROUGH_VALUE);
  }

  entry(symbol: string, targets: readonly Routine[]): Routine {
    return this.add(symbol, { kind: "entry", node: this.sources.runtime, targets }, NO_ARGUMENTS);
  }

  private symbolFor(node: ts.Node, ...suffix: string[]): string {
    const prefix = this.sources.originOf(node) === "runtime" ? [RUNTIME_NAMESPACE] : [];
    return this.newSymbol([...prefix, ...qualifiersOf(node), nameOf(node), ...suffix].join("."));
  }

  private newSymbol(wish: string): string {
    return this.names.claim(toSymbolName(wish));
  }

  private add(symbol: string, source: RoutineSource, signature: Signature): Routine {
    const routine = { symbol, source, signature, isRuntime: this.sources.originOf(source.node) === "runtime" };
    this.all.push(routine);
    return routine;
  }
}
