; The IDT. Every kernel has the gates for CPU exceptions, which end the core, and for the non-maskable interrupt with
; which the collector stops it for a while. Both get a stack of their own, as the stack pointer may be anywhere in the
; middle of a switch. The Plugbox adds the gates for all other vectors.

%include "layout.inc"

NMI                 equ 2
INTERRUPT_GATE      equ 0x8e00
AVAILABLE_TSS       equ 0x89
HANDLER_STACK_SIZE  equ 1024

struc TaskState
    .unused:        resb 36
    .fault_stack:   resq 1              ; interrupt stack table, entry 1
    .nmi_stack:     resq 1              ; entry 2
    .rest:          resb 52
endstruc

global stubs_build_interrupt_table, stubs_load_interrupt_table, stubs_add_interrupt_gates
extern stubs_gdt, stubs_report_and_halt, stubs_park_core, stubs_interrupt_entries

section .text

bits 64
stubs_build_interrupt_table:
    mov edi, interrupt_table
    mov esi, exception_entries
    mov edx, INTERRUPT_GATE | 1
    mov ecx, EXCEPTIONS
    call set_gates

    mov edi, interrupt_table + NMI * 16
    mov esi, stubs_park_core
    mov edx, INTERRUPT_GATE | 2
    call set_gate
    ret

; Call it on the boot core, before the others start. These handlers run on the stack of the interrupted thread.
stubs_add_interrupt_gates:
    mov edi, interrupt_table + EXCEPTIONS * 16
    mov esi, stubs_interrupt_entries
    mov edx, INTERRUPT_GATE
    mov ecx, VECTORS - EXCEPTIONS
    call set_gates
    mov word [interrupt_table_pointer], VECTORS * 16 - 1
    lidt [interrupt_table_pointer]
    ret

; Like set_gate, for ecx gates and entry routines in a row.
set_gates:
    call set_gate
    add edi, 16
    add esi, ENTRY_SIZE
    loop set_gates
    ret

; rdi: the gate, esi: its handler, dx: its type and stack
set_gate:
    mov eax, esi
    mov [rdi], ax
    mov word [rdi + 2], CODE_64
    mov [rdi + 4], dx
    shr eax, 16
    mov [rdi + 6], ax
    ret

; edi: this core's number
stubs_load_interrupt_table:
    imul eax, edi, TaskState_size
    add eax, task_states
    imul ecx, edi, 2 * HANDLER_STACK_SIZE
    add ecx, handler_stacks + HANDLER_STACK_SIZE
    mov [rax + TaskState.fault_stack], rcx
    add ecx, HANDLER_STACK_SIZE
    mov [rax + TaskState.nmi_stack], rcx

    shl edi, 4
    add edi, FIRST_TASK_STATE
    mov word [stubs_gdt + rdi], TaskState_size - 1
    mov [stubs_gdt + rdi + 2], ax
    shr eax, 16
    mov [stubs_gdt + rdi + 4], al
    mov byte [stubs_gdt + rdi + 5], AVAILABLE_TSS
    shr eax, 8
    mov [stubs_gdt + rdi + 7], al
    ltr di
    lidt [interrupt_table_pointer]

    mov eax, APIC_SPURIOUS_REGISTER
    mov dword [rax], APIC_ENABLED | SPURIOUS_VECTOR
    ret

align ENTRY_SIZE
exception_entries:
%assign vector 0
%rep EXCEPTIONS
    mov esi, vector
    jmp report_exception
    align ENTRY_SIZE
%assign vector vector + 1
%endrep

report_exception:
    mov edi, exception_message
    jmp stubs_report_and_halt

section .rodata

exception_message: db "CPU exception %d", 0

section .data

interrupt_table_pointer:
    dw EXCEPTIONS * 16 - 1
    dq interrupt_table

section .bss

alignb 16
interrupt_table:    resb VECTORS * 16
handler_stacks:     resb MAX_CORES * 2 * HANDLER_STACK_SIZE
task_states:        resb MAX_CORES * TaskState_size
