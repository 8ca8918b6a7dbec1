/** What a user may choose for a run, on the command line and in a launch configuration alike. */
export { MAX_CORES } from "../machine/types";
export const DEFAULT_CORES = 4;
export const MAX_SEED = 2 ** 32 - 1;

/** Without a time limit from the user, a check goes on until each thread has had this many turns. */
export const ENOUGH_TURNS = 3;
