/** Handles the interrupts of one vector, in two parts. `Plugbox.assign` puts it in place. */
export abstract class Gate {
  /**
   * Runs at once, with interrupts off, whatever the core was doing. So it does only what cannot wait, and leaves the
   * scheduler alone. It returns true to ask for the epilogue.
   */
  abstract prologue(): boolean;

  /** Runs inside the Guard, with interrupts on, on the same core. It runs once for all requests that have waited. */
  epilogue(): void {}
}
