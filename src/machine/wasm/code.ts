import { MEMORY_FORMATS, OP, unsignedLeb, VALUE_TYPES, type MemoryFormat, type ValueType } from "./encoding";
import { i32, toValue, Value, type Input } from "./value";

/** An address in WebAssembly memory: an i32 pointer plus a constant. A plain number is a fixed address. */
export type Place = number | { readonly pointer: Value; readonly offset: number };

/** Where a branch goes: past the end of a block, or to the start of a loop. */
export interface Label {
  readonly depth: number;
}

type Branching = (labels: readonly Label[]) => void;

const NO_RESULT = 0x40;
const NULL_POINTER = i32(0);

export function offsetPlace(place: Place, bytes: number): Place {
  return typeof place === "number" ? place + bytes : { pointer: place.pointer, offset: place.offset + bytes };
}

function accessOf(place: Place, opcode: readonly number[]): [pointer: Value, bytes: number[]] {
  const offset = typeof place === "number" ? place : place.offset;
  return [typeof place === "number" ? NULL_POINTER : place.pointer, [...opcode, 0, ...unsignedLeb(offset)]];
}

/** Reads memory when the value is used, not now: `keep` it if a store may come between. */
export function load(format: MemoryFormat, place: Place): Value {
  const { type, width, load: opcode } = MEMORY_FORMATS[format];
  const [pointer, bytes] = accessOf(place, opcode);
  return new Value(type, bytes, [pointer], width);
}

/** The body of one WebAssembly function, written statement by statement. */
export class Code {
  private readonly bytes: number[] = [];
  private readonly localTypes: ValueType[] = [];
  private readonly temporaries: Value[] = [];
  private readonly spare: Record<ValueType, Value[]> = { i32: [], i64: [], f32: [], f64: [], v128: [] };
  private readonly calls = new Set<number>();
  private depth = 0;
  readonly parameters: readonly Value[];

  constructor(parameterTypes: readonly ValueType[]) {
    this.parameters = parameterTypes.map((type, index) => new Value(type, [OP.localGet, index]));
  }

  /** A local that `set` may change. */
  variable(type: ValueType, width?: number): Value {
    const index = this.parameters.length + this.localTypes.push(type) - 1;
    return new Value(type, [OP.localGet, ...unsignedLeb(index)], [], width);
  }

  set(variable: Value, value: Value): void {
    this.push(variable.type === "i64" ? value.toI64() : value);
    this.bytes.push(OP.localSet, ...variable.bytes.slice(1));
  }

  /** Computes a value now and once. */
  keep(value: Value): Value {
    if ((value.sum?.base ?? value).inputs.length === 0) return value;
    const kept = this.copy(value);
    kept.lowHalfOf = value.lowHalfOf;
    return kept;
  }

  /** Like `keep`, but also for a variable that is about to change. */
  copy(value: Value): Value {
    const local = this.spare[value.type].pop() ?? this.variable(value.type);
    this.temporaries.push(local);
    this.set(local, value);
    return new Value(value.type, local.bytes, [], value.width);
  }

  /** What `body` keeps is valid only inside it. Reusing locals matters: compile time grows with their number. */
  scope(body: () => void): void {
    const outer = this.temporaries.length;
    body();
    for (const local of this.temporaries.splice(outer)) this.spare[local.type].push(local);
  }

  store(format: MemoryFormat, place: Place, input: Input): void {
    const { type, store: opcode } = MEMORY_FORMATS[format];
    const [pointer, bytes] = accessOf(place, opcode);
    const value = toValue(input);
    this.push(pointer);
    this.push(type === "i32" ? value.toI32() : value.toI64());
    this.bytes.push(...bytes);
  }

  if(condition: Value, whenTrue: () => void, whenFalse?: () => void): void {
    if (condition.constant !== undefined) return condition.constant === 0n ? whenFalse?.() : whenTrue();
    this.push(condition.toCondition());
    this.nest(OP.if, () => {
      this.scope(whenTrue);
      if (!whenFalse) return;
      this.bytes.push(OP.else);
      this.scope(whenFalse);
    });
  }

  block(body: (end: Label) => void): void {
    this.nest(OP.block, body);
  }

  loop(body: (start: Label) => void): void {
    this.nest(OP.loop, body);
  }

  /** Lays out `cases` one after the other. `choose` comes first; it and each case can branch to any later case. */
  cases(choose: Branching, cases: readonly Branching[]): void {
    const labels = cases.map((_, position) => ({ depth: this.depth + cases.length - position }));
    for (let opened = 0; opened < cases.length; opened++) this.bytes.push(OP.block, NO_RESULT);
    this.depth += cases.length;
    choose(labels);
    for (const body of cases) {
      this.bytes.push(OP.end);
      this.depth--;
      this.scope(() => body(labels));
    }
  }

  /** An index past the last label picks the last. */
  branchByIndex(index: Value, labels: readonly Label[]): void {
    this.push(index);
    this.bytes.push(OP.brTable, ...unsignedLeb(labels.length - 1));
    for (const label of labels) this.bytes.push(...unsignedLeb(this.depth - label.depth));
  }

  branch(label: Label, condition?: Value): void {
    if (condition) this.push(condition.toCondition());
    this.bytes.push(condition ? OP.brIf : OP.br, ...unsignedLeb(this.depth - label.depth));
  }

  return(value: Value): void {
    this.push(value);
    this.bytes.push(OP.return);
  }

  /** For the opcodes of calls. */
  uses(opcode: number): boolean {
    return this.calls.has(opcode);
  }

  /** The function's entry in the code section. Every path must have returned. */
  encode(): number[] {
    const locals = this.localTypes.flatMap((type) => [1, VALUE_TYPES[type]]);
    return unsignedLeb(this.localTypes.length).concat(locals, this.bytes, [OP.unreachable, OP.end]);
  }

  private nest(opcode: number, body: (label: Label) => void): void {
    this.bytes.push(opcode, NO_RESULT);
    body({ depth: ++this.depth });
    this.depth--;
    this.bytes.push(OP.end);
  }

  private push({ inputs, bytes }: Value): void {
    for (let index = 0; index < inputs.length; index++) this.push(inputs[index]);
    if (bytes[0] === OP.call || bytes[0] === OP.callIndirect) this.calls.add(bytes[0]);
    for (let index = 0; index < bytes.length; index++) this.bytes.push(bytes[index]);
  }
}
