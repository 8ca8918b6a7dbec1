import { expect, it } from "vitest";
import { findStageTests } from "../../src/cli/stages";
import { scratchFolder } from "../support/scratch";

it.each([
  "/**\n * @title Größe\n * @cores 2,4\n * @seeds 2\n */",
  "/**\r\n* @title Größe\r\n*\t@cores\t2, 4 \r\n\t*   @seeds  2*/",
  "/** @title Größe @cores 2,4 @seeds 2 */",
  "// @title Größe\n// @cores 2,4\n// @seeds 2",
])("reads how to run a stage from %j", (comment) => {
  const [{ stage, launches }] = findStageTests(scratchFolder({ "stage-1-a.ts": comment }));
  expect(stage.title).toBe("Größe");
  expect(launches.map(({ cores, seed }) => `${cores}/${seed}`)).toEqual(["2/0", "2/1", "4/0", "4/1"]);
});
