import { MemorySizeExt, Mnemonic, OpKind, Register, RegisterExt, type Instruction as IcedInstruction } from "iced-x86";
import type { MemoryOperand, Operand, RegisterOperand } from "../cpu/types";
import { ES, RDI, RSI, RSP } from "../state/layout";
import type { Size } from "../wasm/value";

const IMMEDIATE_SIZES: Partial<Record<OpKind, number>> = {
  [OpKind.Immediate8]: 1, [OpKind.Immediate8_2nd]: 1, [OpKind.Immediate16]: 2, [OpKind.Immediate32]: 4,
  [OpKind.Immediate64]: 8, [OpKind.Immediate8to16]: 2, [OpKind.Immediate8to32]: 4, [OpKind.Immediate8to64]: 8,
  [OpKind.Immediate32to64]: 8,
}; // prettier-ignore
const SIZES = [2, 4, 8] as const;
const REGISTERS_PER_SIZE = 16;
const HIGH_BYTE_REGISTERS = 4;

function generalRegister(register: Register): RegisterOperand | undefined {
  if (register < Register.AL || register > Register.R15) return undefined;
  if (register >= Register.AX) {
    const number = register - Register.AX;
    return {
      kind: "register",
      size: SIZES[Math.floor(number / REGISTERS_PER_SIZE)],
      index: number % REGISTERS_PER_SIZE,
      high: false,
    };
  }
  const index = register - Register.AL - (register >= Register.AH ? HIGH_BYTE_REGISTERS : 0);
  return { kind: "register", size: 1, index, high: register >= Register.AH && register <= Register.BH };
}

function memoryOperand(decoded: IcedInstruction): MemoryOperand {
  const { memoryBase, memoryDisplSize, mnemonic } = decoded;
  const base = generalRegister(memoryBase);
  // The index of `xlat` is AL, which its definition adds.
  const index = mnemonic === Mnemonic.Xlatb ? undefined : generalRegister(decoded.memoryIndex);
  const relative = memoryBase === Register.RIP || memoryBase === Register.EIP;
  const size = MemorySizeExt.size(decoded.memorySize);
  let displacement = decoded.memoryDisplacement - BigInt(relative ? decoded.length : 0);
  // `pop` forms its address after it has moved the stack pointer.
  if (mnemonic === Mnemonic.Pop && base?.index === RSP) displacement += BigInt(size);
  const addressSize = ((base ?? index)?.size ?? Math.max(2, memoryDisplSize)) as Size;
  return {
    kind: "memory",
    size,
    segment: decoded.memorySegment - Register.ES,
    base: base?.index,
    index: index?.index,
    shift: Math.log2(decoded.memoryIndexScale),
    displacement: BigInt.asIntN(8 * addressSize, displacement),
    relative,
    addressSize,
  };
}

function stringOperand(decoded: IcedInstruction, kind: OpKind): Operand {
  const position = kind - OpKind.MemorySegSI;
  return {
    kind: "string",
    size: MemorySizeExt.size(decoded.memorySize),
    segment: kind >= OpKind.MemoryESDI ? ES : decoded.memorySegment - Register.ES,
    index: kind >= OpKind.MemorySegDI ? RDI : RSI,
    addressSize: SIZES[position % SIZES.length],
  };
}

/** `decoded` must have been decoded at address 0. */
export function operandOf(decoded: IcedInstruction, position: number): Operand {
  const kind = decoded.opKind(position);
  if (kind === OpKind.Register) {
    const register = decoded.opRegister(position);
    return generalRegister(register) ?? { kind: "special", size: RegisterExt.size(register), register };
  }
  if (kind === OpKind.Memory) return memoryOperand(decoded);
  if (kind >= OpKind.MemorySegSI) return stringOperand(decoded, kind);
  if (kind <= OpKind.NearBranch64) {
    const size = SIZES[kind - OpKind.NearBranch16];
    return {
      kind: "relative",
      size,
      value: BigInt.asIntN(8 * size, decoded.nearBranchTarget - BigInt(decoded.length)),
    };
  }
  const size = IMMEDIATE_SIZES[kind];
  if (size) return { kind: "immediate", size, value: BigInt.asUintN(8 * size, decoded.immediate(position)) };
  const offset = kind === OpKind.FarBranch16 ? decoded.farBranch16 : decoded.farBranch32;
  return {
    kind: "far",
    size: SIZES[kind - OpKind.FarBranch16],
    selector: decoded.farBranchSelector,
    value: BigInt(offset),
  };
}
