import { describe, expect, it } from "vitest";
import { runKernel } from "../../../src/debugger";
import { loadDebugInfo } from "../../../src/debuginfo";
import { nodeHost } from "../../../src/host/node-host";
import { asmKernel } from "../../support/asm-kernel";
import { lineOf } from "../../support/dap-client";
import { programAt } from "../../support/debug-session";
import { GRAPHICS_SOURCES, graphicsKernel, type VideoRequest } from "../../support/graphics-kernels";
import { lacks } from "../../support/judges";

const OPTIONS = { cores: 1, seed: 0, checks: "faults", time: 1e9 } as const;

function runAssembly(lines: string) {
  const { image } = asmKernel(`main:\n${lines.replaceAll("; ", "\n")}\ncli\nhlt`, 32);
  const info = loadDebugInfo({ image, imagePath: "/kernel", host: nodeHost });
  return runKernel({ image, info, path: "/kernel" }, OPTIONS);
}

const out = (port: number, ...bytes: number[]) =>
  `mov dx, ${port}; ${bytes.map((byte) => `mov al, ${byte}; out dx, al`).join("; ")}`;
const outWord = (port: number, word: number) => `mov dx, ${port}; mov ax, ${word}; out dx, ax`;

describe("what a kernel does not get", () => {
  it.each([
    [`${out(0x226, 1, 0)}; ${out(0x22c, 0xd1)}`, /a sound card \(port 0x226\)/],
    ["mov dx, 0xcf8; mov eax, 0x80000400; out dx, eax; add dx, 4; in eax, dx", /the PCI bus/],
    [out(0x1234, 0, 0), /port 0x1234, where the machine has no device/],
    ["mov [0x10000000], eax; mov [0x10001000], eax", /0x10000000, but the machine's memory ends at 128 MiB/],
    ["mov [0xfed00010], eax", /no HPET/],
    [outWord(0x3d4, 0x4709), /text mode of 80×50/],
    [outWord(0x3c4, 0x0402), /font of its own/],
    [outWord(0x3ce, 0x0506), /VGA mode with planes/],
    [`${out(0x64, 0x60)}; ${out(0x60, 0x01)}`, /other scancodes/],
    [`${outWord(0x1ce, 4)}; ${outWord(0x1cf, 1)}`, /mode 0×0×0, which the machine cannot show/],
  ])("is said once, with a line: %s", (lines, message) => {
    const { notes, end } = runAssembly(lines);
    expect(notes).toEqual([
      { message: expect.stringMatching(message), position: expect.objectContaining({ file: "/kernel.asm" }) },
    ]);
    expect(end).toBe("ended");
  });

  it.each([
    out(0x80, 0),
    `${outWord(0x3ce, 0x0506)}; ${outWord(0x3ce, 0x0e06)}`,
    `${out(0x64, 0x60)}; ${out(0x60, 0x00)}; ${out(0x64, 0x60)}; ${out(0x60, 0x41)}`,
    "mov [0xf000ff53], eax; mov eax, [0x42279fc0]",
  ])("is not said of a delay, a state in passing or a wild pointer: %s", (lines) => {
    expect(runAssembly(lines).notes).toEqual([]);
  });
});

describe("a blank screen is explained", () => {
  const MODE_13H = [
    outWord(0x3c4, 0x0e04),
    outWord(0x3ce, 0x4005),
    outWord(0x3ce, 0x0506),
    outWord(0x3d4, 0x4109),
  ].join("; ");
  it.each([
    ["nop", /is empty/],
    ["mov word [0xb8000], 0x0041", /colour of its background/],
    ["mov byte [0xa0000], 4", /draws pixels, but the screen is in text mode/],
    ["mov byte [0xfd000000], 4", /draws pixels, but the screen is in text mode/],
    [out(0x3c0, 0x10, 0x04), /turned the display off/],
    [MODE_13H, /320×200×8, and the kernel has not drawn/],
    [`${MODE_13H}; mov word [0xb8000], 0x0741`, /text screen is not shown in this mode/],
    [`${MODE_13H}; mov byte [0xaff00], 4`, /part of video memory that is not shown/],
    [
      `${[1, 320, 2, 200, 3, 32, 4, 1].map((word, index) => outWord(0x1ce + (index % 2), word)).join("; ")}; mov byte [0xfd000003], 255`,
      /only its top byte/,
    ],
    [`${MODE_13H}; mov byte [0xa0000], 0`, /every pixel is black/],
    [`${MODE_13H}; mov byte [0xa0000], 200`, /palette has black for every colour/],
  ])("after %s", (lines, remark) => expect(runAssembly(lines).screen.remark).toMatch(remark));

  it.each(["mov word [0xb8000], 0x0741", `${MODE_13H}; mov byte [0xa0000], 4`])(
    "and nothing is said after %s",
    (lines) => {
      expect(runAssembly(lines).screen.remark).toBeUndefined();
    },
  );
});

it("explains a mouse that moves and is never read", () => {
  const lines = `mov word [0xb8000], 0x0741; ${out(0x64, 0xa8, 0xd4)}; ${out(0x60, 0xf4)}; in al, 0x60; jmp $`;
  const machine = asmKernel(`main:\n${lines.replaceAll("; ", "\n")}`, 32).boot();
  const remarkAfter = (moves: number) => {
    for (let move = 0; move < moves; move++) {
      machine.run({ untilTime: machine.time + 1e6 });
      machine.send({ kind: "mouse", dx: 1, dy: 0, wheel: 0, buttons: 0 });
    }
    return machine.screen().remark;
  };
  expect(remarkAfter(2)).toBeUndefined();
  expect(remarkAfter(30)).toMatch(/has not read its bytes/);
});

it("lists the speaker's tones, also after going back", () => {
  const tone = (divisor: number) => `${out(0x43, 0xb6)}; ${out(0x42, divisor & 0xff, divisor >> 8)}`;
  const wait = "mov ecx, 100000; loop $";
  const lines = [tone(2712), out(0x61, 3), wait, tone(1356), wait, out(0x61, 0), "cli; hlt"].join("; ");
  const machine = asmKernel(`main:\n${lines.replaceAll("; ", "\n")}`, 32).boot();
  const heard = () => machine.tones.map(([, hertz]) => Math.round(hertz));
  machine.run({ untilTime: 5e5 });
  const snapshot = machine.snapshot();
  machine.run({});
  expect(heard()).toEqual([440, 880, 0]);
  machine.restore(snapshot);
  expect(heard()).toEqual([440]);
});

describe("the terminal at COM1", () => {
  it.each([
    ["", "1;1"],
    ["ab\r\ncäd", "2;4"],
    ["\x1b[10;20H\x1b[31mx\x1b[2A\b", "8;20"],
    ["\x1b[999;999H", "24;80"],
    ["\x1b[5;5H\x1b7\n\n\x1b8\t", "5;9"],
    ["x".repeat(81), "2;2"],
    ["\x1b]0;title\x07a\x1b]0;other\x1b\\\x1b(Bb", "1;3"],
  ])("says where its cursor is after %j", (text, place) => {
    const query = out(0x3f8, ...Buffer.from(`${text}\x1b[6n`));
    const echo =
      ".wait:; mov dx, 0x3fd; in al, dx; test al, 1; jz .wait; mov dx, 0x3f8; in al, dx; out 0xe9, al; cmp al, 'R'; jne .wait";
    expect(runAssembly(`${query}; ${echo}`).serial).toBe(`${text}\x1b[6n\x1b[${place}R`);
  });

  it("shows a byte once that goes to port 0xE9 too", () => {
    expect(
      runAssembly([0x61, 0x61, 0x62].map((byte) => `${out(0xe9, byte)}; ${out(0x3f8, byte)}`).join("; ")).serial,
    ).toBe("aab");
  });
});

describe.skipIf(lacks("g++", "nasm"))("a request for graphics", () => {
  const run = async (way: string, request?: VideoRequest) =>
    runKernel(await programAt(graphicsKernel(request)), { ...OPTIONS, checks: "all", boot: { commandLine: way } });

  it.each<[VideoRequest, RegExp, number | undefined]>([
    [[0x8b55fa90, 5, 5, 5], /make no sense.*stays in text mode/, undefined],
    [[0, 0x01234567, 600, 32], /make no sense/, undefined],
    [[1, 80, 50, 0], /80×50 text cells/, undefined],
    [[0, 1000, 700, 32], /1000×700×32, which is no VBE mode.*1280×800×32/, 1280],
  ])("%j gets a note", async (request, message, width) => {
    const { notes, screen } = await run("none", request);
    expect([notes.map((note) => note.message), screen.picture?.width]).toEqual([
      [expect.stringMatching(message)],
      width,
    ]);
    expect(notes[0].position?.file).toBe(`${GRAPHICS_SOURCES}/boot.asm`);
  });

  it("for a mode with planes names the line that sets it", async () => {
    const { notes, screen } = await run("planar");
    expect(notes.map(({ position }) => position?.line)).toEqual([
      lineOf(`${GRAPHICS_SOURCES}/graphics.cc`, "values[index] << 8"),
    ]);
    expect(screen.remark).toBe(notes[0].message);
  });

  it("through the BIOS gets no finding and no note", async () => {
    const { findings, notes, screen } = await run("vbe=320,200,32");
    expect([findings, notes, screen.picture?.depth]).toEqual([[], [], 32]);
  });
});
