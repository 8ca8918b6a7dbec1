import { lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, fromNative } from "../formats/paths";
import { findFiles } from "../formats/find-files";
import { UserError } from "../formats/diagnostic";
import { describeSystemError } from "../host/write-file";
import { libraryTypings } from "../toolchain/typings";
import { ENVIRONMENT, PACKAGE_FOLDER } from "./installation";
import { EXIT_FINE, onePositional, parseCommandLine } from "./options";
import { print } from "./output";

type Files = Map<string, string | Uint8Array>;

const TYPINGS_FOLDER = ".stubs";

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

/** `stubs init`: writes the assignment, or nothing at all if one of its files is in the way. */
export async function initCommand(args: string[]): Promise<number> {
  const folder = fromNative(onePositional(parseCommandLine(args, {}).positionals, "folder") ?? ".");
  const files = assignmentFiles();

  const begun: string[] = [];
  try {
    const taken = [...files.keys()].filter((name) => lstatSync(join(folder, name), { throwIfNoEntry: false }));
    if (taken.length > 0) {
      const others = taken.length > 1 ? ` and ${taken.length - 1} more of the assignment's files` : "";
      throw new UserError(`${folder} already has ${taken[0]}${others}. Nothing was written; choose another folder.`);
    }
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
    const { code, path = begun.at(-1) } = error as NodeJS.ErrnoException;
    throw code ? new UserError(`Cannot write ${path} (${describeSystemError(error)}).`) : error;
  }
  print(`Wrote the assignment to ${folder}. Its README.md has the task.`);
  return EXIT_FINE;
}

function assignmentFiles(): Files {
  const files: Files = new Map();
  const template = join(PACKAGE_FOLDER, "templates/assignment");
  for (const path of findFiles(ENVIRONMENT.host, [template], { skipped: /^$/, keepsLinks: true }).paths) {
    files.set(relative(template, path), ENVIRONMENT.host.readFile(path) ?? "");
  }
  files.set("tsconfig.json", `${JSON.stringify(TSCONFIG, null, 2)}\n`);
  for (const [name, text] of libraryTypings(ENVIRONMENT)) files.set(join(TYPINGS_FOLDER, name), text);
  return files;
}
