/** The size of the terminal at COM1. */
export const TERMINAL = { columns: 80, rows: 24 } as const;
