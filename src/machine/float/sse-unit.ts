/** The SSE registers and MXCSR, for floating-point instructions that run on the host. */

import { Register } from "iced-x86";
import type { HostCpu, Operand } from "../cpu/types";
import type { Instruction } from "../emitter/types";
import { FPU_FIELD, REGISTER_BYTES, readSlot, writeSlot } from "../state/fpu";
import { alignedAddress } from "./alignment";
import { Environment, ROUNDINGS } from "./environment";
import { decode, type Float, type Format } from "./number";

const MXCSR = { denormalsAreZero: 0x40, masksShift: 7, roundingShift: 13, flushToZero: 0x8000 };

type Body = (unit: Sse, operands: Instruction["operands"]) => void;

export function sse(body: Body): (cpu: HostCpu, instruction: Instruction) => void {
  return (cpu, { operands }) => body(new Sse(cpu), operands);
}

function slotOf(register: Register): number {
  return FPU_FIELD.xmm + REGISTER_BYTES * (register - Register.XMM0);
}

export class Sse {
  readonly environment: Environment;
  private readonly mxcsr: number;

  constructor(readonly cpu: HostCpu) {
    const mxcsr = (this.mxcsr = cpu.fpu.getUint32(FPU_FIELD.mxcsr, true));
    const rounding = ROUNDINGS[(mxcsr >> MXCSR.roundingShift) & 3];
    this.environment = new Environment("SSE", rounding, (mxcsr & MXCSR.flushToZero) !== 0);
  }

  /** The first `count` lanes of an XMM register, a general register or memory. */
  lanes(operand: Operand, laneBytes: number, count: number): bigint[] {
    if (operand.kind === "memory" && operand.size === REGISTER_BYTES) alignedAddress(this.cpu, operand);
    const bits = operand.kind === "special" ? readSlot(this.cpu.fpu, slotOf(operand.register)) : this.cpu.read(operand);
    const lanes: bigint[] = [];
    for (let lane = 0; lane < count; lane++)
      lanes.push(BigInt.asUintN(8 * laneBytes, bits >> BigInt(8 * laneBytes * lane)));
    return lanes;
  }

  floats(operand: Operand, format: Format, count: number): Float[] {
    return this.lanes(operand, format.bytes, count).map((bits) => {
      const value = decode(bits, format);
      const isFlushed = value.kind === "finite" && value.denormal && this.mxcsr & MXCSR.denormalsAreZero;
      return isFlushed ? { ...value, significand: 0n, denormal: false } : value;
    });
  }

  /** Records the exception flags. It must come before any other change, as it stops at an unmasked exception. */
  commit(): void {
    this.environment.refuseUnmasked(this.mxcsr >> MXCSR.masksShift);
    this.cpu.fpu.setUint32(FPU_FIELD.mxcsr, this.mxcsr | this.environment.flags, true);
  }

  /** Commits, and writes the result. A single lane leaves the rest of an XMM register; several lanes clear it. */
  finish(target: Operand, laneBytes: number, lanes: readonly bigint[]): void {
    this.commit();
    const laneBits = BigInt(8 * laneBytes);
    const bits = lanes.reduceRight((higher, lane) => (higher << laneBits) | lane);
    if (target.kind !== "special") return this.cpu.write(target, bits);
    const slot = slotOf(target.register);
    const kept = lanes.length === 1 ? (readSlot(this.cpu.fpu, slot) >> laneBits) << laneBits : 0n;
    writeSlot(this.cpu.fpu, slot, kept | bits);
  }
}
