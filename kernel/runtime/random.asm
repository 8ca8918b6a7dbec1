; Random numbers, by SplitMix64. Its state is a counter, so one locked addition makes it safe for cores and handlers.

SEED_LEAF           equ 0x4000_0001     ; the machine's CPUID has the run's seed here, and QEMU's has 0
STEP                equ 0x9e37_79b9_7f4a_7c15

global stubs_random_below

; Mixes the bits of rax. Changes rdx.
%macro mix 0
    fold_down 30
    mov rdx, 0xbf58_476d_1ce4_e5b9
    imul rax, rdx
    fold_down 27
    mov rdx, 0x94d0_49bb_1331_11eb
    imul rax, rdx
    fold_down 31
%endmacro

%macro fold_down 1
    mov rdx, rax
    shr rdx, %1
    xor rax, rdx
%endmacro

section .text

bits 64
; stubs_random_below(limit): a number from 0 to limit - 1.
stubs_random_below:
    xor eax, eax
    lock xadd [start], rax
    test rax, rax
    jnz .draw
    push rbx
    mov eax, SEED_LEAF
    cpuid
    shl rbx, 32
    lea rax, [rax + rbx]
    pop rbx
    mix
    or rax, 1
    mov rdx, rax
    xchg [start], rdx                   ; cores that get here together all store the same word
.draw:
    mov rcx, STEP
    mov rdx, rcx
    lock xadd [counter], rdx
    add rax, rdx
    add rax, rcx
    mix
    mul rdi
    mov rax, rdx
    ret

section .bss

alignb 8
start:      resq 1                      ; made from the seed at the first call
counter:    resq 1
