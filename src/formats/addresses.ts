/**
 * An address is a signed number: 0xffffffff80000000 is -2^31. Canonical addresses have 48 significant bits, so a double
 * holds each of them exactly, and a sum or a difference of them too. Addresses of 32-bit code are never negative.
 */

/** The address that a register or a word of memory holds. It is exact if the word is a canonical address. */
export function addressOf(word: bigint): number {
  return Number(BigInt.asIntN(64, word));
}

/** The 64 bits of an address, as a register holds them. */
export function wordOf(address: number): bigint {
  return BigInt.asUintN(64, BigInt(address));
}

export function formatAddress(address: number | bigint): string {
  return `0x${BigInt.asUintN(64, BigInt(address)).toString(16)}`;
}

/** Compares as the processor does: the upper half, whose addresses are negative, lies above the lower half. */
export function isBelow(address: number, other: number): boolean {
  return address < 0 === other < 0 ? address < other : other < 0;
}
