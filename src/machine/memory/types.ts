/** "modify" reads a place and then writes it, as `add [rax], 1` does. */
export type Access = "read" | "write" | "modify";
