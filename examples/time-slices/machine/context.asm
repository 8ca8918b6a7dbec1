; The context switch. A thread that is not running is just a stack pointer: its registers lie on its own stack.
;
;   higher addresses    return address      where the thread goes on
;                       rdi                 only a new thread needs it, as the argument of kickoff
;                       rbx, rbp, r12-r15   the registers that a System V function must preserve
;   lower addresses                         <- StackPointer.kernel
;
; The caller has saved all other registers itself, as for any call.

struc StackPointer                      ; the class in context.ts
    .vtable: resq 1
    .kernel: resq 1
endstruc

global toc_go
global context_switch

section .text

; toc_go(first: StackPointer in rdi)
; Starts a core's first thread. It saves nothing, so there is no way back.
toc_go:
    mov rsp, [rdi + StackPointer.kernel]
    pop r15
    pop r14
    pop r13
    pop r12
    pop rbp
    pop rbx
    pop rdi
    ret

; context_switch(current: StackPointer in rdi, next: StackPointer in rsi)
; Called by one thread, and returns in another.
context_switch:
    push rdi
    push rbx
    push rbp
    push r12
    push r13
    push r14
    push r15
    mov [rdi + StackPointer.kernel], rsp

    mov rsp, [rsi + StackPointer.kernel] ; from here on, this is the next thread
    pop r15
    pop r14
    pop r13
    pop r12
    pop rbp
    pop rbx
    pop rdi
    ret
