/** How many million steps a running core makes in a second of machine time. "auto" is faster in simple code. */
export type Rate = number | "auto";

export const RATE = { usual: 100, min: 10, max: 5000 } as const;
