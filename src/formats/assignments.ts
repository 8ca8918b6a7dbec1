/** The assignments that `stubs init` and New Assignment write. */

export interface Assignment {
  readonly number: number;
  readonly title: string;
  /** The folder with its own files, in the package. */
  readonly template: string;
  /** What a new folder gets as well: the solved earlier parts. A later pair replaces the files of an earlier one. */
  readonly groundwork: readonly (readonly [folder: string, part: string])[];
  /** A folder with this file holds the assignment before it, and gets only the files that it lacks. */
  readonly continuesFrom?: string;
}

const AFTER_4 = [
  ["templates/assignment", ".vscode"],
  ["examples/context-switch", "machine"],
  ["examples/context-switch", "thread"],
] as const;

/** The first is the default. */
export const ASSIGNMENTS: readonly Assignment[] = [
  { number: 4, title: "Context switch", template: "templates/assignment", groundwork: [] },
  {
    number: 5,
    title: "Time slices",
    template: "templates/assignment-5",
    groundwork: AFTER_4,
    continuesFrom: "thread/scheduler.ts",
  },
  {
    number: 6,
    title: "Semaphores, sleeping and the keyboard",
    template: "templates/assignment-6",
    groundwork: [
      ...AFTER_4,
      ["examples/time-slices", "thread/assassin.ts"],
      ["examples/time-slices", "thread/dispatcher.ts"],
      ["templates/solved-5", ""],
      ["templates/assignment-5", "stages-5.ts"],
    ],
    continuesFrom: "stages-5.ts",
  },
];

/** Where the task goes in a folder that has the README.md of an earlier assignment. */
export function taskFileOf({ number }: Assignment): string {
  return `README-${number}.md`;
}
