import fc from "fast-check";
import { readFileSync } from "node:fs";
import { join } from "pathe";
import { expect, it } from "vitest";
import { findFiles } from "../../../src/formats/find-files";
import { nodeHost } from "../../../src/host/node-host";
import { assembleText } from "../../../src/toolchain/assembler";
import { link } from "../../../src/toolchain/linker";
import { PROJECT_ROOT } from "../../support/scratch";
import { SWEEP } from "../../support/sweep";

const SAMPLES = join(__dirname, "samples");
const FILES = findFiles(nodeHost, [SAMPLES, join(PROJECT_ROOT, "kernel")], { name: /\.asm$/ }).paths.map((path) =>
  readFileSync(path, "utf8").match(/[\w.%$@?]+|[^\S\n]+|[^]/g),
);
const ODD_WORDS =
  String.raw`0 -1 1<<31 1<<32 1<<63 0x7fffffffffffffff 1e999 0x1p99999 1.e $ $$ ? % %% %[ %{ %+ %$ %$$x %0 %00
  %-1 %{0:0} %{-9:9} %rep %endrep %exitrep %macro %endmacro %exitmacro %rotate %if %else %endif %push %pop %substr
  ( ) [ ] { } : , \ ' " ${"`"} ${"`\\U99999999`"} ä 𝒳 constructor __proto__ toString times equ dup wrt align absolute
  struc endstruc istruc at iend incbin section global extern short far strict rel nosplit resz dt .. ..@`.split(/\s+/);
const WORDS = [...new Set(FILES.flat())];

const word = fc.oneof(fc.constantFrom(...WORDS), fc.constantFrom(...ODD_WORDS), fc.constantFrom("\n", " "));
const change = fc.record({
  at: fc.nat(),
  removed: fc.nat(3),
  added: fc.array(word, { maxLength: 3 }),
  copied: fc.nat(40),
});

/** A sample, or a piece of one, with some words removed, added or repeated. */
const source = fc
  .record({
    file: fc.constantFrom(...FILES),
    from: fc.option(fc.nat()),
    changes: fc.array(change, { minLength: 1, maxLength: 5 }),
  })
  .map(({ file, from, changes }) => {
    const start = from === null ? 0 : file.indexOf("\n", from % file.length);
    const words = from === null || from % 2 ? [...file] : file.slice(start, start + 120);
    for (const { at, removed, added, copied } of changes) {
      const index = at % (words.length + 1);
      words.splice(index, removed, ...added, ...(copied % 4 === 0 ? words.slice(index, index + copied) : []));
    }
    return words.join("");
  });

function expectResultOrDiagnostic(text) {
  const { object, diagnostics } = assembleText(text, join(SAMPLES, "fuzzed.asm"), nodeHost, {
    includeFolders: [join(PROJECT_ROOT, "kernel/boot")],
  });
  expect(object === undefined).toBe(diagnostics.some(({ severity }) => severity === "error"));
  for (const { position, message } of diagnostics)
    expect(position.line >= 1 && position.column >= 1, message).toBe(true);
  if (!object) return;
  for (const { kind, size, bytes, relocations } of object.sections) {
    expect(bytes.length).toBe(kind === "zeroed" ? 0 : size);
    expect(relocations.every(({ offset, size: width }) => offset + width <= size)).toBe(true);
  }
  const names = new Set([
    "stubs_boot",
    ...object.symbols.filter(({ binding }) => binding === "extern").map(({ name }) => name),
  ]);
  const provider = [...names].map((name) => `global $${name}\n$${name}: ret`).join("\n");
  const linked = link([object, assembleText(provider, "/provider.asm", nodeHost).object ?? []].flat());
  expect(linked.elf === undefined).toBe(linked.diagnostics.length > 0);
}

it("answers damaged sources with an object or a diagnostic", () => {
  fc.assert(fc.property(source, expectResultOrDiagnostic), {
    seed: 1,
    numRuns: 600 * SWEEP,
    unbiased: true,
    endOnFailure: true,
  });
});
