/** Instructions as plain records, with just what it takes to follow registers and stack words through a switch. */
import * as iced from "iced-x86";
import { GENERAL_REGISTERS, type Core } from "../../../machine/types";
import type { Target } from "../../basics/target";

export const SP = GENERAL_REGISTERS.indexOf("rsp");
export const BP = GENERAL_REGISTERS.indexOf("rbp");

/** Registers are indexes into `GENERAL_REGISTERS`. */
export interface MemoryOperand {
  readonly base?: number;
  readonly index?: number;
  readonly scale: number;
  readonly displacement: number;
}

export interface Instruction {
  readonly address: number;
  readonly next: number;
  /** In lower case. */
  readonly mnemonic: string;
  readonly flow: "next" | "call" | "return" | "jump" | "branch" | "invalid";
  /** Of a direct jump, branch or call. */
  readonly target?: number;
  /** The general register that the first operand writes, or `leave` restores. */
  readonly destination?: number;
  /** The general register that is the last operand. */
  readonly source?: number;
  readonly immediate?: number;
  /** Also the stack word of a push or pop. */
  readonly reads?: MemoryOperand;
  readonly writes?: MemoryOperand;
  readonly isAtomic: boolean;
}

const MAX_LENGTH = 15;
const { FlowControl, OpAccess, OpKind, RegisterExt } = iced;

const FLOWS = new Map<iced.FlowControl, Instruction["flow"]>([
  [FlowControl.Call, "call"],
  [FlowControl.IndirectCall, "call"],
  [FlowControl.Return, "return"],
  [FlowControl.UnconditionalBranch, "jump"],
  [FlowControl.IndirectBranch, "jump"],
  [FlowControl.ConditionalBranch, "branch"],
  [FlowControl.Exception, "invalid"],
]);
const WRITING = [OpAccess.Write, OpAccess.CondWrite, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const READING = [OpAccess.Read, OpAccess.CondRead, OpAccess.ReadWrite, OpAccess.ReadCondWrite];

let infoFactory: iced.InstructionInfoFactory | undefined;

/** Decodes in the mode of the kernel proper. */
export function instructionAt({ machine, info }: Target, address: number): Instruction {
  const bits = info.pointerSize * 8;
  const decoder = new iced.Decoder(bits, machine.memory.read(address, MAX_LENGTH), iced.DecoderOptions.None);
  decoder.ip = BigInt(address);
  const decoded = decoder.decode();
  const effects = (infoFactory ??= new iced.InstructionInfoFactory()).info(decoded);
  const accesses = effects.usedMemory() as iced.UsedMemory[];
  const operandFor = (kinds: iced.OpAccess[]): MemoryOperand | undefined => {
    const used = accesses.find(({ access }) => kinds.includes(access));
    return used && memoryOperand(used, bits);
  };
  const mnemonic = iced.Mnemonic[decoded.mnemonic].toLowerCase();
  const last = decoded.opCount - 1;
  const instruction: Instruction = {
    address,
    next: address + Math.max(1, decoded.length),
    mnemonic,
    flow: FLOWS.get(decoded.flowControl) ?? "next",
    target: Number(decoded.nearBranchTarget) || undefined,
    destination:
      mnemonic === "leave"
        ? BP
        : last >= 0 && WRITING.includes(effects.op0Access)
          ? registerOperand(decoded, 0)
          : undefined,
    source: last >= 0 ? registerOperand(decoded, last) : undefined,
    immediate: last >= 0 ? immediateOperand(decoded, last) : undefined,
    reads: operandFor(READING),
    writes: operandFor(WRITING),
    isAtomic: decoded.hasLockPrefix || (mnemonic === "xchg" && accesses.length > 0),
  };
  for (const owned of [...accesses, effects, decoded, decoder]) owned.free();
  return instruction;
}

/** The instructions from `start` on, in the order of their addresses. */
export function instructionsIn(target: Target, start: number, end: number): Instruction[] {
  const instructions: Instruction[] = [];
  for (let address = start; address < end; address = instructions[instructions.length - 1].next) {
    instructions.push(instructionAt(target, address));
  }
  return instructions;
}

/** `sp` stands in for the core's stack pointer, for operands of an instruction that has already changed it. */
export function operandAddress({ base, index, scale, displacement }: MemoryOperand, core: Core, sp = core.sp): number {
  const start = base === undefined ? 0 : base === SP ? sp : core.getNumber(base);
  return start + (index === undefined ? 0 : core.getNumber(index) * scale) + displacement;
}

/** A return, or a jump to a computed address, which is how some switches return. */
export function leaves({ flow, target }: Instruction): boolean {
  return flow === "return" || (flow === "jump" && target === undefined);
}

function generalRegister(register: iced.Register): number | undefined {
  return RegisterExt.isGPR(register) ? RegisterExt.number(RegisterExt.fullRegister(register)) : undefined;
}

function registerOperand(decoded: iced.Instruction, operand: number): number | undefined {
  return decoded.opKind(operand) === OpKind.Register ? generalRegister(decoded.opRegister(operand)) : undefined;
}

function immediateOperand(decoded: iced.Instruction, operand: number): number | undefined {
  const isImmediate = OpKind[decoded.opKind(operand)].startsWith("Immediate");
  return isImmediate ? Number(BigInt.asIntN(32, decoded.immediate(operand))) : undefined;
}

function memoryOperand(used: iced.UsedMemory, bits: number): MemoryOperand {
  const base = generalRegister(used.base);
  const displacement = base === undefined ? used.displacement : BigInt.asIntN(bits, used.displacement);
  return { base, index: generalRegister(used.index), scale: used.scale, displacement: Number(displacement) };
}
