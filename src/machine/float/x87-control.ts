/** The x87's control instructions, and saving and restoring its state. The last instruction's address is not kept. */

import type { HostCpu } from "../cpu/types";
import type { Definition, Family, Instruction } from "../emitter/types";
import { protectionFault } from "../state/faults";
import { DEFAULT_CONTROL, FPU_FIELD, MXCSR_MASK, REGISTER_BYTES, bytesOf, readSlot, writeSlot } from "../state/fpu";
import { alignedAddress } from "./alignment";
import { ALL_EXCEPTIONS } from "./environment";
import { EXTENDED, decode, isDenormal, isZero } from "./number";
import { CONDITION_BITS, STACK_REGISTERS, STATUS, setStatus, topOf, x87 } from "./x87-unit";

const CONTROL = { writable: 0x1f3f, alwaysSet: 0x40 };
const TAG = { valid: 0, zero: 1, special: 2, empty: 3 };

/** The environment has seven fields, of 2 or 4 bytes: control, status, tags, and four for the last instruction. */
const ENVIRONMENT_FIELDS = 7;
const SAVED_STACK_BYTES = STACK_REGISTERS * EXTENDED.bytes;

function onHost(run: (cpu: HostCpu, instruction: Instruction) => void): Definition<HostCpu> {
  return { run };
}

function word(cpu: HostCpu, field: "control" | "status"): number {
  return cpu.fpu.getUint16(FPU_FIELD[field], true);
}

function setControl({ fpu }: HostCpu, control: number): void {
  fpu.setUint16(FPU_FIELD.control, (control & CONTROL.writable) | CONTROL.alwaysSet, true);
}

function initialise(cpu: HostCpu): void {
  setControl(cpu, DEFAULT_CONTROL);
  setStatus(cpu.fpu, 0);
  cpu.fpu.setUint8(FPU_FIELD.tags, 0);
}

function stackSlot(index: number): number {
  return FPU_FIELD.stack + index * REGISTER_BYTES;
}

/** The old format has two bits for each physical register, which also classify its value. */
function fullTags(cpu: HostCpu): number {
  let tags = 0;
  for (let register = 0; register < STACK_REGISTERS; register++) {
    const value = decode(readSlot(cpu.fpu, stackSlot((register - topOf(word(cpu, "status"))) & 7)), EXTENDED);
    const kind = isZero(value) ? TAG.zero : value.kind === "finite" && !isDenormal(value) ? TAG.valid : TAG.special;
    tags |= (cpu.fpu.getUint8(FPU_FIELD.tags) & (1 << register) ? kind : TAG.empty) << (2 * register);
  }
  return tags;
}

function environmentImage(cpu: HostCpu, bytes: number): bigint {
  const fieldBits = (8 * bytes) / ENVIRONMENT_FIELDS;
  // Processors fill the unused halves of wide fields with ones.
  const padding = (1n << BigInt(fieldBits)) - 0x10000n;
  const words = [word(cpu, "control"), word(cpu, "status"), fullTags(cpu)].map((value) => BigInt(value) | padding);
  return [...words, 0n, 0n, 0n, padding].reduce(
    (image, field, index) => image | (field << BigInt(index * fieldBits)),
    0n,
  );
}

function loadEnvironment(cpu: HostCpu, image: bigint, bytes: number): void {
  const fieldBits = (8 * bytes) / ENVIRONMENT_FIELDS;
  const [control, status, tags] = [0, 1, 2].map((index) => Number((image >> BigInt(index * fieldBits)) & 0xffffn));
  let inUse = 0;
  for (let register = 0; register < STACK_REGISTERS; register++) {
    if (((tags >> (2 * register)) & 3) !== TAG.empty) inUse |= 1 << register;
  }
  setControl(cpu, control);
  setStatus(cpu.fpu, status);
  cpu.fpu.setUint8(FPU_FIELD.tags, inUse);
}

const save = onHost((cpu, { operands: [target] }) => {
  const environmentBytes = target.size - SAVED_STACK_BYTES;
  let image = environmentImage(cpu, environmentBytes);
  for (let index = 0; index < STACK_REGISTERS; index++) {
    image |= readSlot(cpu.fpu, stackSlot(index)) << BigInt(8 * (environmentBytes + index * EXTENDED.bytes));
  }
  cpu.write(target, image);
  initialise(cpu);
});

const restore = onHost((cpu, { operands: [source] }) => {
  const environmentBytes = source.size - SAVED_STACK_BYTES;
  const image = cpu.read(source);
  loadEnvironment(cpu, image, environmentBytes);
  for (let index = 0; index < STACK_REGISTERS; index++) {
    const bits = image >> BigInt(8 * (environmentBytes + index * EXTENDED.bytes));
    writeSlot(cpu.fpu, stackSlot(index), BigInt.asUintN(8 * EXTENDED.bytes, bits));
  }
});

/** Outside 64-bit mode there are only eight XMM registers. */
function extendedImageBytes({ bits }: Instruction): number {
  return FPU_FIELD.xmm + (bits === 64 ? 16 : 8) * REGISTER_BYTES;
}

const saveExtended = onHost((cpu, instruction) => {
  const address = alignedAddress(cpu, instruction.operands[0]);
  cpu.writeBytes(address, bytesOf(cpu.fpu).subarray(0, extendedImageBytes(instruction)));
});

const restoreExtended = onHost((cpu, instruction) => {
  const image = cpu.readBytes(alignedAddress(cpu, instruction.operands[0]), extendedImageBytes(instruction));
  const view = new DataView(image.buffer, image.byteOffset, image.length);
  if (view.getUint32(FPU_FIELD.mxcsr, true) & ~MXCSR_MASK) throw protectionFault();

  const state = bytesOf(cpu.fpu);
  const copy = (start: number, end: number): void => state.set(image.subarray(start, end), start);
  setControl(cpu, view.getUint16(FPU_FIELD.control, true));
  copy(FPU_FIELD.status, FPU_FIELD.tags + 1);
  copy(FPU_FIELD.mxcsr, FPU_FIELD.mxcsrMask);
  for (let index = 0; index < STACK_REGISTERS; index++) copy(stackSlot(index), stackSlot(index) + EXTENDED.bytes);
  copy(FPU_FIELD.xmm, image.length);
});

/** It still stops at an exception that has become unmasked. */
const wait = x87((unit) => unit.keepC1());
const obsolete = onHost(() => undefined);

export const X87_CONTROL: Family = {
  Wait: wait,
  Fnop: wait,
  Fneni: obsolete,
  Fndisi: obsolete,
  Fnsetpm: obsolete,
  Fninit: onHost(initialise),
  Fnclex: onHost((cpu) => setStatus(cpu.fpu, word(cpu, "status") & (CONDITION_BITS | STATUS.top))),
  Fnstsw: onHost((cpu, { operands }) => cpu.write(operands[0], BigInt(word(cpu, "status")))),
  Fnstcw: onHost((cpu, { operands }) => cpu.write(operands[0], BigInt(word(cpu, "control")))),
  Fldcw: onHost((cpu, { operands }) => setControl(cpu, Number(cpu.read(operands[0])))),
  Fnstenv: onHost((cpu, { operands: [target] }) => {
    cpu.write(target, environmentImage(cpu, target.size));
    setControl(cpu, word(cpu, "control") | ALL_EXCEPTIONS);
  }),
  Fldenv: onHost((cpu, { operands: [source] }) => loadEnvironment(cpu, cpu.read(source), source.size)),
  Fnsave: save,
  Frstor: restore,
  Fxsave: saveExtended,
  Fxsave64: saveExtended,
  Fxrstor: restoreExtended,
  Fxrstor64: restoreExtended,
};
