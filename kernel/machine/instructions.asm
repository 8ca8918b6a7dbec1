; Instructions that TypeScript has no words for; instructions.ts declares them.

global port_read, port_write, core_pause, core_halt, atomic_exchange, atomic_add
global stubs_enable_interrupts, stubs_disable_interrupts, stubs_are_interrupts_enabled, stubs_idle

INTERRUPT_FLAG_BIT equ 9

section .text

bits 64
port_read:
    mov edx, edi
    xor eax, eax
    in al, dx
    ret

port_write:
    mov edx, edi
    mov eax, esi
    out dx, al
    ret

core_pause:
    pause
    ret

core_halt:
    cli
    hlt
    jmp core_halt                       ; a non-maskable interrupt still ends a hlt

stubs_enable_interrupts:
    sti
    ret

; Returns whether they were enabled.
stubs_disable_interrupts:
    pushfq
    cli
    pop rax
    shr eax, INTERRUPT_FLAG_BIT
    and eax, 1
    ret

stubs_are_interrupts_enabled:
    pushfq
    pop rax
    shr eax, INTERRUPT_FLAG_BIT
    and eax, 1
    ret

; An sti takes effect only after the next instruction, so no interrupt can come between these two.
stubs_idle:
    sti
    hlt
    ret

atomic_exchange:
    mov rax, rsi
    xchg [rdi], rax
    ret

atomic_add:
    mov rax, rsi
    lock xadd [rdi], rax
    ret
