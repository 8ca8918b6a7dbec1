/** A core's x87 and SSE registers, which are kept in the format of FXSAVE (Intel SDM volume 1, 10.5.1). */

export const FPU_FIELD = { control: 0, status: 2, tags: 4, mxcsr: 24, mxcsrMask: 28, stack: 32, xmm: 160 };
export const REGISTER_BYTES = 16;

/** All exceptions masked, rounding to nearest, and for the x87 a 64-bit significand. */
export const DEFAULT_CONTROL = 0x037f;
export const DEFAULT_MXCSR = 0x1f80;
export const MXCSR_MASK = 0xffff;

/** The state that a boot loader leaves. */
export function resetFpu(fpu: DataView): void {
  bytesOf(fpu).fill(0);
  fpu.setUint16(FPU_FIELD.control, DEFAULT_CONTROL, true);
  fpu.setUint32(FPU_FIELD.mxcsr, DEFAULT_MXCSR, true);
  fpu.setUint32(FPU_FIELD.mxcsrMask, MXCSR_MASK, true);
}

/** The 128 bits of `xmmN`, or the 80 bits of `stN`. */
export function readFloatRegister(fpu: DataView, name: string): bigint {
  return readSlot(fpu, offsetOf(name));
}

export function writeFloatRegister(fpu: DataView, name: string, value: bigint): void {
  writeSlot(fpu, offsetOf(name), name.startsWith("st") ? BigInt.asUintN(80, value) : value);
}

export function readSlot(fpu: DataView, offset: number): bigint {
  return fpu.getBigUint64(offset, true) | (fpu.getBigUint64(offset + 8, true) << 64n);
}

export function writeSlot(fpu: DataView, offset: number, value: bigint): void {
  fpu.setBigUint64(offset, value, true);
  fpu.setBigUint64(offset + 8, value >> 64n, true);
}

export function bytesOf(fpu: DataView): Uint8Array {
  return new Uint8Array(fpu.buffer, fpu.byteOffset, fpu.byteLength);
}

function offsetOf(name: string): number {
  const isStack = name.startsWith("st");
  const index = Number(name.replace(/^\D+/, ""));
  return isStack ? FPU_FIELD.stack + REGISTER_BYTES * (index & 7) : FPU_FIELD.xmm + REGISTER_BYTES * (index & 15);
}
