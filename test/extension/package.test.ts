import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { strFromU8, unzipSync } from "fflate";
import { join } from "pathe";
import { beforeAll, describe, expect, it } from "vitest";
import manifest from "../../package.json";
import { FINDING_KINDS } from "../../src/debugger";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";

describe("the .vsix", () => {
  let size: number;
  let files: Record<string, Uint8Array>;

  beforeAll(() => {
    const folder = scratchFolder();
    execFileSync(process.execPath, [
      join(PROJECT_ROOT, "scripts/package.mjs"),
      join(folder, "extension"),
      join(folder, "x.vsix"),
    ]);
    const bytes = readFileSync(join(folder, "x.vsix"));
    size = bytes.length;
    files = unzipSync(bytes);
  });

  it("is small, runs on every platform, and has the compiler once", () => {
    expect(size).toBeLessThan(8_000_000);
    expect(Object.keys(files).filter((name) => /\.(node|exe|so|dll|o)$/.test(name))).toEqual([]);
    expect(
      Object.values(files).filter((bytes) => Buffer.from(bytes).includes("function createTypeChecker(")),
    ).toHaveLength(1);
  });

  it("has every file that the manifest names, the library, the examples and the assignment", () => {
    const named = JSON.stringify([manifest.main, manifest.icon, manifest.contributes]).match(
      /(dist|media|syntaxes)\/[\w./-]+/g,
    )!;
    const others = ["LICENSE.txt", "kernel/lib.d.ts", "examples/cpp/Makefile", "templates/assignment/README.md"];
    expect([...named, ...others].filter((name) => !files[`extension/${name}`])).toEqual([]);
  });

  it("credits the packages that it bundles", () => {
    const notices = strFromU8(files["extension/dist/THIRD-PARTY-NOTICES.txt"]).split(/\r?\n/);
    expect(notices).toEqual(expect.arrayContaining(["typescript", "iced-x86", "@vscode/debugadapter", "valibot"]));
  });
});

it("offers every kind of finding in the setting that silences them", () => {
  const { items } = manifest.contributes.configuration.properties["stubs.silencedFindings"];
  expect(items.enum).toEqual(FINDING_KINDS.map(({ id }) => id));
  expect(items.enumDescriptions).toEqual(FINDING_KINDS.map(({ label }) => label));
});

it("has each command, launch key and setting in the reference", () => {
  const reference = readFileSync(join(PROJECT_ROOT, "docs/reference.md"), "utf8");
  const { commands, debuggers, configuration } = manifest.contributes;
  const keys = Object.keys({ ...debuggers[0].configurationAttributes.launch.properties, ...configuration.properties });
  const names = [...commands.map(({ title }) => title), ...keys.map((key) => `\`${key}\``)];
  expect(names.filter((name) => !reference.includes(name))).toEqual([]);
});
