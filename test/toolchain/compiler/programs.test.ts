import { readdirSync } from "node:fs";
import { join } from "pathe";
import { expect, it } from "vitest";
import { share } from "../../support/sweep";
import { onDisk, outputOfKernel, outputOfNode } from "./harness";

const FOLDER = join(__dirname, "programs");

it.each(share(readdirSync(FOLDER), 3))("%s prints what Node prints", (name) => {
  const source = onDisk(join(FOLDER, name, name.endsWith(".ts") ? "" : "main.ts"));
  const expected = outputOfNode(source);
  expect(expected).not.toBe("");
  expect(outputOfKernel(source)).toBe(expected);
});
