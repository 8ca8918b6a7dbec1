import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "pathe";
import { withCachedObjects } from "./object-cache";

/** Found by search, because the benchmark runs this file from a bundle. */
const ROOT = (function find(folder: string): string {
  return existsSync(join(folder, "package.json")) ? folder : find(dirname(folder));
})(resolve(__dirname));
const EXAMPLE = join(ROOT, "examples/cpp");
const LAYERS = join(ROOT, "test/kernels/cpp");
const CACHE = join(ROOT, ".cache/cpp-kernels");

export interface CppSettings {
  readonly bits: 32 | 64;
  /** Where the switch saves registers. "stack" is the example, on any number of cores; "toc" uses one core. */
  readonly dialect: "stack" | "toc";
  /** With a timer, semaphores and the keyboard. */
  readonly preemptive: boolean;
  readonly compiler: "g++" | "clang++";
  /** Compiler flags, such as "-O3". */
  readonly optimize: string;
  readonly dwarf: 2 | 3 | 4 | 5;
  /** Lets the compiler use the x87 and SSE. */
  readonly float: boolean;
}

const EXAMPLE_SETTINGS: CppSettings = {
  bits: 64,
  dialect: "stack",
  preemptive: false,
  compiler: "g++",
  optimize: "-O0",
  dwarf: 5,
  float: false,
};

/** Together they cover each setting with each dialect. */
export const CPP_VARIANTS = {
  example: {},
  "stack64-O3": { optimize: "-O3", dwarf: 2 },
  "stack64-clang-O3": { compiler: "clang++", optimize: "-O3" },
  "stack32-O3": { bits: 32, optimize: "-O3", dwarf: 2 },
  toc64: { dialect: "toc", float: true },
  toc32: { dialect: "toc", bits: 32 },
  "toc64-clang": { dialect: "toc", compiler: "clang++", dwarf: 4 },
  "preemptive-stack64": { preemptive: true },
  "preemptive-stack64-O3": { preemptive: true, optimize: "-O3", dwarf: 2 },
  "preemptive-stack32-clang": { preemptive: true, bits: 32, compiler: "clang++", optimize: "-O2" },
  "preemptive-toc64": { preemptive: true, dialect: "toc" },
  "preemptive-toc32-O3": { preemptive: true, dialect: "toc", bits: 32, optimize: "-O3", dwarf: 2 },
} satisfies Record<string, Partial<CppSettings>>;

export type CppVariant = keyof typeof CPP_VARIANTS;

export interface CppChanges extends Partial<CppSettings> {
  /** Files to add or replace, by their path in the kernel's folder; null removes one. */
  readonly files?: Readonly<Record<string, string | null>>;
  /** Each `find` must occur exactly once in its file. */
  readonly patches?: readonly { readonly file: string; readonly find: string; readonly replace: string }[];
}

export interface CppKernel {
  readonly settings: CppSettings;
  /** Holds the sources. Tests share it, so they must not change it. */
  readonly folder: string;
  readonly elf: string;
  /** The same kernel as an ELF32, which is all that QEMU's -kernel takes. */
  readonly elf32: string;
}

/** Builds a kernel of test/kernels/cpp, or finds it in the cache. Needs make, nasm and the variant's compiler. */
export function buildCppKernel(
  variant: CppVariant,
  { files = {}, patches = [], ...changes }: CppChanges = {},
): CppKernel {
  const settings = { ...EXAMPLE_SETTINGS, ...CPP_VARIANTS[variant], ...changes };
  const sources = sourcesOf(settings);
  for (const [file, text] of Object.entries(files)) {
    if (text === null) sources.delete(file);
    else sources.set(file, text);
  }
  for (const { file, find, replace } of patches) {
    const parts = sources.get(file)?.split(find) ?? [""];
    if (parts.length !== 2) throw new Error(`${file} has ${JSON.stringify(find)} ${parts.length - 1} times, not once.`);
    sources.set(file, parts.join(replace));
  }

  const key = JSON.stringify([ROOT, makeVariables(settings, ""), [...sources].sort()]);
  const folder = join(CACHE, `${variant}-${createHash("sha256").update(key).digest("hex").slice(0, 12)}`);
  if (!existsSync(folder)) buildInto(folder, sources, settings);
  return { settings, folder, elf: join(folder, `.build/system${settings.bits}`), elf32: join(folder, ".build/system") };
}

function sourcesOf({ bits, dialect, preemptive }: CppSettings) {
  const sources = new Map<string, string>();
  const add = (folder: string) => readTree(folder).forEach(([file, text]) => sources.set(file, text));
  add(EXAMPLE);
  if (bits === 32) add(join(LAYERS, "32"));
  if (dialect === "toc") {
    for (const file of sources.keys()) if (/^(machine\/context|thread\/thread)\./.test(file)) sources.delete(file);
    add(join(LAYERS, "toc"));
    if (bits === 32) add(join(LAYERS, "toc-32"));
  }
  if (preemptive) {
    add(join(LAYERS, "preemptive"));
    add(join(LAYERS, dialect === "toc" ? "preemptive-pic" : "preemptive-apic"));
  }
  return sources;
}

function readTree(root: string, folder = ""): [file: string, text: string][] {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !name.startsWith("."))
    .flatMap((entry) => {
      const file = join(folder, entry.name);
      return entry.isDirectory() ? readTree(root, file) : [[file, readFileSync(join(root, file), "utf8")]];
    });
}

function makeVariables({ bits, compiler, optimize, dwarf, float }: CppSettings, debugFlags: string) {
  return [
    `CXX=${compiler}`,
    `OPTIMIZE=${optimize}`,
    `DEBUG=-g -gdwarf-${dwarf} ${debugFlags}`,
    `KERNEL=.build/system${bits}`,
    ...(float ? ["FLOAT="] : []),
    ...(bits === 32 ? ["ARCH=-m32", "ASMFLAGS=-f elf32", "EMULATION=elf_i386"] : []),
  ];
}

/** Builds beside the folder and then renames, so that a parallel test finds the whole kernel or none. */
function buildInto(folder: string, sources: Map<string, string>, settings: CppSettings) {
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    for (const [file, text] of sources) {
      mkdirSync(dirname(join(draft, file)), { recursive: true });
      writeFileSync(join(draft, file), text);
    }
    const variables = makeVariables(settings, `'-fdebug-prefix-map=${draft}=${folder}'`);
    withCachedObjects({ cache: join(CACHE, "objects"), draft, folder }, sources, makeVariables(settings, ""), () => {
      const make = spawnSync("make", ["-s", "-j2", ...variables], { cwd: draft, encoding: "utf8" });
      if (make.status !== 0) throw new Error(`make failed for ${folder}:\n${make.error ?? make.stderr}`);
    });
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** The text of a file in test/kernels/cpp/programs, to replace a kernel's main.cc. */
export function cppProgram(name: string) {
  return readFileSync(join(LAYERS, "programs", name), "utf8");
}
