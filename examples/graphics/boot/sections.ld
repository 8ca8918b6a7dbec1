ENTRY(startup)

SECTIONS {
    . = 16M;

    .text : {
        KEEP(*(.multiboot))
        *(.text .text.*)
    }

    .rodata : ALIGN(4K) { *(.rodata .rodata.*) }

    .data : ALIGN(4K) {
        constructors_begin = .;
        KEEP(*(.init_array))
        constructors_end = .;
        *(.data .data.*)
    }

    .bss : { *(.bss .bss.* COMMON) }

    /DISCARD/ : { *(.note*) }
}
