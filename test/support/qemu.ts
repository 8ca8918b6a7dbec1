import { execFileSync, spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { join } from "pathe";

const TEXT_MEMORY = 0xb8000;
const SCREEN_BYTES = 80 * 25 * 2;
/** Only a hang takes this long. It is less than the time limit of a test, so that the error can show the output. */
export const PATIENCE_MS = 150_000;

export interface QemuOptions {
  /** An ELF32, or an ELF whose Multiboot header has the address fields. Or an ISO image. */
  readonly elf: string;
  readonly cores?: number;
  readonly accelerator?: string;
  readonly extraArguments?: readonly string[];
}

/** Makes QEMU's clocks count instructions, so that a busy host changes nothing. */
export const COUNTED_TIME = ["-icount", "shift=3,sleep=off", "-rtc", "base=2025-01-01T12:00:00,clock=vm"];

export function qemuArguments({ elf, cores = 1, accelerator = "tcg,thread=single", extraArguments = [] }: QemuOptions) {
  const machine = ["-accel", accelerator, "-smp", String(cores), "-nodefaults", "-vga", "std", "-display", "none"];
  return [
    ...machine,
    "-no-reboot",
    "-no-shutdown",
    elf.endsWith(".iso") ? "-cdrom" : "-kernel",
    elf,
    ...extraArguments,
  ];
}

/** QEMU's own loader ignores a request for graphics, so such a kernel needs GRUB. The image is put into `folder`. */
export function grubImage(folder: string, kernel: Uint8Array, commandLine = "") {
  mkdirSync(join(folder, "iso/boot/grub"), { recursive: true });
  writeFileSync(join(folder, "iso/kernel"), kernel);
  writeFileSync(join(folder, "iso/boot/grub/grub.cfg"), `multiboot /kernel ${commandLine}\nboot\n`);
  const lean = ["--fonts=", "--locales=", "--themes=", "--install-modules=multiboot normal"];
  const image = join(folder, "kernel.iso");
  execFileSync("grub-mkrescue", ["-d", "/usr/lib/grub/i386-pc", ...lean, "-o", image, join(folder, "iso")], {
    stdio: "pipe",
  });
  return image;
}

/** A QEMU that is driven through its machine protocol on stdin and stdout. */
export class Qemu {
  private readonly folder = mkdtempSync(join(tmpdir(), "stubs-qemu-"));
  private readonly serialFile = join(this.folder, "serial");
  private readonly process: ChildProcessWithoutNullStreams;
  private readonly lines: AsyncIterator<string>;
  private errors = "";

  private constructor(options: QemuOptions) {
    writeFileSync(this.serialFile, "");
    const channels = ["-qmp", "stdio", "-serial", `file:${this.serialFile}`];
    this.process = spawn("qemu-system-x86_64", [...qemuArguments(options), ...channels]);
    this.process.stderr.on("data", (text) => (this.errors += text));
    // A QEMU that has ended is reported by `command`, with its own message.
    this.process.stdin.on("error", () => {});
    this.lines = createInterface(this.process.stdout)[Symbol.asyncIterator]();
  }

  /** Boots the kernel, and ends QEMU when `body` is done. */
  static async run<Result>(options: QemuOptions, body: (qemu: Qemu) => Promise<Result>) {
    const qemu = new Qemu(options);
    try {
      await qemu.command("qmp_capabilities");
      return await body(qemu);
    } finally {
      qemu.process.kill("SIGKILL");
      rmSync(qemu.folder, { recursive: true, force: true });
    }
  }

  async command(execute: string, parameters: object = {}) {
    this.process.stdin.write(`${JSON.stringify({ execute, arguments: parameters })}\n`);
    for (;;) {
      const line = await this.lines.next();
      if (line.done) throw new Error(`QEMU ended: ${this.errors}`);
      const message = JSON.parse(line.value);
      if (message.error) throw new Error(`QEMU refused ${execute}: ${message.error.desc}`);
      if ("return" in message) return message.return;
    }
  }

  serial() {
    return readFileSync(this.serialFile, "latin1");
  }

  async waitUntil(condition: () => boolean | Promise<boolean>) {
    for (const deadline = Date.now() + PATIENCE_MS; !(await condition()); await sleep(5)) {
      if (Date.now() > deadline) throw new Error(`QEMU never got there. Its serial output:\n${this.serial()}`);
    }
  }

  async waitForSerial(pattern: RegExp) {
    await this.waitUntil(() => pattern.test(this.serial()));
    return this.serial();
  }

  /** Characters and attributes, like `Screen.cells`. */
  async screen() {
    const filename = join(this.folder, "screen");
    await this.command("pmemsave", { val: TEXT_MEMORY, size: SCREEN_BYTES, filename });
    return new Uint8Array(readFileSync(filename));
  }

  /** What the monitor shows, with three bytes for each pixel. */
  async picture() {
    const filename = join(this.folder, "picture");
    await this.command("screendump", { filename });
    const file = readFileSync(filename);
    const [header, width, height] = /^P6\s(\d+) (\d+)\s255\s/.exec(file.toString("latin1", 0, 30))!;
    return { width: Number(width), height: Number(height), rgb: file.subarray(header.length) };
  }

  /** Presses and releases the key with this set-1 scancode, which the kernel must echo on the serial port. */
  async pressKey(scancode: number) {
    const before = this.serial();
    for (const down of [true, false]) {
      const key = { type: "number", data: scancode };
      await this.command("input-send-event", { events: [{ type: "key", data: { down, key } }] });
      await this.waitUntil(() => this.serial() !== before);
    }
  }
}
