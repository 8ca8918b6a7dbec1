/** Reads a Makefile as text. Asking make itself would run the Makefile's commands before the user has agreed to that. */
import type { BootSettings } from "../formats/boot-setup";
import { basename, dirname, foldersAbove, join, relative, resolve } from "../formats/paths";
import { nodeHost } from "./node-host";
import { filesUnder, readSource } from "./project-files";

/** In the order in which make looks for them. */
const MAKEFILE_NAMES = ["GNUmakefile", "makefile", "Makefile"];

/** A target such as qemu-noopt would also start something. */
const UNOPTIMISED = /^((all|build|kernel|system)[-_])?(no[-_]?opt|unopt\w*|O0)$/;
const FLAVOUR_TARGET = /^(?:(?:all|build|kernel|system)[-_])?(?!all$)(\w+)$/;
const VARIABLE = /\$[({](\w+)[)}]/;
/** Given one path, these functions of make return the same file. */
const SAME_FILE = /\$\((?:wildcard|abspath|realpath|firstword|strip)[ \t]+((?:[^\s()]|\$\(\w+\))+)[ \t]*\)/g;
const MAX_EXPANSIONS = 200;
/** A kernel lies beside its Makefile, or in a build folder at most this deep. */
const MAX_BUILD_DEPTH = 4;

export function makefileOf(folder: string): string {
  const names = nodeHost.listDirectory(folder);
  return join(folder, MAKEFILE_NAMES.find((name) => names.includes(name)) ?? "Makefile");
}

/** Such as `all-noopt`, which MPStuBS has as a pattern rule in an included file. */
export function unoptimisedTarget(folder: string): string | undefined {
  return targetsOf(folder).find((target) => UNOPTIMISED.test(target));
}

/** Each flavour has its own build folder: `all-dbg` builds `.build-dbg/system`. Undefined means make's default. */
export function targetThatBuilds(folder: string, program: string): string | undefined {
  const flavour = /^\.?[a-z]+[-_](\w+)\//i.exec(relative(folder, program))?.[1];
  return flavour && targetsOf(folder).find((target) => FLAVOUR_TARGET.exec(target)?.[1] === flavour);
}

export interface MakefileModules extends Pick<BootSettings, "initrd" | "modules"> {
  /** Set if the Makefile names an initrd that was not found. */
  readonly warning?: string;
}

/** What the kernel's Makefile gives to QEMU's `-initrd`. */
export function modulesOf(program: string): MakefileModules {
  const folder = foldersAbove(program)
    .slice(0, MAX_BUILD_DEPTH + 1)
    .find((above) => nodeHost.stat(makefileOf(above)));
  if (folder === undefined || program.endsWith(".ts")) return {};
  const text = `CURDIR = .\nPWD = .\n${withPlainPaths(withIncludes(folder).replace(/#.*/g, ""))}`;
  const given = [...text.matchAll(/-initrd[ \t]+(?:"(.*?)"|'(.*?)'|(\S+))/g)].map((match) => match.slice(1).join(""));
  const lists = expansionsOf([...given, "$(INITRD)"], text);
  // Each flavour has its own build folder, which only make can work out.
  const locate = (path: string): string | undefined =>
    [join(dirname(program), basename(path)), ...onlyMatchOf(resolve(folder, path))].find(
      (file) => nodeHost.stat(file)?.kind === "file",
    );
  for (const list of lists) {
    const entries = list.split(",").map((entry) => entry.trim().split(/(?= )/));
    const paths = entries.flatMap(([path]) => locate(path) ?? []);
    if (paths.length < entries.length) continue;
    if (!/[ ,]/.test(list)) return { initrd: paths[0] };
    return { modules: entries.map(([, ...words], index) => paths[index] + words.join("")) };
  }
  // MPStuBS always passes one, which is /dev/null until assignment 7.
  if (given.length === 0 || lists.includes("/dev/null")) return {};
  return {
    warning: `${makefileOf(folder)} gives QEMU the initrd ${given[0]}, but no such file was found, so the kernel gets none. Build it, or name it with "initrd" in launch.json or with --initrd.`,
  };
}

function withPlainPaths(text: string): string {
  const plainer = text.replace(SAME_FILE, "$1");
  return plainer === text ? text : withPlainPaths(plainer);
}

/** A name with one star, such as `*.img`, counts if it fits exactly one file. */
function onlyMatchOf(path: string): string[] {
  const [start, end, ...others] = basename(path).split("*");
  if (end === undefined || others.length > 0) return [path];
  const names = nodeHost.listDirectory(dirname(path)).filter((name) => name.startsWith(start) && name.endsWith(end));
  return names.length === 1 ? [join(dirname(path), names[0])] : [];
}

/** Conditions may give a variable several values, and each of them counts. */
function expansionsOf(words: readonly string[], text: string): string[] {
  const all = new Set(words);
  for (const word of all) {
    const [use, name] = VARIABLE.exec(word) ?? [];
    if (!use || all.size > MAX_EXPANSIONS) continue;
    const definitions = text.matchAll(new RegExp(`^[ \\t]*(?:export +)?${name}[ \\t]*[:?]?=[ \\t]*(\\S+)`, "gm"));
    for (const [, value] of definitions) all.add(word.replace(use, () => value));
  }
  return [...all];
}

/** A pattern rule counts as the target that it makes of the default goal. */
function targetsOf(folder: string): string[] {
  const text = withIncludes(folder);
  const variables = new Map([...text.matchAll(/^([\w.]+)[ \t]*[:?]?=[ \t]*(\S*)/gm)].map(([, name, to]) => [name, to]));
  const targets = [...text.matchAll(/^([^\s#=:][^\n#=:]*):(?!:?=)/gm)].flatMap(([, names]) =>
    names.replace(/\$[({](\w+)[)}]/g, (use, name) => variables.get(name) ?? use).split(/\s+/),
  );
  const goal = variables.get(".DEFAULT_GOAL") ?? targets.find((target) => target === "all");
  return targets.map((target) => (goal ? target.replace(/^%/, goal) : target));
}

/** Included files are looked for by their names, as their folders are often computed. */
function withIncludes(folder: string): string {
  const files = new Set([makefileOf(folder)]);
  const others = filesUnder(folder);
  let text = "";
  for (const file of files) {
    const source = readSource(file);
    text += `${source}\n`;
    for (const name of [...source.matchAll(/^-?include[ \t]+(.+)/gm)].flatMap(([, names]) => names.split(/\s+/))) {
      const ending = /\)(\/[^$]+)$/.exec(name)?.[1];
      const path = ending ? others.find((other) => other.endsWith(ending)) : resolve(folder, name);
      if (path) files.add(path);
    }
  }
  return text;
}
