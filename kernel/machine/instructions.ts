export declare function port_read(port: number): number;
export declare function port_write(port: number, byte: number): void;
export declare function core_pause(): void;
export declare function core_halt(): never;

export declare function stubs_enable_interrupts(): void;
/** Returns whether they were enabled. */
export declare function stubs_disable_interrupts(): boolean;
export declare function stubs_are_interrupts_enabled(): boolean;
export declare function stubs_idle(): void;

/** Stores `value` in the 64-bit word at `address` and returns what was there, in one indivisible step. */
export declare function atomic_exchange(address: number, value: number): number;

/** Adds `amount` to the 64-bit word at `address` and returns what was there, in one indivisible step. */
export declare function atomic_add(address: number, amount: number): number;
