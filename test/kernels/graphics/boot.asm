; Starts the graphics test kernel, and takes it to real mode for a call of the video BIOS.
; The tests write their own flags and video fields into the header.

global start, call_video_bios
extern kernel_main

REAL_MODE_CODE  equ 0x8000
REAL_MODE_STACK equ 0x7000
; ax, bx, cx, dx and di, for the call and from it. graphics.cc has the same address.
REGISTERS       equ 0x9000

CODE32 equ 0x08
DATA32 equ 0x10
CODE16 equ 0x18
DATA16 equ 0x20

%define copied(label) (REAL_MODE_CODE + label - real_mode_start)

section .text
bits 32
    dd 0x1badb002, 0, -0x1badb002
    times 9 dd 0

start:
    ; The boot loader's stack must be usable.
    call .next
.next:
    pop ecx
    mov esp, stack_top
    lgdt [gdt_pointer]
    jmp CODE32:.own_segments
.own_segments:
    call load_data_segments
    push ebx
    call kernel_main
.rest:
    hlt
    jmp .rest

load_data_segments:
    mov cx, DATA32
    mov ds, cx
    mov es, cx
    mov ss, cx
    ret

call_video_bios:
    pushad
    mov [saved_esp], esp
    mov esi, real_mode_start
    mov edi, REAL_MODE_CODE
    mov ecx, real_mode_end - real_mode_start
    rep movsb
    lidt [real_mode_vectors]
    jmp CODE16:REAL_MODE_CODE
back_in_protected_mode:
    mov cx, DATA32
    mov ds, cx
    mov ss, cx
    mov es, cx
    mov esp, [saved_esp]
    popad
    ret

bits 16
real_mode_start:
    mov ax, DATA16
    mov ds, ax
    mov es, ax
    mov ss, ax
    mov eax, cr0
    and al, ~1
    mov cr0, eax
    jmp 0:copied(.real)
.real:
    xor ax, ax
    mov ds, ax
    mov es, ax
    mov ss, ax
    mov sp, REAL_MODE_STACK
    mov ax, [REGISTERS]
    mov bx, [REGISTERS + 2]
    mov cx, [REGISTERS + 4]
    mov dx, [REGISTERS + 6]
    mov di, [REGISTERS + 8]
    ; A waiting timer interrupt goes to the BIOS here.
    sti
    nop
    int 0x10
    cli
    mov [REGISTERS], ax
    mov [REGISTERS + 2], bx
    mov [REGISTERS + 4], cx
    mov [REGISTERS + 6], dx
    o32 lgdt [copied(gdt_pointer)]
    mov eax, cr0
    or al, 1
    mov cr0, eax
    jmp dword CODE32:back_in_protected_mode
gdt_pointer:
    dw 5 * 8 - 1
    dd gdt
real_mode_end:

section .data
gdt:
    dq 0, 0x00cf9a000000ffff, 0x00cf92000000ffff, 0x00009a000000ffff, 0x000092000000ffff
real_mode_vectors:
    dw 0x3ff
    dd 0

section .bss
saved_esp:
    resd 1
    resb 16384
stack_top:
