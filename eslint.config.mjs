import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";
import { importRule } from "./scripts/import-rule.mjs";

const DEBUGGER_CONTRACT = ["debugger/index", "debugger/types", "debugger/settings"];

/** What each folder of src/ may import beside itself. A path grants just that part of a layer. */
const MAY_IMPORT = {
  formats: [],
  host: ["formats"],
  toolchain: ["formats"],
  machine: ["formats"],
  debuginfo: ["formats", "toolchain/assembler"],
  debugger: ["formats", "toolchain", "machine", "debuginfo"],
  adapter: ["formats", ...DEBUGGER_CONTRACT],
  cli: ["formats", "host", "adapter", "toolchain", ...DEBUGGER_CONTRACT],
  extension: ["formats", "host", "adapter/protocol", "adapter/wire", "toolchain"],
};

/** The folders and root files of a layer, from the bottom up: each may import only those before it. */
const ORDER = {
  machine: [
    "types",
    "board-types",
    "wasm",
    "state",
    "memory",
    "cpu",
    "emitter",
    "float",
    "instructions",
    "translator",
    "scheduling",
    "devices",
    "firmware",
    "chipset",
    "engine",
    "probes",
    "trial",
    "run-loop",
    "index",
  ],
  debugger: [
    "settings",
    "basics",
    "program",
    "sources",
    "history",
    "stack",
    "values",
    "expressions",
    "kernel",
    "checks",
    "breakpoints",
    "control",
    "views",
    "driver",
    "types",
    "guest-access",
    "session",
    "index",
  ],
};

/** Folders that the rest of their layer may use only through these files. */
const INTERFACES = { "debugger/kernel": ["types", "index"], "debugger/checks": ["types", "index"] };

/** These reach files only through `FileHost`, so that they also run in a browser. */
const PORTABLE = ["formats", "toolchain", "machine", "debuginfo", "debugger"];

const STUDENT_HABITS = [
  "no-var",
  "prefer-const",
  "no-fallthrough",
  "no-case-declarations",
  "no-sparse-arrays",
  "no-constant-condition",
  "no-constant-binary-expression",
  "no-useless-assignment",
  "no-unsafe-finally",
  "no-empty",
  "@typescript-eslint/no-namespace",
  "@typescript-eslint/no-this-alias",
  "@typescript-eslint/no-unused-vars",
  "@typescript-eslint/no-unused-expressions",
  "@typescript-eslint/no-array-constructor",
];

function packageRule(layer) {
  const patterns = [{ regex: "^(pathe|(node:)?path)(/|$)", message: "Use src/formats/paths." }];
  if (PORTABLE.includes(layer)) patterns.push({ regex: "^node:", message: "Go through FileHost." });
  if (layer !== "extension") patterns.push({ regex: "^vscode$", message: "Only src/extension knows VS Code." });
  return { files: [`src/${layer}/**/*.ts`], rules: { "no-restricted-imports": ["error", { patterns }] } };
}

export default tseslint.config(
  { ignores: ["dist/", ".cache/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] },
  },
  {
    files: ["src/**/*.ts", "kernel/**/*.ts", "examples/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  // The student's parts are left open.
  { files: ["templates/**/*.ts"], rules: { "@typescript-eslint/no-unused-vars": "off" } },
  // The compiler's test inputs are written as students write, good style or not.
  {
    files: ["test/toolchain/compiler/programs/**/*.ts"],
    rules: Object.fromEntries(STUDENT_HABITS.map((rule) => [rule, "off"])),
  },
  Object.keys(MAY_IMPORT).map(packageRule),
  {
    files: ["src/**/*.ts"],
    plugins: { stubs: { rules: { imports: importRule } } },
    rules: { "stubs/imports": ["error", { mayImport: MAY_IMPORT, order: ORDER, interfaces: INTERFACES }] },
  },
);
