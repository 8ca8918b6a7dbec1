import type { Argument, Comparison, Instruction, Operand, Register, Test } from "../ir/instructions";
import { WORD } from "../../../formats/object-layout";
import { RUNTIME_PREFIX } from "../../object-file";
import { type AssemblyText, signedText, symbolText } from "./assembly-text";
import type { Frame } from "./frame";
import { OperandWriter, partOf } from "./operands";
import { ARGUMENT_REGISTERS, type MachineRegister } from "./registers";

type InstructionOf<Op> = Extract<Instruction, { op: Op }>;

const JUMPS: Record<Comparison, string> = {
  "==": "je",
  "!=": "jne",
  "<": "jl",
  "<=": "jle",
  ">": "jg",
  ">=": "jge",
  below: "jb",
  belowOrEqual: "jbe",
  above: "ja",
  aboveOrEqual: "jae",
  isSafe: "jno",
  isUnsafe: "jo",
};

/** Multiplying by this overflows unless the number is within ±2⁵³. */
const SAFE_FACTOR = 2 ** (63 - 53);

/** Chooses x86 instructions for those of the IR that compute, move data or call. */
export class InstructionSelector {
  readonly operands: OperandWriter;

  constructor(
    private readonly text: AssemblyText,
    private readonly frame: Frame,
  ) {
    this.operands = new OperandWriter(text, frame);
  }

  parameters(targets: readonly Register[]): void {
    targets.forEach((target, index) => {
      if (index < ARGUMENT_REGISTERS.length) return this.operands.assign(target, ARGUMENT_REGISTERS[index]);
      const offset = this.frame.size + (index - ARGUMENT_REGISTERS.length) * WORD;
      this.operands.define(target, (register) => this.text.instruction(`mov ${register}, [rsp+${offset}]`));
    });
  }

  move({ target, source }: InstructionOf<"move">): void {
    const [register, place] = [this.operands.registerOf(target), this.operands.placeOf(target)];
    if (register) this.operands.loadInto(register, source);
    else if (place) this.operands.storeTo(place, source);
  }

  unary({ operator, target, source }: InstructionOf<"unary">): void {
    this.operands.define(target, (register) => {
      if (operator === "toInt32" || operator === "toUint32") {
        const low = partOf(this.operands.inRegister(source, "rax"), 4);
        this.text.instruction(
          operator === "toInt32" ? `movsxd ${register}, ${low}` : `mov ${partOf(register, 4)}, ${low}`,
        );
      } else {
        this.operands.loadInto(register, source);
        this.text.instruction(operator === "flipTopBit" ? `btc ${register}, 63` : `${operator} ${register}`);
      }
    });
  }

  binary(instruction: InstructionOf<"binary">): void {
    const { operator, target, left, right } = instruction;
    if (operator === "div" || operator === "rem") return this.divide(instruction);
    const home = this.operands.registerOf(target);
    const register = home && home !== this.operands.registerOf(right) ? home : "rax";
    const isShift = operator === "shl" || operator === "sar" || operator === "shr";
    let source = "cl";
    if (isShift && right.kind !== "constant") this.operands.loadInto("rcx", right);
    else source = this.operands.asSource(right, "rcx");
    this.operands.loadInto(register, left);
    this.text.instruction(`${operator} ${register}, ${source}`);
    this.operands.assign(target, register);
  }

  private divide({ operator, target, left, right }: InstructionOf<"binary">): void {
    const divisor = this.operands.inRegister(right, "rcx");
    this.operands.loadInto("rax", left);
    this.text.instruction("cqo");
    this.text.instruction(`idiv ${divisor}`);
    this.operands.assign(target, operator === "div" ? "rax" : "rdx");
  }

  helper({ helper, target, left, right }: InstructionOf<"helper">): void {
    this.operands.loadInto("rax", left);
    if (right) this.operands.loadInto("rcx", right);
    this.text.instruction(`call ${symbolText(RUNTIME_PREFIX + helper)}`);
    this.operands.assign(target, "rax");
  }

  load({ target, address, width, signed }: InstructionOf<"load">): void {
    const memory = this.operands.memoryAt(address, width);
    this.operands.define(target, (register) => {
      if (width === 8) this.text.instruction(`mov ${register}, ${memory}`);
      else if (signed) this.text.instruction(`${width === 4 ? "movsxd" : "movsx"} ${register}, ${memory}`);
      else this.text.instruction(`${width === 4 ? "mov" : "movzx"} ${partOf(register, 4)}, ${memory}`);
    });
  }

  store({ address, source, width }: InstructionOf<"store">): void {
    this.operands.storeTo(this.operands.memoryAt(address, width), source, width);
  }

  branch({ left, comparison, right }: Test, label: string): void {
    const register = this.operands.inRegister(left, "rax");
    const isZero = right.kind === "constant" && right.value === 0n;
    if (comparison === "isSafe" || comparison === "isUnsafe")
      this.text.instruction(`imul rax, ${register}, ${SAFE_FACTOR}`);
    else if (isZero) this.text.instruction(`test ${register}, ${register}`);
    else this.text.instruction(`cmp ${register}, ${this.operands.asSource(right, "rcx")}`);
    this.text.instruction(`${JUMPS[comparison]} ${label}`);
  }

  call(callee: Operand, args: readonly Argument[]): void {
    const onStack = args.slice(ARGUMENT_REGISTERS.length);
    let free = onStack.length * WORD;
    const placeBlock = (items: readonly Argument[]): number => {
      const start = free;
      free += items.length * WORD;
      this.storeArguments(items, start, placeBlock);
      return start;
    };
    this.storeArguments(onStack, 0, placeBlock);
    const moves = new Map<MachineRegister, Operand>();
    const blocks = new Map<MachineRegister, number>();
    args.slice(0, ARGUMENT_REGISTERS.length).forEach((argument, index) => {
      if (argument.kind === "block") blocks.set(ARGUMENT_REGISTERS[index], placeBlock(argument.items));
      else moves.set(ARGUMENT_REGISTERS[index], argument);
    });
    if (callee.kind !== "symbol") moves.set("r11", callee);
    this.moveAtOnce(moves);
    for (const [register, offset] of blocks) this.text.instruction(`lea ${register}, [rsp${signedText(offset)}]`);
    this.text.instruction(`call ${callee.kind === "symbol" ? symbolText(callee.name) : "r11"}`);
  }

  private storeArguments(
    items: readonly Argument[],
    start: number,
    placeBlock: (items: readonly Argument[]) => number,
  ): void {
    items.forEach((item, index) => {
      const memory = `qword [rsp${signedText(start + index * WORD)}]`;
      if (item.kind !== "block") return this.operands.storeTo(memory, item);
      this.text.instruction(`lea rax, [rsp${signedText(placeBlock(item.items))}]`);
      this.text.instruction(`mov ${memory}, rax`);
    });
  }

  /** Fills the registers so that none is overwritten before it is read. A cycle is broken through rax. */
  moveAtOnce(moves: ReadonlyMap<MachineRegister, Operand>): void {
    const pending = new Map<MachineRegister, MachineRegister>();
    for (const [target, operand] of moves) {
      const source = this.operands.registerOf(operand);
      if (source && source !== target) pending.set(target, source);
    }
    while (pending.size > 0) {
      const [targets, sources] = [[...pending.keys()], [...pending.values()]];
      const ready = targets.find((target) => !sources.includes(target));
      if (ready) {
        this.text.instruction(`mov ${ready}, ${pending.get(ready)}`);
        pending.delete(ready);
      } else {
        this.text.instruction(`mov rax, ${sources[0]}`);
        pending.set(targets[0], "rax");
      }
    }
    for (const [target, operand] of moves) {
      if (!this.operands.registerOf(operand)) this.operands.loadInto(target, operand);
    }
  }
}
