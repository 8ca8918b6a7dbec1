import type { CpuException } from "../types";

export const VECTOR = {
  divideError: 0,
  debug: 1,
  nmi: 2,
  breakpoint: 3,
  overflow: 4,
  boundRange: 5,
  invalidOpcode: 6,
  deviceNotAvailable: 7,
  doubleFault: 8,
  invalidTss: 10,
  segmentNotPresent: 11,
  stackFault: 12,
  generalProtection: 13,
  pageFault: 14,
  x87Error: 16,
  simdError: 19,
} as const;

/** Thrown to abandon an instruction. It is no `Error`, as it is routine and a stack trace costs microseconds. */
export class Fault {
  constructor(readonly exception: CpuException) {}

  /** What a page fault leaves in CR2. */
  get linearAddress(): number | undefined {
    return this.exception.vector === VECTOR.pageFault ? this.exception.address : undefined;
  }
}

/** Thrown, before any change of state, where real hardware would do something that this machine cannot. */
export class Unsupported {
  constructor(
    readonly feature: string,
    readonly gate?: number,
  ) {}
}

export function protectionFault(errorCode = 0): Fault {
  return new Fault({ vector: VECTOR.generalProtection, errorCode });
}

/** Thrown where the run cannot go on. */
export class Fatal {
  constructor(
    readonly cause: "triple-fault" | "reset" | "unsupported",
    readonly message: string,
  ) {}
}
