import { symlinkSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { SourcePaths } from "../../src/debuginfo/source-paths";
import type { FileHost } from "../../src/formats/file-host";
import { nodeHost } from "../../src/host/node-host";
import { scratchFolder } from "../support/scratch";

function pathsAmong(files: string[], imagePath: string, sourceFileMap?: Record<string, string>) {
  const host: FileHost = {
    stat: (path) => (files.includes(path) ? { kind: "file", size: 1, modifiedMs: 0 } : undefined),
    realPath: (path) => path,
    readFile: () => undefined,
    listDirectory: () => [],
  };
  return new SourcePaths({ image: new Uint8Array(), imagePath, host, sourceFileMap });
}

describe("a source file is found", () => {
  it.each([
    ["where it was built", "/lab/os", "thread/a.cc", "/lab/os/.build/system", "/lab/os/thread/a.cc"],
    [
      "in a project that has moved",
      "/lab/os",
      "./thread/a.cc",
      "/home/me/stubs/.build/system",
      "/home/me/stubs/thread/a.cc",
    ],
    [
      "beside a build folder",
      "/lab/os/build",
      "../src/a.cc",
      "/home/me/stubs/build/bin/system",
      "/home/me/stubs/src/a.cc",
    ],
    ["below an ELF that was copied up", "/lab/os/task4", "a.cc", "/home/me/system", "/home/me/task4/a.cc"],
    ["from Windows after a build in WSL", "/mnt/c/Users/Jörg/my os", "a.cc", "D:/system", "C:/Users/Jörg/my os/a.cc"],
    ["from WSL after a build in Windows", "c:\\os", "thread\\a.cc", "/tmp/system", "/mnt/c/os/thread/a.cc"],
    ["with a lower-case drive letter", "c:/os", "a.cc", "C:/os/system", "C:/os/a.cc"],
    [
      "in the default folder of Windows",
      "C:/Users/anna/os",
      "a.cc",
      "C:/Users/anna/os/system",
      "C:/Users/anna/os/a.cc",
    ],
    ["on a share", "/lab/os", "a.cc", "\\\\server\\home\\os\\system", "//server/home/os/a.cc"],
    [
      "in WSL's own files",
      "/home/me/os",
      "/usr/include/a.h",
      "//wsl$/Ubuntu/home/me/os/system",
      "//wsl$/Ubuntu/usr/include/a.h",
    ],
    ["from WSL after a build on its share", "//wsl.localhost/Ubuntu/home/os", "a.cc", "/tmp/system", "/home/os/a.cc"],
    ["after a build in MSYS", "/c/Users/me/os", "a.cc", "D:/system", "C:/Users/me/os/a.cc"],
    [
      "in the home folder of MSYS",
      "/home/me/os",
      "a.cc",
      "C:/msys64/home/me/os/build/system",
      "C:/msys64/home/me/os/a.cc",
    ],
    ["after a build in another code page", "C:/J\ufffdrg/os", "a.cc", "C:/Jörg/os/build/system", "C:/Jörg/os/a.cc"],
    ["after a build that hid its folder", ".", "thread/a.cc", "/home/me/os/.build/system", "/home/me/os/thread/a.cc"],
  ])("%s", (_, buildFolder, name, imagePath, expected) => {
    expect(pathsAmong([expected], imagePath).locate(buildFolder, name)).toBe(expected);
  });

  it("by the longest prefix of sourceFileMap, before any other place", () => {
    const map = { "/lab": "/wrong", "/lab/os/": "d:\\Work", "C:\\Old": "/new" };
    const paths = pathsAmong(["/lab/os/a.cc", "/wrong/os/a.cc", "D:/Work/a.cc", "/new/b.cc"], "/x/system", map);
    expect(paths.locate("/lab/os", "a.cc")).toBe("D:/Work/a.cc");
    expect(paths.locate("c:/old", "b.cc")).toBe("/new/b.cc");
    expect(paths.locate("/laboratory", "a.cc")).toBe("/laboratory/a.cc");
  });

  it("but never as a project's file of the same name", () => {
    const paths = pathsAmong(["/home/me/os/string.h", "/home/me/os/thread.h"], "/home/me/os/system");
    expect(paths.locate("/lab/os", "/usr/include", "string.h")).toBe("/usr/include/string.h");
    expect(paths.locate("/lab/os", "thread", "thread.h")).toBe("/lab/os/thread/thread.h");
  });

  it("in a copy of its project, unless the copy has been edited since the build", () => {
    const folder = scratchFolder({ "old/a.cc": "1", "old/b.cc": "2", "new/a.cc": "1", "new/b.cc": "3" });
    const paths = new SourcePaths({
      image: new Uint8Array(),
      imagePath: join(folder, "new/build/system"),
      host: nodeHost,
    });
    expect(paths.locate(join(folder, "old"), "a.cc")).toBe(join(folder, "new/a.cc"));
    expect(paths.locate(join(folder, "old"), "b.cc")).toBe(join(folder, "old/b.cc"));
  });

  it("under the symbolic link through which its project was opened", () => {
    const folder = scratchFolder({ "real/a.cc": "", "real/build/system": "" });
    symlinkSync(join(folder, "real"), join(folder, "link"));
    const paths = new SourcePaths({
      image: new Uint8Array(),
      imagePath: join(folder, "link/build/system"),
      host: nodeHost,
    });
    expect(paths.locate(join(folder, "real"), "a.cc")).toBe(join(folder, "link/a.cc"));
    expect(paths.identity(join(folder, "link/a.cc"))).toBe(paths.identity(join(folder, "real/a.cc")));
  });

  it("with the drive and the case of the kernel's path, where Windows would accept others", () => {
    const paths = pathsAmong(["/users/anna/os/a.cc", "C:/users/anna/os/a.cc"], "c:\\Users\\Anna\\os\\system");
    expect(paths.locate("/users/anna/os", "a.cc")).toBe("C:/Users/Anna/os/a.cc");
  });

  it("by either case of a Windows path", () => {
    const paths = pathsAmong([], "C:/os/system");
    expect(paths.identity("c:\\OS\\Main.cc")).toBe(paths.identity("C:/os/main.cc"));
    expect(paths.identity("/os/Main.cc")).not.toBe(paths.identity("/os/main.cc"));
  });
});
