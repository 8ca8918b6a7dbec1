import { readdirSync } from "node:fs";
import { join } from "pathe";
import { expect, it } from "vitest";
import { share } from "../../support/sweep";
import { onDisk, outputOfKernel, outputOfNode } from "./harness";

const FOLDER = join(__dirname, "programs");

/** A folder is a program of several files, which holds many cases. */
const NAMES = readdirSync(FOLDER);
const [files, folders] = [true, false].map((isFile) => NAMES.filter((name) => name.endsWith(".ts") === isFile));

it.each([...folders, ...share(files, 4)])("%s prints what Node prints", (name) => {
  const source = onDisk(join(FOLDER, name, name.endsWith(".ts") ? "" : "main.ts"));
  const expected = outputOfNode(source);
  expect(expected).not.toBe("");
  expect(outputOfKernel(source)).toBe(expected);
});
