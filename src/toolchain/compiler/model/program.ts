import ts from "typescript";
import { Refusal } from "../frontend/refusal";
import type { Sources } from "../frontend/sources";
import { AbsentValues } from "./absent-values";
import { Constants } from "./constants";
import { Dispatch } from "./dispatch";
import { Entities } from "./entities";
import { FAULT_ROUTINE, UNWIND_TABLE } from "../../../formats/object-layout";
import { Flow } from "./flow";
import { LargeNumbers } from "./large-numbers";
import { MachineBoundary } from "./machine-boundary";
import { UniqueNames } from "./names";
import { ObjectSites } from "./object-sites";
import { Routines } from "./routines";
import { Shapes } from "./shapes";
import { StaticData } from "./static-data";
import { forEachDescendant, isAmbient, nameOf } from "./syntax";
import { Types } from "./types";
import { Variables } from "./variables";

export const ENTRY_POINTS = { initialize: "stubs_initialize", main: "stubs_main", main_ap: "stubs_main_ap" } as const;

/** Everything that is known about the whole program. */
export class Program {
  readonly checker: ts.TypeChecker;
  readonly entities: Entities;
  readonly variables: Variables;
  readonly types: Types;
  readonly flow: Flow;
  readonly absentValues: AbsentValues;
  readonly largeNumbers: LargeNumbers;
  readonly constants: Constants;
  readonly shapes: Shapes;
  readonly sites: ObjectSites;
  readonly dispatch: Dispatch;
  readonly routines: Routines;
  readonly data: StaticData;
  /** The functions and variables that assembly refers to, with their symbols. */
  readonly exported = new Map<ts.Node, string>();
  /** Whether the user's code can notice that something is thrown. */
  readonly hasTry: boolean;
  readonly hasDelete: boolean;
  readonly refusals: Refusal[] = [];

  constructor(
    readonly sources: Sources,
    wantedSymbols: ReadonlySet<string>,
  ) {
    const checker = (this.checker = sources.program.getTypeChecker());
    const reserved = [...wantedSymbols, ...Object.values(ENTRY_POINTS), FAULT_ROUTINE, UNWIND_TABLE];
    const names = new UniqueNames([...reserved, ...this.declaredSymbols()]);
    this.entities = new Entities(sources, checker);
    this.variables = new Variables(this.entities);
    this.types = new Types(checker, this.variables, () => this.absentValues);
    this.findExported(wantedSymbols);
    this.flow = new Flow(sources, checker, this.entities);
    this.hasTry = this.flow.nodes.some(ts.isTryStatement);
    this.hasDelete = this.flow.nodes.some(ts.isDeleteExpression);
    const boundary = new MachineBoundary(checker, this.entities, this.flow, this.exported.keys());
    this.absentValues = new AbsentValues(this.flow, boundary, this.types, this.variables);
    this.largeNumbers = new LargeNumbers(checker, this.flow, boundary);
    this.constants = new Constants(checker, this.entities, this.largeNumbers);
    this.shapes = new Shapes(this.entities, this.types, this.absentValues);
    this.sites = new ObjectSites(sources, checker, this.types, this.shapes, this.absentValues);
    this.dispatch = new Dispatch(sources, checker, this.types, this.shapes, this.sites);
    this.routines = new Routines(sources, this.types, names, this.exported);
    this.data = new StaticData(this.types, this.constants, this.shapes, this.routines, names, this.exported);
    this.sites.survey();
  }

  /** Runs a step. If it refuses, compiling goes on, so that one run reports all that it can. */
  attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.refusals.push(error);
    }
  }

  /** The names of `declare function` and `declare const`, which no compiled symbol may take. */
  private declaredSymbols(): string[] {
    const names: string[] = [];
    for (const file of this.sources.filesOf("user", "library", "runtime")) {
      forEachDescendant(file, (node) => {
        const isBare = ts.isFunctionDeclaration(node)
          ? !node.body
          : ts.isVariableDeclaration(node) && !node.initializer;
        if (isBare && isAmbient(node)) names.push(nameOf(node));
      });
    }
    return names;
  }

  private findExported(wantedSymbols: ReadonlySet<string>): void {
    const owners = new Map<string, ts.Node>();
    for (const file of [...this.sources.filesOf("user"), ...this.sources.filesOf("library", "runtime")]) {
      for (const symbol of this.entities.exportsOf(file).filter(({ name }) => wantedSymbols.has(name))) {
        const entity = this.entities.ofSymbol(symbol);
        if ((entity?.kind !== "function" && entity?.kind !== "global") || isAmbient(entity.declaration)) continue;
        if (entity.kind === "global" && this.checker.getTypeOfSymbol(entity.symbol).getCallSignatures().length > 0) {
          const message = `Assembly cannot call a function that is held in a variable. Write export function ${symbol.name}().`;
          this.refusals.push(new Refusal(entity.declaration, message));
        }
        const owner = owners.get(symbol.name) ?? entity.declaration;
        owners.set(symbol.name, owner);
        this.exported.set(owner, symbol.name);
        if (owner === entity.declaration || this.sources.originOf(file) !== "user") continue;
        const message = `Assembly refers to ${symbol.name}, which ${owner.getSourceFile().fileName} exports too. Rename one.`;
        this.refusals.push(new Refusal(entity.declaration, message));
      }
    }
  }
}
