import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "pathe";
import { findMultibootHeader, MULTIBOOT_FLAG, MULTIBOOT_HEADER_MAGIC } from "../../src/formats/multiboot";
import { PROJECT_ROOT, scratchFolder } from "./scratch";

export const GRAPHICS_SOURCES = join(PROJECT_ROOT, "test/kernels/graphics");

/** The type, the width, the height and the depth in a Multiboot header. */
export type VideoRequest = readonly [number, number, number, number];

let built: Buffer | undefined;

function build() {
  const cwd = scratchFolder();
  const run = (command: string, ...files: string[]) => {
    const [tool, ...flags] = command.split(" ");
    execFileSync(tool, [...flags, ...files], { cwd, stdio: "pipe" });
  };
  run("nasm -f elf32 -g -F dwarf -o boot.o", join(GRAPHICS_SOURCES, "boot.asm"));
  const flags = "-m32 -O1 -g -ffreestanding -fno-pie -mgeneral-regs-only -fno-exceptions -fno-stack-protector";
  run(`g++ ${flags} -c -o graphics.o`, join(GRAPHICS_SOURCES, "graphics.cc"));
  run("ld -m elf_i386 -N -Ttext=0x100000 -e start -o kernel boot.o graphics.o");
  return readFileSync(join(cwd, "kernel"));
}

/** The path of the kernel of test/kernels/graphics, whose command line says what it does. */
export function graphicsKernel(request?: VideoRequest) {
  const image = Buffer.from((built ??= build()));
  const { offset } = findMultibootHeader(image)!;
  if (request) {
    image.writeUInt32LE(MULTIBOOT_FLAG.videoMode, offset + 4);
    image.writeInt32LE(-MULTIBOOT_HEADER_MAGIC - MULTIBOOT_FLAG.videoMode, offset + 8);
    request.forEach((field, index) => image.writeUInt32LE(field, offset + 32 + 4 * index));
  }
  const path = join(scratchFolder(), "kernel");
  writeFileSync(path, image);
  return path;
}

/** Builds a copy of examples/graphics, and returns its folder. */
export function buildGame() {
  const folder = scratchFolder();
  cpSync(join(PROJECT_ROOT, "examples/graphics"), folder, {
    recursive: true,
    filter: (path) => basename(path) !== ".build",
  });
  execFileSync("make", ["-s"], { cwd: folder, stdio: "pipe" });
  return folder;
}
