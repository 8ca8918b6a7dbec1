; The context switch. A thread that is not running is just a stack pointer: its registers lie on its own stack.

global context_switch
global context_launch

section .text

; context_switch(where to save the stack pointer in rdi, the next thread's stack pointer in rsi)
context_switch:
    push rbx
    push rbp
    push r12
    push r13
    push r14
    push r15
    mov [rdi], rsp
    mov rdi, rsi

; context_launch(the thread's stack pointer in rdi)
context_launch:
    mov rsp, rdi
    pop r15
    pop r14
    pop r13
    pop r12
    pop rbp
    pop rbx
    ret
