; Asks for graphics, and takes the core to kernel_init in long mode.

MULTIBOOT_MAGIC equ 0x1badb002
WANTS_VIDEO     equ 1 << 2

CODE64          equ 0x08
DATA            equ 0x10
MAPPED_GIB      equ 4                   ; the framebuffer lies just below 4 GiB
PAGE_WRITABLE   equ 0x03
PAGE_HUGE       equ 0x80

global startup
extern kernel_init

section .multiboot align=4
    dd MULTIBOOT_MAGIC, WANTS_VIDEO, -(MULTIBOOT_MAGIC + WANTS_VIDEO)
    dd 0, 0, 0, 0, 0                    ; the address fields, which an ELF does not need
    dd 0, 640, 480, 32                  ; graphics, with this width, height and depth

section .text
bits 32
startup:
    mov esp, stack_top
    xor ecx, ecx
.map_page:                              ; each address to itself, with pages of 2 MiB
    mov eax, ecx
    shl eax, 21
    or eax, PAGE_WRITABLE | PAGE_HUGE
    mov [page_directories + 8 * ecx], eax
    inc ecx
    cmp ecx, 512 * MAPPED_GIB
    jne .map_page

    mov eax, 1 << 5                     ; PAE
    mov cr4, eax
    mov eax, page_map
    mov cr3, eax
    mov ecx, 0xc0000080                 ; EFER
    rdmsr
    or eax, 1 << 8                      ; long mode
    wrmsr
    mov eax, 1 << 31 | 1                ; paging and protection
    mov cr0, eax
    lgdt [gdt_pointer]
    jmp CODE64:long_mode

bits 64
long_mode:
    mov ax, DATA
    mov ds, ax
    mov es, ax
    mov ss, ax
    mov edi, ebx                        ; the Multiboot information
    xor ebp, ebp
    cld
    call kernel_init
.halt:
    hlt
    jmp .halt

section .data align=4096
page_map:
    dq directory_pointers + PAGE_WRITABLE
    times 511 dq 0
directory_pointers:
%assign gib 0
%rep MAPPED_GIB
    dq page_directories + 4096 * gib + PAGE_WRITABLE
%assign gib gib + 1
%endrep
    times 512 - MAPPED_GIB dq 0
gdt:
    dq 0, 0x00af9a000000ffff, 0x00cf92000000ffff
gdt_pointer:
    dw gdt_pointer - gdt - 1
    dd gdt

section .bss align=4096
page_directories: resb 4096 * MAPPED_GIB
stack: resb 16384
stack_top:
