import { emitStoredFlags } from "../emitter/flags";
import { RUN } from "../state/layout";
import type { Store } from "../state/store";
import { Code } from "../wasm/code";
import { compileModule, instantiate, type HostCalls, type ModuleImports, type Runnable } from "../wasm/module";
import type { Decoded } from "./decoder";
import { HANDLER_SLOTS, HandlerLibrary } from "./handler-library";

export const REGION_SLOTS = 1024;
const HOST_SLOT = 0;
/** This many calls of handlers cost about as much as building the handlers into the dispatcher. */
const CALLS_UNTIL_BUILDING_IN = 2_000_000;

let storedFlagsModule: WebAssembly.Module | undefined;

function compileStoredFlags(): WebAssembly.Module {
  const code = new Code(["i32"]);
  emitStoredFlags(code);
  return compileModule(code);
}

function newTable(): WebAssembly.Table {
  return new WebAssembly.Table({ element: "anyfunc", initial: HANDLER_SLOTS + REGION_SLOTS });
}

/** A machine's WebAssembly functions, in the table that the dispatcher calls through. */
export class FunctionTable {
  dispatch: Runnable;
  readonly storedFlags: Runnable;
  private library: HandlerLibrary;
  private lastBuiltIn: number;
  private imports: ModuleImports;
  private readonly filledHandlerSlots = new Set<number>();
  private readonly freeRegionSlots = Array.from({ length: REGION_SLOTS }, (_, index) => HANDLER_SLOTS + index);

  constructor(
    private readonly store: Store,
    host: HostCalls,
  ) {
    const basics = { ...host, memory: store.memory, table: newTable() };
    this.storedFlags = instantiate((storedFlagsModule ??= compileStoredFlags()), { ...basics, flags: () => 0 });
    this.imports = { ...basics, flags: this.storedFlags };
    this.library = HandlerLibrary.withRoom(store.ramBytes);
    this.dispatch = instantiate(this.library.dispatcher.module, this.imports);
    this.lastBuiltIn = this.library.dispatcher.lastBuiltIn;
  }

  get hasRoomForHandler(): boolean {
    return this.library.hasRoom;
  }

  handlerFor(instruction: Decoded): number {
    if (!instruction.definition.emit) return HOST_SLOT;
    const slot = this.library.slotOf(instruction);
    if (slot <= this.lastBuiltIn || this.filledHandlerSlots.has(slot)) return slot;
    this.filledHandlerSlots.add(slot);
    return this.fill(slot, this.library.moduleOf(slot));
  }

  /** Builds the handlers into the dispatcher if that pays by now. */
  review(): void {
    if (this.store.word(RUN.handlerCalls) < CALLS_UNTIL_BUILDING_IN) return;
    this.store.setWord(RUN.handlerCalls, 0);
    this.library.buildIn();
    if (this.library.dispatcher.lastBuiltIn > this.lastBuiltIn) this.takeDispatcher();
  }

  /** Makes room for handlers. No record or region may be left. */
  startAfresh(): void {
    this.library = HandlerLibrary.withRoom(this.store.ramBytes);
    // A table keeps alive every dispatcher that has imported it.
    this.imports = { ...this.imports, table: newTable() };
    this.filledHandlerSlots.clear();
    this.takeDispatcher();
  }

  addRegion(module: WebAssembly.Module): number {
    const slot = this.freeRegionSlots.pop();
    if (slot === undefined) throw new Error("The function table has no room for another region.");
    return this.fill(slot, module);
  }

  removeRegion(slot: number): void {
    this.imports.table.set(slot, null);
    this.freeRegionSlots.push(slot);
  }

  private takeDispatcher(): void {
    const { module, lastBuiltIn } = this.library.dispatcher;
    this.dispatch = instantiate(module, this.imports);
    this.lastBuiltIn = lastBuiltIn;
  }

  private fill(slot: number, module: WebAssembly.Module): number {
    this.imports.table.set(slot, instantiate(module, this.imports));
    return slot;
  }
}
