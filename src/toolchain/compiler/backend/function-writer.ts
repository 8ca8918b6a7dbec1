import { ByteWriter } from "../../../formats/byte-writer";
import { DW_CFA, DWARF_REGISTERS_64 } from "../../../formats/dwarf";
import type { FrameDescription, Label, LabelRange, LineSequence } from "../../object-file";
import { type Instruction, type JumpLabel, knownOutcome, type Mark, symbol } from "../ir/instructions";
import { isAnnotation } from "../ir/simplify";
import { FAULT_ROUTINE, WORD } from "../../../formats/object-layout";
import type { AssemblyText } from "./assembly-text";
import { type Frame, layOutFrame } from "./frame";
import { InstructionSelector } from "./selection";

/** From `start` on, the frame has this size, and what is thrown arrives at `handler`. */
export interface UnwindRow {
  readonly start: Label;
  readonly frameSize: number;
  readonly handler?: Label;
}

export interface WrittenFunction extends LabelRange {
  readonly frame: Frame;
  readonly marks: ReadonlyMap<Mark, Label>;
  /** From here on the parameters are in their homes. */
  readonly parametersHomed: Label;
  /** Up to here every variable of the function's outermost scope is. */
  readonly homesEnd: Label;
  readonly lines: LineSequence;
  readonly frameDescription: FrameDescription;
  readonly unwindRows: readonly UnwindRow[];
}

/** Writes one function's code, and notes lines and unwind rules as it goes. */
export class FunctionWriter {
  private readonly frame: Frame;
  private readonly selector: InstructionSelector;
  private readonly labels = new Map<JumpLabel, Label>();
  private readonly marks = new Map<Mark, Label>();
  private readonly rows: LineSequence["rows"][number][] = [];
  private readonly steps: FrameDescription["steps"][number][] = [];
  private readonly unwindRows: UnwindRow[] = [];
  private readonly epilogue: Label;
  private parametersHomed = "";
  private homesEnd = "";

  constructor(
    private readonly text: AssemblyText,
    private readonly instructions: readonly Instruction[],
  ) {
    this.frame = layOutFrame(instructions);
    this.selector = new InstructionSelector(text, this.frame);
    this.epilogue = text.newLabel();
  }

  write(): WrittenFunction {
    const start = this.text.here();
    this.unwindRows.push({ start, frameSize: this.frame.size });
    this.instructions.forEach((instruction, index) => this.writeInstruction(instruction, index));
    const end = this.text.here();
    const { frame, marks, parametersHomed, homesEnd, unwindRows, rows, steps } = this;
    const frameDescription = { start, end, steps };
    return { start, end, frame, marks, parametersHomed, homesEnd, unwindRows, frameDescription, lines: { rows, end } };
  }

  private writeInstruction(instruction: Instruction, index: number): void {
    const { selector, text } = this;
    switch (instruction.op) {
      case "parameters":
        this.writePrologue();
        selector.parameters(instruction.targets);
        this.parametersHomed = text.here();
        return;
      case "move":
        return selector.move(instruction);
      case "unary":
        return selector.unary(instruction);
      case "binary":
        return selector.binary(instruction);
      case "overflow":
        return text.instruction(`jo ${this.nameOf(instruction.to)}`);
      case "helper":
        return selector.helper(instruction);
      case "load":
        return selector.load(instruction);
      case "store":
        return selector.store(instruction);
      case "call":
        selector.call(instruction.callee, instruction.args);
        return selector.operands.assign(instruction.target, "rax");
      case "label":
        return text.label(this.nameOf(instruction.label));
      case "jump":
        if (!this.fallsInto(index, (next) => next.op === "label" && next.label === instruction.to)) {
          text.instruction(`jmp ${this.nameOf(instruction.to)}`);
        } else if (this.isLineEmpty()) text.instruction("nop");
        return;
      case "branch":
        return selector.branch(instruction.test, this.nameOf(instruction.to));
      case "return":
        if (instruction.value) selector.operands.loadInto("rax", instruction.value);
        if (!this.fallsInto(index, (next) => next.op === "epilogue")) text.instruction(`jmp ${this.epilogue}`);
        else if (this.isLineEmpty()) text.instruction("nop");
        return;
      case "check":
        return this.writeCheck(instruction);
      case "stackPointer":
        return selector.operands.define(instruction.target, (register) => text.instruction(`mov ${register}, rsp`));
      case "handler": {
        const handler = instruction.label && this.nameOf(instruction.label);
        this.unwindRows.push({ start: text.here(), frameSize: this.frame.size, handler });
        return;
      }
      case "caught":
        return selector.operands.assign(instruction.target, "rax");
      case "enterHandler":
        selector.operands.loadInto("rax", instruction.thrown);
        selector.operands.loadInto("rcx", instruction.code);
        text.instruction(`mov rsp, ${selector.operands.asSource(instruction.stack, "rdx")}`);
        return text.instruction("jmp rcx");
      case "line":
        return this.addRow(instruction);
      case "mark":
        this.marks.set(instruction.mark, text.here());
        return;
      case "keep":
        return;
      case "epilogue":
        return this.writeEpilogue();
    }
  }

  private nameOf(label: JumpLabel): Label {
    const name = this.labels.get(label) ?? this.text.newLabel();
    this.labels.set(label, name);
    return name;
  }

  /** Whether no code stands between the instruction at `index` and the one that matches. */
  private fallsInto(index: number, matches: (instruction: Instruction) => boolean): boolean {
    for (let next = index + 1; next < this.instructions.length; next++) {
      const instruction = this.instructions[next];
      if (matches(instruction)) return true;
      if (!isAnnotation(instruction) && instruction.op !== "line") break;
    }
    return false;
  }

  /** A line needs an instruction for a breakpoint to stop on it. */
  private isLineEmpty(): boolean {
    return this.rows.at(-1)?.at === this.text.here();
  }

  private addRow({ position, endsPrologue }: Extract<Instruction, { op: "line" }>): void {
    const replaced = this.isLineEmpty() ? this.rows.pop() : undefined;
    this.rows.push({
      at: this.text.here(),
      position,
      isStatement: true,
      endsPrologue: endsPrologue || replaced?.endsPrologue,
    });
  }

  /** The call stays in line, so that the debugger finds the line's variables when it faults. */
  private writeCheck({ test, args }: Extract<Instruction, { op: "check" }>): void {
    const passed = this.text.newLabel();
    if (knownOutcome(test) !== false) this.selector.branch(test, passed);
    this.selector.call(symbol(FAULT_ROUTINE), args);
    this.text.label(passed);
  }

  private writePrologue(): void {
    this.frame.saved.forEach((register, index) => {
      this.text.instruction(`push ${register}`);
      const words = index + 2;
      this.describeFrame(words * WORD, [DW_CFA.offset | DWARF_REGISTERS_64.indexOf(register), words]);
    });
    if (this.frame.reserved === 0) return;
    this.text.instruction(`sub rsp, ${this.frame.reserved}`);
    this.describeFrame(this.frame.size);
  }

  private writeEpilogue(): void {
    const { saved, reserved } = this.frame;
    const firstStep = this.steps.length;
    this.text.label(this.epilogue);
    if (reserved > 0) {
      this.text.instruction(`add rsp, ${reserved}`);
      this.describeFrame((saved.length + 1) * WORD);
    }
    saved.toReversed().forEach((register, index) => {
      this.text.instruction(`pop ${register}`);
      this.describeFrame((saved.length - index) * WORD, [DW_CFA.restore | DWARF_REGISTERS_64.indexOf(register)]);
    });
    this.text.instruction("ret");
    this.homesEnd = this.steps[firstStep]?.at ?? this.text.here();
  }

  private describeFrame(size: number, registerRule: readonly number[] = []): void {
    const offset = new ByteWriter().uleb(size).toBytes();
    this.steps.push({ at: this.text.here(), instructions: [DW_CFA.def_cfa_offset, ...offset, ...registerRule] });
  }
}
