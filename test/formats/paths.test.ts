import { posix, win32 } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as paths from "../../src/formats/paths";

const NAME = fc.constantFrom("a", "A", "b", "Übung 4", "übung 4", "main.ts", ".hidden", "a.b.", "...", "..", ".");

function pathsWith(roots, slashes) {
  const steps = fc.array(fc.tuple(NAME, fc.constantFrom(...slashes)), { maxLength: 4 });
  return fc.tuple(fc.constantFrom(...roots), steps, fc.option(NAME)).map((parts) => parts.flat(2).join(""));
}

const WINDOWS_ROOTS = ["C:\\", "c:\\", "c:/", "D:\\", "\\\\server\\home\\", "//SERVER/home/"];

describe.each([
  { system: "POSIX", judge: posix, roots: ["/"], otherStarts: [""], slashes: ["/", "//"] },
  { system: "Windows", judge: win32, roots: WINDOWS_ROOTS, otherStarts: ["", "\\"], slashes: ["\\", "/", "\\\\"] },
])("like node:path on $system", ({ judge, roots, otherStarts, slashes }) => {
  const absolute = pathsWith(roots, slashes);
  const any = pathsWith([...roots, ...otherStarts], slashes);
  const relative = pathsWith([""], slashes);

  /** The judge's answer in our spelling. */
  function spelled(path) {
    const trimmed = path === judge.parse(path).root ? path : path.replace(/[/\\]$/, "");
    return trimmed.replaceAll("\\", "/").replace(/^[a-z]:/, (drive) => drive.toUpperCase());
  }
  const holds = (...property) => fc.assert(fc.property(...property), { seed: 1, numRuns: 1000 });

  it("normalises, and names the parts", () =>
    holds(any, (path) => {
      const normal = judge.normalize(path);
      expect(paths.normalize(path)).toBe(spelled(normal));
      expect(paths.isAbsolute(path)).toBe(judge.isAbsolute(path));
      expect(paths.dirname(path)).toBe(spelled(judge.dirname(normal)));
      expect(paths.extname(path)).toBe(judge.parse(normal).ext);
      if (spelled(normal) !== ".") expect(paths.basename(path)).toBe(judge.parse(normal).base);
    }));

  it("joins", () =>
    holds(any, relative, relative, (...parts) => {
      expect(paths.join(...parts)).toBe(spelled(judge.join(...parts)));
    }));

  it("resolves", () =>
    holds(absolute, any, any, (...parts) => {
      expect(paths.resolve(...parts)).toBe(spelled(judge.resolve(...parts)));
    }));

  it("relates two paths", () =>
    holds(absolute, absolute, (folder, path) => {
      const way = judge.relative(folder, path);
      const staysInside = !judge.isAbsolute(way) && way.split(judge.sep)[0] !== "..";
      expect(paths.relative(folder, path)).toBe(spelled(way));
      expect(paths.isSamePath(folder, path)).toBe(way === "");
      expect(paths.isInside(folder, path)).toBe(staysInside);
      expect(paths.replaceFolder(path, folder, "/new")).toBe(staysInside ? paths.join("/new", way) : undefined);
    }));

  it("walks up to the root, and no further", () =>
    holds(absolute, (path) => {
      const expected = [];
      for (let inner = judge.resolve(path); judge.dirname(inner) !== inner; inner = judge.dirname(inner)) {
        expected.push(spelled(judge.dirname(inner)));
      }
      expect(paths.foldersAbove(path)).toEqual(expected);
    }));
});

it.each([
  ["\\\\?\\c:\\Users\\anna", "C:/Users/anna"],
  ["\\\\.\\C:\\Users", "C:/Users"],
  ["\\\\?\\UNC\\server\\home\\anna", "//server/home/anna"],
  ["\\\\server\\home", "//server/home/"],
  ["\\\\wsl.localhost\\Ubuntu\\home\\..\\..\\usr", "//wsl.localhost/Ubuntu/usr"],
])("%s is %s", (path, expected) => expect(paths.normalize(path)).toBe(expected));

it("follows a path that names only its drive", () => {
  expect(paths.resolve("C:/os", "c:main.ts")).toBe("C:/os/main.ts");
  expect(paths.resolve("C:/os", "d:main.ts")).toBe("D:/main.ts");
  expect(paths.resolve("/os", "c:main.ts")).toBe("/os/c:main.ts");
});

it("keeps the case of the files in WSL, under either name of its share", () => {
  expect(paths.isSamePath("\\\\wsl$\\ubuntu\\home\\a.cc", "//wsl.localhost/Ubuntu/home/a.cc")).toBe(true);
  expect(paths.isSamePath("//wsl.localhost/Ubuntu/home/A.cc", "//wsl.localhost/Ubuntu/home/a.cc")).toBe(false);
});

it.skipIf(process.platform === "win32")("takes a doubled first slash for a slip, on a system without shares", () => {
  expect(paths.fromNative("//tmp/main.ts")).toBe("/tmp/main.ts");
});
