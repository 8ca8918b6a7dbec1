const VENDOR = "StuBSMachine";
const BRAND = "StuBS Debugger virtual x86-64 core";
const EXTENDED = 0x8000_0000;
const BRAND_LEAF = EXTENDED + 2;
/** Among the leaves that are kept for hypervisors. QEMU has 0 here. */
const SEED_LEAF = 0x4000_0001;
const BRAND_BYTES = 48;
/** Family 6, model 0. */
const SIGNATURE = 0x600;
const CACHE_LINE_QUADWORDS = 8;
/** 48 linear and 40 physical bits. */
const ADDRESS_SIZES = 0x3028;

const FEATURES_EDX = { fpu: 0, pse: 3, tsc: 4, msr: 5, pae: 6, cx8: 8, apic: 9, pge: 13, cmov: 15, pat: 16, clflush: 19, fxsr: 24, sse: 25, sse2: 26 }; // prettier-ignore
const FEATURES_ECX = { cx16: 13, movbe: 22, popcnt: 23, hypervisor: 31 };
const EXTENDED_EDX = { noExecute: 20, gigabytePages: 26, rdtscp: 27, longMode: 29 };
const EXTENDED_ECX = { lahf: 0, lzcnt: 5 };
const POWER_EDX = { invariantTsc: 8 };

function mask(features: Record<string, number>): number {
  return Object.values(features).reduce((sum, bit) => sum + 2 ** bit, 0);
}

function words(text: string, length: number): number[] {
  const bytes = new Uint8Array(length);
  new TextEncoder().encodeInto(text, bytes);
  return [...new Uint32Array(bytes.buffer)];
}

/** EAX, EBX, ECX and EDX. */
export function identify(leaf: number, core: number, seed: number): number[] {
  switch (leaf) {
    case 0: {
      const [first, second, third] = words(VENDOR, VENDOR.length);
      return [1, first, third, second];
    }
    case 1:
      return [SIGNATURE, (core << 24) | (CACHE_LINE_QUADWORDS << 8), mask(FEATURES_ECX), mask(FEATURES_EDX)];
    case SEED_LEAF:
      return [seed >>> 0, Math.floor(seed / 2 ** 32) >>> 0, 0, 0];
    case EXTENDED:
      return [EXTENDED + 8, 0, 0, 0];
    case EXTENDED + 1:
      return [0, 0, mask(EXTENDED_ECX), mask(EXTENDED_EDX)];
    case BRAND_LEAF:
    case BRAND_LEAF + 1:
    case BRAND_LEAF + 2:
      return words(BRAND, BRAND_BYTES).slice(4 * (leaf - BRAND_LEAF));
    case EXTENDED + 7:
      return [0, 0, 0, mask(POWER_EDX)];
    case EXTENDED + 8:
      return [ADDRESS_SIZES, 0, 0, 0];
    default:
      return [0, 0, 0, 0];
  }
}
