import { inflateSync } from "node:zlib";
import { join } from "pathe";
import { beforeAll, describe, expect, it } from "vitest";
import type { PictureBody } from "../../src/adapter/protocol";
import { buildCppKernel } from "../support/cpp-kernels";
import { DapClient, lineOf } from "../support/dap-client";
import { buildGame, GRAPHICS_SOURCES, graphicsKernel } from "../support/graphics-kernels";
import { lacks } from "../support/judges";

const [BALL, PADDLE, SKY] = ["ffb020", "e0e0e0", "102040"];

/** A client's copy of the picture, which it keeps up to date from the changes. */
class Monitor {
  rgb = Buffer.alloc(0);
  latest!: PictureBody;

  constructor(private readonly client: DapClient) {}

  async look() {
    const { picture } = await this.client.request("stubs/screen", { since: this.latest?.frame });
    const { width, height, areas, since } = (this.latest = picture);
    if (since === undefined) this.rgb = Buffer.alloc(3 * width * height);
    const changes = inflateSync(Buffer.from(picture.rgb, "base64"));
    let from = 0;
    for (const area of areas) {
      for (let y = area.y; y < area.y + area.height; y++)
        from += changes.copy(this.rgb, 3 * (y * width + area.x), from, from + 3 * area.width);
    }
    return this;
  }

  at(x: number, y: number) {
    const start = 3 * (y * this.latest.width + x);
    return this.rgb.toString("hex", start, start + 3);
  }
}

async function topFrames(client: DapClient) {
  const { stackFrames } = await client.request("stackTrace", { threadId: client.threadId, levels: 3 });
  return stackFrames.map(({ source, line }: { source?: { name: string }; line: number }) => `${source?.name}:${line}`);
}

describe.skipIf(lacks("g++", "nasm", "make"))("the game", () => {
  let folder: string;
  beforeAll(() => void (folder = buildGame()));
  const place = (file: string, text: string) => `${file.split("/")[1]}:${lineOf(join(folder, file), text)}`;

  async function start() {
    const client = await DapClient.launch({ program: join(folder, ".build/system"), cores: 1 });
    await client.breakAt(join(folder, "user/game.cc"), "Interrupts::waitForTick");
    await client.run();
    return { client, monitor: await new Monitor(client).look() };
  }

  it("sends only what the mouse has changed, and replays the move after going back", async () => {
    const { client, monitor } = await start();
    expect([monitor.at(320, 445), monitor.at(420, 445), monitor.at(320, 427)]).toEqual([PADDLE, SKY, BALL]);
    const first = monitor.rgb.slice().toString("latin1");
    await client.move("continue");
    expect((await monitor.look()).latest.areas).toEqual([]);

    await client.request("stubs/mouse", { dx: 150 });
    await client.move("continue");
    await monitor.look();
    expect([monitor.at(320, 445), monitor.at(470, 445), monitor.at(470, 427)]).toEqual([SKY, PADDLE, BALL]);
    const sent = monitor.latest.areas.reduce((sum, { width, height }) => sum + width * height, 0);
    expect(sent).toBeLessThan((640 * 480) / 20);
    expect(monitor.rgb.equals((await new Monitor(client).look()).rgb)).toBe(true);

    await client.move("reverseContinue");
    await client.move("reverseContinue");
    expect((await monitor.look()).rgb.toString("latin1") === first).toBe(true);
    await client.move("continue");
    await client.move("continue");
    expect((await monitor.look()).at(470, 445)).toBe(PADDLE);
    await client.request("disconnect");
  });

  it("goes from a pixel through the copy of the buffer to the code that drew it", async () => {
    const { client, monitor } = await start();
    for (const [x, y, routine, call] of [
      [320, 427, "buffer[y + dy]", "Screen::disc"],
      [280, 445, "rep stosl", "Screen::fill(paddle"],
      [0, 0, "rep stosl", "0x102040"],
      [639, 479, "rep stosl", "0x102040"],
    ] as const) {
      await client.move("stubs/goToDrawing", { x, y });
      expect((await topFrames(client)).slice(0, 2)).toEqual([
        place("device/screen.cc", routine),
        place("user/game.cc", call),
      ]);
      await client.move("continue");
    }
    expect(client.output()).toContain(
      `the pixel at (320, 427). A copy at ${place("device/screen.cc", "rep movsq")} brings`,
    );
    await expect(client.request("stubs/goToDrawing", { x: 640, y: 0 })).rejects.toThrow("The screen is 640×480");

    await client.move("stubs/goToMoment", { moment: 5 });
    await client.move("stubs/goToDrawing", { x: 1, y: 2 });
    expect(client.output()).toContain("No code has drawn the pixel at (1, 2) so far.");
    expect((await monitor.look()).at(320, 445)).toBe("000000");
    expect((await client.request("stubs/screen")).remarks[0].text).toContain("has not drawn anything yet");
    await client.request("disconnect");
  });
});

describe.skipIf(lacks("g++", "nasm", "make"))("a text screen", () => {
  it.each(["-O0", "-O3"])("leads from a cell that has scrolled to the code that wrote it, at %s", async (optimize) => {
    const main = `
      volatile unsigned short* const cells = reinterpret_cast<unsigned short*>(0xb8000);
      __attribute__((noinline)) void scroll() {
        for (int cell = 0; cell < 80 * 24; cell++) cells[cell] = cells[cell + 80];
      }
      extern "C" int main() {
        cells[80 * 9 + 5] = 0x0741;
        cells[80 * 9 + 6] = 0x0741;
        for (int line = 0; line < 3; line++) scroll();
        while (true) {}
      }
      extern "C" int main_ap() { return 0; }`;
    const { elf, folder } = buildCppKernel("example", { optimize, files: { "main.cc": main } });
    const client = await DapClient.launch({ program: elf, cores: 1 });
    await client.request("configurationDone");
    await expect
      .poll(async () => Buffer.from((await client.request("stubs/screen")).cells, "base64")[2 * 485], {
        timeout: 60_000,
      })
      .toBe(0x41);
    await client.move("stubs/goToDrawing", { x: 5, y: 6 });
    expect((await topFrames(client))[0]).toBe(`main.cc:${lineOf(join(folder, "main.cc"), "9 + 5")}`);
    await client.request("disconnect");
  });
});

describe.skipIf(lacks("g++", "nasm"))("COM1", () => {
  it("takes typed text, which a replay types again", async () => {
    const client = await DapClient.launch({ program: graphicsKernel(), commandLine: "input=0", cores: 1 });
    const source = join(GRAPHICS_SOURCES, "graphics.cc");
    await client.breakAt(source, { line: "void show(", hitCondition: "3" });
    await client.request("configurationDone");
    const note = await client.waitFor(({ body }) => body?.output?.includes("waits for a byte from COM1"));
    expect(note.body.line).toBe(lineOf(source, "in(0x3fd)"));
    const stop = client.waitFor(({ event }) => event === "stopped");
    await client.request("stubs/serial", { text: "ä!" });
    await stop;
    expect(client.output("stdout")).toMatch(/done\nserial c3\nserial a4\n$/);
    const { moment } = await client.request("stubs/state");
    await client.move("stubs/goToMoment", { moment: 0 });
    await client.move("continue");
    expect((await client.request("stubs/state")).moment).toBe(moment);
    expect(client.output().match(/waits for a byte/g)).toHaveLength(1);
    await client.request("disconnect");
  });
});
