import { readFileSync } from "node:fs";
import { join } from "pathe";
import ts from "typescript";
import { expect, it } from "vitest";
import { Sources } from "../../../src/toolchain/compiler/frontend/sources";
import { keyOfProperty } from "../../../src/toolchain/compiler/model/object-sites";
import { Program } from "../../../src/toolchain/compiler/model/program";
import { forEachDescendant } from "../../../src/toolchain/compiler/model/syntax";
import { inMemory, LIBRARY_FOLDER } from "./harness";

const sources = new Sources({ ...inMemory(""), libraryFolder: LIBRARY_FOLDER });

it("the library passes the type checker, which skips it when it compiles a kernel", () => {
  const errors = ts.getPreEmitDiagnostics(sources.program);
  expect(
    errors.map(({ file, messageText }) => [file?.fileName, ts.flattenDiagnosticMessageText(messageText, " ")]),
  ).toEqual([]);
});

it("the runtime implements all that the typings declare, but for what the compiler does itself", () => {
  const { checker, entities, shapes } = new Program(sources, new Set());
  const [typings] = sources.filesOf("typings");
  const missing = checker.getSymbolsInScope(typings, ts.SymbolFlags.Value).flatMap((symbol) => {
    if (!symbol.valueDeclaration) return [];
    const entity = entities.ofSymbol(symbol);
    if (!entity) return [symbol.name];
    const statics = checker.getTypeOfSymbol(symbol).getProperties();
    const shape = shapes.builtin(symbol.name);
    const members = shape ? checker.getDeclaredTypeOfSymbol(symbol).getProperties() : [];
    return [
      ...statics.filter(({ name }) => name !== "prototype" && !entities.member(entity, name)),
      ...members.filter((member) => !member.name.includes("toStringTag") && !shape?.members.has(keyOfProperty(member))),
    ].map(({ name }) => `${symbol.name}.${name}`);
  });
  expect(missing.sort()).toEqual([
    "Math.log10",
    "Math.log2",
    "Math.random",
    "Math.sqrt",
    "NaN",
    "Number.NaN",
    "Object.constructor",
    "Object.name",
    "Symbol",
  ]);
});

it("the manual lists every function and method of the typings", () => {
  const manual = readFileSync(join(LIBRARY_FOLDER, "../docs/typescript.md"), "utf8");
  const names: string[] = [];
  forEachDescendant(sources.filesOf("typings")[0], (node) => {
    const isCallable = ts.isMethodSignature(node) || ts.isFunctionDeclaration(node);
    if (isCallable && node.name && ts.isIdentifier(node.name)) names.push(node.name.text);
  });
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter((name) => !new RegExp(`[\`.]${name}\``).test(manual))).toEqual([]);
});
