import { buildCppKernel, type CppChanges, type CppVariant } from "./cpp-kernels";

/** Where higher-half kernels are commonly linked, with the code model that each place needs. */
const CODE_MODELS = { "0xffffffff80000000": "kernel", "0xffff800000000000": "large" };

export type HigherHalfBase = keyof typeof CODE_MODELS;
export const HIGHER_HALF_BASES = Object.keys(CODE_MODELS) as HigherHalfBase[];

/** A 64-bit test kernel with all but its boot code linked at `base`. The low 4 GiB stay mapped, for the devices. */
export function buildHigherHalfKernel(variant: CppVariant, base: HigherHalfBase, changes: CppChanges = {}) {
  const inFile = (file: string, ...pairs: [find: string, replace: string][]) =>
    pairs.map(([find, replace]) => ({ file, find, replace }));
  const loadedLow = (section: string) => `${section} : AT(ADDR(${section}) - ${base})`;
  const patches = [
    ...inFile("Makefile", ["-mno-red-zone", `-mno-red-zone -mcmodel=${CODE_MODELS[base]}`]),
    ...inFile(
      "boot/sections.ld",
      ["        KEEP(*(.multiboot))\n", ""],
      [
        ".text :",
        `.boot : { KEEP(*(.multiboot)) *(.boot) *(.boot_*) }\n. = ALIGN(4K) + ${base};\n${loadedLow(".text")}`,
      ],
      [".rodata : ALIGN(4K)", `. = ALIGN(4K);\n${loadedLow(".rodata")}`],
      [".data : ALIGN(4K)", `. = ALIGN(4K);\n${loadedLow(".data")}`],
      [".bss :", loadedLow(".bss")],
    ),
    ...inFile(
      "boot/startup.asm",
      ["section .text", "section .boot progbits alloc exec"],
      ["section .data", "section .boot_data write"],
      ["dd core_stacks + CORE_STACK_SIZE", "dd CORE_STACK_SIZE"],
      ["section .bss align=4096", "section .boot_tables nobits write align=4096\nhigh_pointers: resb 4096"],
      ["core_stacks:  ", "section .bss align=16\ncore_stacks:  "],
      [
        "\nstart_core:",
        `    mov dword [page_map + 8 * (${base} >> 39 & 511)], high_pointers + PAGE_WRITABLE
    mov dword [high_pointers + 8 * (${base} >> 30 & 511)], page_directories + PAGE_WRITABLE
start_core:`,
      ],
      ["mov esp, eax", "mov rdx, core_stacks\n    add rax, rdx\n    mov rsp, rax"],
      ["call kernel_init", "mov rax, kernel_init\n    call rax"],
    ),
    ...inFile(
      "interrupt/entry.asm",
      ["mov edi, idt", "mov rdi, idt\n    lea rdx, [rdi + VECTORS * GATE_SIZE]"],
      ["mov esi, interrupt_entries", "mov rsi, interrupt_entries"],
      ["mov [rdi + 4], esi", "mov [rdi + 4], rsi"],
      ["add esi,", "add rsi,"],
      ["add edi,", "add rdi,"],
      ["cmp edi, idt + VECTORS * GATE_SIZE", "cmp rdi, rdx"],
      ["[idt_pointer]", "[rel idt_pointer]"],
    ),
  ];
  return buildCppKernel(variant, { ...changes, patches: [...patches, ...(changes.patches ?? [])] });
}
