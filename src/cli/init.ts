import { lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, fromNative } from "../formats/paths";
import { findFiles } from "../formats/find-files";
import { UserError } from "../formats/diagnostic";
import { type Assignment, ASSIGNMENTS, taskFileOf } from "../formats/assignments";
import { decodeText } from "../formats/text";
import { listed } from "../formats/wording";
import { describeSystemError } from "../host/write-file";
import { libraryTypings } from "../toolchain/typings";
import { INIT_OPTIONS } from "./commands";
import { ENVIRONMENT, PACKAGE_FOLDER } from "./installation";
import { EXIT_FINE, onePositional, parseChoice, parseCommandLine } from "./options";
import { print } from "./output";

type Files = Map<string, string | Uint8Array>;

const TYPINGS_FOLDER = ".stubs";
const TEST_PROGRAM = ["main.ts", "user/application.ts"];

const TSCONFIG = {
  compilerOptions: {
    strict: true,
    noEmit: true,
    noLib: true,
    types: [],
    target: "ES2022",
    module: "preserve",
    moduleResolution: "bundler",
    paths: { stubs: [`./${TYPINGS_FOLDER}/index.d.ts`] },
  },
  include: ["**/*.ts", `${TYPINGS_FOLDER}/lib.d.ts`],
};

/** `stubs init`: writes an assignment, or adds it to the solution of the one before. It never overwrites a file. */
export async function initCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, INIT_OPTIONS);
  const numbers = ASSIGNMENTS.map(({ number }) => String(number));
  const assignment = ASSIGNMENTS[numbers.indexOf(parseChoice("--assignment", values.assignment, numbers))];
  const folder = fromNative(onePositional(positionals, "folder") ?? ".");
  const has = (name: string): boolean => exists(join(folder, name));

  if (assignment.continuesFrom !== undefined && has(assignment.continuesFrom)) {
    print(carryOn(folder, assignment));
    return EXIT_FINE;
  }
  const files = new Map([
    ...assignment.groundwork.flatMap(([source, part]) => [...filesOf(source, part)]),
    ...filesOf(assignment.template),
    ...editorFiles(),
  ]);
  const taken = [...files.keys()].filter(has);
  if (taken.length > 0) {
    const others = taken.length > 1 ? ` and ${taken.length - 1} more of the assignment's files` : "";
    const previous = assignment.continuesFrom
      ? `, or one with assignment ${assignment.number - 1}, which --assignment ${assignment.number - 1} adds to the one before`
      : "";
    throw new UserError(
      `${folder} already has ${taken[0]}${others}. Nothing was written; choose another folder${previous}.`,
    );
  }
  writeAll(folder, files);
  print(`Wrote the assignment to ${folder}. Its README.md has the task.`);
  return EXIT_FINE;
}

/** Returns what to tell the student. */
function carryOn(folder: string, assignment: Assignment): string {
  const task = taskFileOf(assignment);
  const own = [...filesOf(assignment.template)].map(
    ([name, content]) => [name === "README.md" ? task : name, content] as const,
  );
  const typings = typingFiles();
  const missing = new Map([...own, ...typings].filter(([name]) => !exists(join(folder, name))));
  const isAdded = own.some(([name]) => missing.has(name));
  // The test program is the student's from the first assignment on. Any other file that is there hides one with TODOs.
  const hidden = isAdded
    ? own.map(([name]) => name).filter((name) => !missing.has(name) && !TEST_PROGRAM.includes(name))
    : [];
  const areTypingsOld = [...typings].some(([name, text]) => {
    const bytes = ENVIRONMENT.host.readFile(join(folder, name));
    return bytes !== undefined && decodeText(bytes) !== text;
  });
  writeAll(folder, missing);
  return [
    isAdded
      ? `Added assignment ${assignment.number} to ${folder}, and changed none of your files. Its ${task} has the task.`
      : `${folder} has assignment ${assignment.number} already. Its ${task} has the task.`,
    ...(hidden.length > 0
      ? [
          `You have your own ${listed(hidden, Infinity)}. To see what the tests expect there, write the assignment to a new folder.`,
        ]
      : []),
    ...(areTypingsOld
      ? [
          `The editor's typings in ${TYPINGS_FOLDER} are those of another version. To renew them, delete that folder and do this again.`,
        ]
      : []),
  ].join("\n");
}

function exists(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

function writeAll(folder: string, files: Files): void {
  const begun: string[] = [];
  try {
    for (const [name, content] of files) {
      const path = join(folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, "", { flag: "wx" });
      begun.push(path);
      writeFileSync(path, content);
    }
  } catch (error) {
    // Half an assignment would be in the way of the next try.
    for (const path of begun) rmSync(path, { force: true });
    throw cannotWrite(begun.at(-1), error);
  }
}

function cannotWrite(fallback: string | undefined, error: unknown): unknown {
  const { code, path = fallback } = error as NodeJS.ErrnoException;
  return code ? new UserError(`Cannot write ${path} (${describeSystemError(error)}).`) : error;
}

/** The files of a folder of the package, or of one file or folder in it. */
function filesOf(source: string, part = ""): Files {
  const root = join(PACKAGE_FOLDER, source);
  const { paths } = findFiles(ENVIRONMENT.host, [root], { skipped: /^$/, keepsLinks: true });
  return new Map(
    paths
      .filter((path) => relative(root, path).startsWith(part))
      .map((path) => [relative(root, path), ENVIRONMENT.host.readFile(path) ?? ""]),
  );
}

function editorFiles(): Files {
  return new Map([["tsconfig.json", `${JSON.stringify(TSCONFIG, null, 2)}\n`], ...typingFiles()]);
}

function typingFiles(): Map<string, string> {
  return new Map([...libraryTypings(ENVIRONMENT)].map(([name, text]) => [join(TYPINGS_FOLDER, name), text]));
}
