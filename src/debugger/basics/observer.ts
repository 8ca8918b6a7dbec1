/**
 * An observer learns something during a run, such as which threads there are. Its state is saved with each snapshot and
 * rebuilt by replay, so it must depend only on what its own probes see, never on when or whether the run stops.
 */
export interface Observer<State = unknown> {
  /** Gives a copy of the state that never changes. */
  save(): State;
  restore(state: State): void;
  /** It is called after every run of the machine, replays too. It may do what a probe may not, such as trials. */
  settle(): void;
}
