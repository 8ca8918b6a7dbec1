import type { Address, Operand, Register, Width } from "../ir/instructions";
import { WORD } from "../../../formats/object-layout";
import { type AssemblyText, signedText, symbolText } from "./assembly-text";
import type { Frame } from "./frame";
import type { MachineRegister } from "./registers";

const SIZE_NAMES: Record<Width, string> = { 1: "byte", 2: "word", 4: "dword", 8: "qword" };

/** The low `width` bytes of a register. */
export function partOf(register: MachineRegister, width: Width): string {
  if (width === 8) return register;
  if (/\d/.test(register)) return register + { 1: "b", 2: "w", 4: "d" }[width];
  const word = register.slice(1);
  return { 1: `${word.replace("x", "")}l`, 2: word, 4: `e${word}` }[width];
}

function fitsImmediate(value: bigint): boolean {
  return BigInt.asIntN(32, value) === value;
}

/** Spells operands in NASM, and moves them into scratch registers where x86 wants it. */
export class OperandWriter {
  constructor(
    private readonly text: AssemblyText,
    private readonly frame: Frame,
  ) {}

  registerOf(operand: Operand): MachineRegister | undefined {
    const home = operand.kind === "register" ? this.frame.homes.get(operand) : undefined;
    return typeof home === "string" ? home : undefined;
  }

  /** The operand as a register or frame slot, if it is in one. */
  placeOf(operand: Operand): string | undefined {
    const home = operand.kind === "register" ? this.frame.homes.get(operand) : undefined;
    return typeof home === "number" ? `qword [rsp${signedText(this.frame.slotsOffset + home * WORD)}]` : home;
  }

  /** The image lies in the lowest 2 GiB, so a symbol fits. */
  immediateOf(operand: Operand): string | undefined {
    if (operand.kind === "symbol") return symbolText(operand.name, operand.offset);
    return operand.kind === "constant" && fitsImmediate(operand.value) ? `${operand.value}` : undefined;
  }

  loadInto(register: MachineRegister, operand: Operand): void {
    if (operand.kind === "symbol") {
      this.text.instruction(`mov ${partOf(register, 4)}, ${this.immediateOf(operand)}`);
    } else if (operand.kind === "constant") {
      const width = BigInt.asUintN(32, operand.value) === operand.value ? 4 : 8;
      this.text.instruction(`mov ${partOf(register, width)}, ${operand.value}`);
    } else {
      const place = this.placeOf(operand);
      if (place && place !== register) this.text.instruction(`mov ${register}, ${place}`);
    }
  }

  inRegister(operand: Operand, scratch: MachineRegister): MachineRegister {
    const register = this.registerOf(operand) ?? scratch;
    this.loadInto(register, operand);
    return register;
  }

  /** The operand as the second one of an instruction whose first is a register. */
  asSource(operand: Operand, scratch: MachineRegister): string {
    return this.immediateOf(operand) ?? this.placeOf(operand) ?? this.inRegister(operand, scratch);
  }

  /** Uses rax. */
  storeTo(memory: string, source: Operand, width: Width = 8): void {
    const narrowed: Operand =
      source.kind === "constant" ? { kind: "constant", value: BigInt.asIntN(width * 8, source.value) } : source;
    const isImmediate = this.immediateOf(narrowed) && (width === 8 || source.kind === "constant");
    const value = isImmediate ? this.immediateOf(narrowed) : partOf(this.inRegister(source, "rax"), width);
    this.text.instruction(`mov ${memory}, ${value}`);
  }

  /** Uses rcx and rdx. */
  memoryAt({ base, offset, index }: Address, width: Width): string {
    const start = base.kind === "symbol" ? symbolText(base.name, base.offset) : this.inRegister(base, "rdx");
    const scaled = index ? `+${this.inRegister(index, "rcx")}*${width}` : "";
    return `${SIZE_NAMES[width]} [${start}${scaled}${signedText(offset)}]`;
  }

  /** Has `compute` leave a result in a register, and brings it to the target's home. */
  define(target: Register, compute: (register: MachineRegister) => void): void {
    const register = this.registerOf(target) ?? "rax";
    compute(register);
    this.assign(target, register);
  }

  assign(target: Register, register: MachineRegister): void {
    const place = this.placeOf(target);
    if (place && place !== register) this.text.instruction(`mov ${place}, ${register}`);
  }
}
