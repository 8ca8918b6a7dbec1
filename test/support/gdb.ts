import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "pathe";
import type { Target } from "../../src/debugger/basics/target";
import { SEGMENT_TYPE } from "../../src/formats/elf";
import { parseElf } from "../../src/formats/elf-reader";
import type { RegisterName } from "../../src/machine/types";
import { scratchFolder } from "./scratch";

/** Runs Python in GDB, with the ELF loaded and `given` set, and gives back its variable `result`. */
export function askGdb(elf: string, python: string, given: unknown = null) {
  const folder = scratchFolder({
    "given.json": JSON.stringify(given),
    "script.py": `import gdb, json\ngiven = json.load(open("given.json"))\n${python}\njson.dump(result, open("result.json", "w"))\n`,
  });
  const settings = ["backtrace past-main on", "debuginfod enabled off"].flatMap((setting) => [
    "-iex",
    `set ${setting}`,
  ]);
  const output = execFileSync(
    "sh",
    ["-c", '"$@" 2>&1', "-", "gdb", "-batch", "-nx", ...settings, "-x", "script.py", elf],
    {
      cwd: folder,
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    },
  );
  try {
    return JSON.parse(readFileSync(join(folder, "result.json"), "utf8"));
  } catch {
    throw new Error(`GDB failed:\n${output.slice(-2000)}`);
  }
}

/** Linux's `elf_prstatus` and the order of its registers; an empty name is a slot that we leave 0. */
const STATUS = {
  8: { size: 336, at: 112, order: "r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi  rip cs rflags rsp ss" },
  4: { size: 144, at: 72, order: "rbx rcx rdx rsi rdi rbp rax ds es fs gs  rip cs rflags rsp ss" },
};

/** Writes the state of core 0 as a Linux core file, so that GDB and the debugger look at the very same bytes. */
export function writeCoreFile({ machine, info }: Target, elf: string, path: string) {
  const word = info.pointerSize;
  const fields = (...values: [size: number, value: number | bigint][]) =>
    Buffer.concat(values.map(([size, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, size)));

  const { size, at, order } = STATUS[word];
  const status = Buffer.alloc(size);
  const registers = order.split(" ").map((name) => (name ? machine.cores[0].get(name as RegisterName) : 0n));
  fields(...registers.map((value): [number, bigint] => [word, value])).copy(status, at);
  const note = Buffer.concat([fields([4, 5], [4, size], [4, 1]), Buffer.from("CORE\0\0\0\0"), status]);

  const loaded = parseElf(readFileSync(elf), elf).segments.filter(({ type }) => type === SEGMENT_TYPE.load);
  const segments = [
    { type: SEGMENT_TYPE.note as number, address: 0, data: note as Uint8Array },
    ...loaded.map(({ type, virtualAddress, memorySize }) => ({
      type,
      address: virtualAddress,
      data: machine.memory.read(virtualAddress, memorySize),
    })),
  ];
  const [headerSize, entrySize] = word === 8 ? [64, 56] : [52, 32];
  const header = fields([4, 0x464c457f], [1, word / 4], [1, 1], [2, 1], [8, 0], [2, 4], [2, word === 8 ? 62 : 3], [4, 1], [word, 0], [word, headerSize], [word, 0], [4, 0], [2, headerSize], [2, entrySize], [2, segments.length], [6, 0]); // prettier-ignore
  let offset = headerSize + segments.length * entrySize;
  const table = segments.map(({ type, address, data }) => {
    const extent = [offset, address, address, data.length, data.length].map((value): [number, number] => [word, value]);
    offset += data.length;
    return word === 8 ? fields([4, type], [4, 7], ...extent, [8, 1]) : fields([4, type], ...extent, [4, 7], [4, 1]);
  });
  writeFileSync(path, Buffer.concat([header, ...table, ...segments.map(({ data }) => data)]));
}
