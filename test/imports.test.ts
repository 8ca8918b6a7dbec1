import { ESLint } from "eslint";
import { join } from "pathe";
import { expect, it } from "vitest";

const ROOT = join(import.meta.dirname, "..");
const eslint = new ESLint({ cwd: ROOT });

async function problemsOf(file: string, code: string) {
  const [{ messages }] = await eslint.lintText(code, { filePath: join(ROOT, "src", file) });
  return messages.map(({ message }) => message).join("\n");
}

it.each([
  ["machine/new.ts", "../debugger", /src\/machine may import: formats\./],
  ["machine/devices/new.ts", "node:fs", /Go through FileHost/],
  ["adapter/requests/new.ts", "../../debugger/session", /may import: formats, debugger\/index/],
  ["cli/new.ts", "../debugger/checks/types", /src\/cli may import/],
  ["debugger/kernel/threads/new.ts", "../../checks/types", /kernel comes before checks/],
  ["debugger/checks/locks/new.ts", "../../kernel/threads/tracker", /import only its types or index/],
  ["debugger/basics/new.ts", "../stack", /basics comes before stack/],
  ["debugger/checks/new.ts", "../session", /checks comes before session/],
  ["debugger/checks/new.ts", "..", /checks comes before index/],
  ["debugger/program.ts", "./control/types", /program comes before control/],
  ["debugger/new/file.ts", "../basics/target", /Give src\/debugger\/new its place/],
  ["debugger/stack/new.ts", "../values", /stack comes before values/],
  ["machine/cpu/new.ts", "../instructions/new", /cpu comes before instructions/],
  ["machine/wasm/new.ts", "../translator/new", /wasm comes before translator/],
])("the linter does not let %s import %s", async (file, module, problem) => {
  expect(await problemsOf(file, `import "${module}";`)).toMatch(problem);
});

it.each([
  'import type { X } from "../checks/types"; export type Y = X;',
  'export { X } from "../checks/types";',
  'export * from "../checks/types";',
  'await import("../checks/types");',
  'export type Y = import("../checks/types").X;',
  'import "../../debugger/checks/types";',
])("the linter sees the import in: %s", async (code) => {
  expect(await problemsOf("debugger/kernel/new.ts", code)).toMatch(/kernel comes before checks/);
});

it.each([
  ["adapter/requests/new.ts", "../../debugger"],
  ["cli/new.ts", "../debugger/settings"],
  ["debugger/checks/locks/new.ts", "../../kernel/types"],
  ["debugger/kernel/threads/new.ts", "../objects/walk"],
  ["debuginfo/new.ts", "../toolchain/assembler/new"],
])("the linter lets %s import %s", async (file, module) => {
  expect(await problemsOf(file, `import "${module}";`)).toBe("");
});
