import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "pathe";
import { describe, expect, it } from "vitest";
import { loadDebugInfo } from "../../src/debuginfo";
import { nodeHost } from "../../src/host/node-host";
import { createMachine } from "../../src/machine";
import { build } from "../../src/toolchain";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";

const libraryFolder = join(PROJECT_ROOT, "kernel");
const optionsFor = (folder) => ({ entry: join(folder, "main.ts"), libraryFolder, host: nodeHost });

const MAIN = `// Größe der Übung
declare function scaled(value: number): number;

export function offset(): number {
  return 2;
}
console.log("größer", scaled(20));
`;
const SCALED = `; Zähler für Übung 4
%include "factor.inc"
global scaled
extern offset

scaled:
    push rdi ; äöüß
    call offset
    pop rdi
    lea rax, [rax + \\
              FACTOR * rdi]
    ret
`;
const FILES = { "main.ts": MAIN, "machine/scaled.asm": SCALED, "machine/factor.inc": "FACTOR equ 2 ; ½ von 4\n" };

function outputOf(elf) {
  const machine = createMachine({ image: elf, imageName: "kernel", cores: 1, seed: 0 });
  const bytes = [];
  machine.onSerial((byte) => bytes.push(byte));
  machine.run({});
  return Buffer.from(bytes).toString();
}

/** What the program prints, and where a breakpoint on each line of its files lands. */
function observe(folder, host = nodeHost, library = libraryFolder) {
  const entry = host.realPath(join(folder, "main.ts"));
  const { elf, diagnostics } = build({ entry, libraryFolder: library, host });
  expect(diagnostics).toEqual([]);
  const info = loadDebugInfo({ image: elf, imagePath: join(folder, "main.ts"), host });
  const breakpoints = (file, lines) =>
    Array.from({ length: lines }, (_, index) => info.resolveLine(`${folder}/${file}`, index + 1));
  return { output: outputOf(elf), main: breakpoints("main.ts", 7), scaled: breakpoints("machine/scaled.asm", 12) };
}

describe("files as people save them", () => {
  const utf16 = (text) => Buffer.from(text, "utf16le");
  const upperCase = (text, name) =>
    name.endsWith(".ts")
      ? text
      : text.replace(/\b(push|call|pop|lea|ret|r[ad][xi]|global|extern|equ|include)\b/g, (word) => word.toUpperCase());
  let plain;
  const expected = () => (plain ??= observe(scratchFolder(FILES)));

  it("plain UTF-8", () => {
    expect(expected().output).toBe("größer 42\n");
    expect(expected().scaled.map(({ line }) => line)).toEqual([7, 7, 7, 7, 7, 7, 7, 8, 9, 10, 12, 12]);
    expect(
      expected()
        .main.slice(4)
        .map((place) => place.line),
    ).toEqual([5, expect.any(Number), 7]);
  });

  it.each(
    Object.entries({
      CRLF: (text) => text.replaceAll("\n", "\r\n"),
      "CR alone": (text) => text.replaceAll("\n", "\r"),
      "a byte-order mark": (text) => `\ufeff${text}`,
      "UTF-16 with CRLF": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
      "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
      "UTF-16 without a mark": utf16,
      "Latin-1": (text) => Buffer.from(text, "latin1"),
      "no last newline": (text) => text.trimEnd(),
      "tabs and no-break spaces": (text) => text.replaceAll("    ", "\t").replaceAll(", ", ",\u00a0"),
      "upper-case assembly": upperCase,
    }),
  )("%s", (_, save) => {
    const files = Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, save(text, name)]));
    expect(observe(scratchFolder(files))).toEqual(expected());
  });

  it("a folder with spaces and umlauts, opened through a link, with a link to itself", () => {
    const root = scratchFolder(
      Object.fromEntries(Object.entries(FILES).map(([name, text]) => [`Übung 4 (neu)/${name}`, text])),
    );
    symlinkSync(join(root, "Übung 4 (neu)"), join(root, "link"));
    symlinkSync(join(root, "link"), join(root, "Übung 4 (neu)/machine/loop"));
    expect(observe(join(root, "Übung 4 (neu)"))).toEqual(expected());
    expect(observe(join(root, "link"))).toEqual(expected());
  });

  it.each(["C:", "c:"])("the Windows drive %s", (drive) => {
    const folder = scratchFolder(FILES);
    const local = (path) => path.replace(/^c:/i, "");
    const host = {
      readFile: (path) => nodeHost.readFile(local(path)),
      listDirectory: (path) => nodeHost.listDirectory(local(path)),
      stat: (path) => nodeHost.stat(local(path)),
      realPath: (path) => `C:${nodeHost.realPath(local(path))}`,
    };
    expect(observe(drive + folder, host, `C:${libraryFolder}`)).toEqual(expected());
  });
});

describe("joining TypeScript and assembly", () => {
  function errorsOf(changes) {
    const folder = scratchFolder({ ...FILES, ...changes });
    const { elf, diagnostics } = build(optionsFor(folder));
    expect(elf).toBeUndefined();
    return diagnostics.map(
      ({ position, message }) =>
        `${relative(folder, position.file)}:${position.line}:${position.column} ${message.replaceAll(`${folder}/`, "")}`,
    );
  }
  const scaledWith = (find, replacement) => ({ "machine/scaled.asm": SCALED.replaceAll(find, replacement) });

  it("says where a `global` is missing", () => {
    expect(errorsOf(scaledWith("global scaled", ""))).toEqual([
      "main.ts:2:18 `scaled` is defined at machine/scaled.asm:6:1, but only for that file. Add `global scaled` there.",
    ]);
  });

  it("suggests the name that was meant", () => {
    expect(errorsOf(scaledWith("scaled", "scaeld"))).toEqual([
      expect.stringMatching(/^main.ts:2:18 No .asm file.*Did you mean `scaeld`\?/),
    ]);
  });

  it("says that assembly can only call exported functions", () => {
    expect(errorsOf({ "main.ts": MAIN.replace("export ", "") })).toEqual([
      expect.stringMatching(/^machine\/scaled.asm:4:8 `offset` is neither.*exports/),
    ]);
  });

  it("names both places of a routine that is defined twice", () => {
    expect(errorsOf({ "machine/scaled_old.asm": SCALED })).toEqual([
      "machine/scaled_old.asm:6:1 `scaled` is also defined, as global, at machine/scaled.asm:6:1.",
    ]);
  });

  it("reports the errors of both languages at once", () => {
    const errors = errorsOf({ "main.ts": MAIN.replace("20", '"20"'), ...scaledWith("pop rdi", "pop edi") });
    expect(errors.map((error) => error.split(" ")[0])).toEqual(["main.ts:7:30", "machine/scaled.asm:9:5"]);
  });

  it("links an included .asm file once, and leaves hidden folders and node_modules alone", () => {
    const folder = scratchFolder({
      ...FILES,
      "all.ASM": '%include "machine/scaled.asm"\n',
      ".history/scaled.asm": SCALED,
    });
    mkdirSync(join(folder, "node_modules"));
    writeFileSync(join(folder, "node_modules/other.asm"), "not assembly at all");
    expect(outputOf(build(optionsFor(folder)).elf)).toBe("größer 42\n");
  });
});
