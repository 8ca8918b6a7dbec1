/** The smallest kind of higher-half kernel. Even its entry point is linked high, and it unmaps the lower half. */
import { execFileSync } from "node:child_process";
import { join } from "pathe";
import { scratchFolder } from "../support/scratch";

const MAIN = `int counter = 41;
int* pointer = &counter;
const char* greeting = "hello";
int table[4] = {10, 20, 30, 40};
extern "C" void kernel_main() {
    int local = counter + 1;
    counter = local;
}
`;

/** One large page maps the start of memory, both at address 0 and at BASE. */
const PAGING_64 = `
    mov dword [low(map)], low(pointers) + 3
    mov dword [low(map) + 8 * (BASE >> 39 & 511)], low(pointers) + 3
    mov dword [low(pointers)], low(directory) + 3
    mov dword [low(pointers) + 8 * (BASE >> 30 & 511)], low(directory) + 3
    mov dword [low(directory)], 0x83
    mov ecx, 0xc0000080
    mov eax, 0x100
    xor edx, edx
    wrmsr
    mov eax, 0x20
    ENABLE_PAGING
    lgdt [low(gdt_pointer)]
    jmp 8:low(long_mode)
gdt: dq 0, 0x00af9a000000ffff
gdt_pointer: dw 15
    dd low(gdt)
bits 64
long_mode:
    mov rax, high
    jmp rax
high:
    mov rsp, stack_top
    mov rax, map
    mov dword [rax], 0
    mov rax, cr3
    mov cr3, rax`;

const PAGING_32 = `
    mov dword [low(map)], 0x83
    mov dword [low(map) + 4 * (BASE >> 22)], 0x83
    mov eax, 0x10
    ENABLE_PAGING
    mov eax, high
    jmp eax
high:
    mov esp, stack_top
    mov dword [map], 0
    invlpg [0]`;

const boot = (base: string, bits: number) => `BASE equ ${base}
%define low(address) address - BASE
%macro ENABLE_PAGING 0
    mov cr4, eax
    mov eax, low(map)
    mov cr3, eax
    mov eax, 0x80000001
    mov cr0, eax
%endmacro
global start
extern kernel_main
section .text
    dd 0x1badb002, 0, -0x1badb002
bits 32
start:${bits === 64 ? PAGING_64 : PAGING_32}
    call kernel_main
    cli
    hlt
section .bss align=4096
map: resb 4096
pointers: resb 4096
directory: resb 4096
    resb 4096
stack_top: resb 1
`;

export function buildSmallHigherHalfKernel(base: string) {
  const bits = BigInt(base) >> 32n ? 64 : 32;
  const folder = scratchFolder({
    "main.cc": MAIN,
    "boot.asm": boot(base, bits),
    "link.ld": `ENTRY(start) SECTIONS { . = ${base} + 1M; .text : AT(1M) { *(.text*) } .data : { *(.*data*) } .bss : { *(.bss*) } }`,
  });
  const run = (command: string) => execFileSync("sh", ["-c", command], { cwd: folder, stdio: "pipe" });
  run(`nasm -f elf${bits} boot.asm`);
  run(
    `g++ -g -c -m${bits} ${bits === 64 ? "-mcmodel=large" : ""} -fno-pic -ffreestanding -fno-stack-protector main.cc`,
  );
  run(`ld -m ${bits === 64 ? "elf_x86_64" : "elf_i386"} -T link.ld -z max-page-size=4096 -o kernel boot.o main.o`);
  return { folder, elf: join(folder, "kernel") };
}
