import { lstatSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "../formats/paths";
import { UserError } from "../formats/diagnostic";
import { libraryTypings } from "../toolchain/typings";
import { ENVIRONMENT, PACKAGE_FOLDER } from "./installation";
import { EXIT_FINE, onePositional, parseCommandLine } from "./options";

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
  const folder = resolve(onePositional(parseCommandLine(args, {}).positionals, "folder", "."));
  const files = assignmentFiles();

  try {
    const taken = [...files.keys()].filter((name) => lstatSync(join(folder, name), { throwIfNoEntry: false }));
    if (taken.length > 0) {
      const others = taken.length > 1 ? ` and ${taken.length - 1} more of the assignment's files` : "";
      throw new UserError(`${folder} already has ${taken[0]}${others}. Nothing was written; choose another folder.`);
    }
    for (const [name, content] of files) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content, { flag: "wx" });
    }
  } catch (error) {
    const { code, path } = error as NodeJS.ErrnoException;
    throw code ? new UserError(`Cannot write ${path} (${code}).`) : error;
  }
  console.log(`Wrote the assignment to ${folder}. Its README.md has the task.`);
  return EXIT_FINE;
}

function assignmentFiles(): Files {
  const files: Files = new Map();
  addFolder(files, join(PACKAGE_FOLDER, "templates/assignment"), "");
  files.set("tsconfig.json", `${JSON.stringify(TSCONFIG, null, 2)}\n`);
  for (const [name, text] of libraryTypings(ENVIRONMENT)) files.set(join(TYPINGS_FOLDER, name), text);
  return files;
}

function addFolder(files: Files, root: string, folder: string): void {
  const { host } = ENVIRONMENT;
  for (const entry of host.listDirectory(join(root, folder))) {
    const name = join(folder, entry);
    const content = host.readFile(join(root, name));
    if (content) files.set(name, content);
    else addFolder(files, root, name);
  }
}
