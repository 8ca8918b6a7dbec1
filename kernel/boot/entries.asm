; From an interrupt's gate to the Plugbox, and back.

%include "layout.inc"

global stubs_interrupt_entries
global stubs_interrupt_handler:data 8

section .text

bits 64
; The CPU does not tell a handler its vector, so each vector has a small routine of its own.
align ENTRY_SIZE
stubs_interrupt_entries:
%assign vector EXCEPTIONS
%rep SPURIOUS_VECTOR - EXCEPTIONS
    push rdi
    mov edi, vector
    jmp near interrupt_entry
    align ENTRY_SIZE
%assign vector vector + 1
%endrep
    iretq                               ; a spurious interrupt needs no handling, and no EOI

; The interrupted code may be using any register. Compiled code preserves the others itself.
interrupt_entry:
    push rax
    push rcx
    push rdx
    push rsi
    push r8
    push r9
    push r10
    push r11
    cld
    call [stubs_interrupt_handler]
    pop r11
    pop r10
    pop r9
    pop r8
    pop rsi
    pop rdx
    pop rcx
    pop rax
    pop rdi
    iretq

section .bss

; The Plugbox puts its function here. That keeps it out of the kernels that do not use it.
alignb 8
stubs_interrupt_handler: resq 1
