/**
 * Host-side knowledge that grows with a run, such as the threads seen so far. It is saved with each snapshot and
 * rebuilt by replay, so it must depend only on what its own probes see, never on when or whether the run stops.
 */
export interface Observer<State = unknown> {
  /** An immutable copy. */
  save(): State;
  restore(state: State): void;
  /** Called after every run of the machine, replays too: the place for work that a probe may not do, such as trials. */
  settle(): void;
}
