; Exceptions, descriptors and interrupt frames, in 32-bit and in 64-bit mode.
section .data
far_pointer: dd main.far_target, CODE
table: times 2 dq 0

; In long mode QEMU 7.2 doubles the vector in this error code, so like-the-manual.test.ts has that case.
%macro try_bad_gate 0
  %if BITS = 32
    try int 0x50
  %endif
%endmacro

section .text
show_frame:
  show XSP
  show [XSP]
  show [XSP + WORD_BYTES]
  mov XAX, [XSP + 2 * WORD_BYTES]
  call show_control_flags
  pushf
  pop XAX
  call show_control_flags
  IRET

show_control_flags:
  and eax, 0x247700
  jmp print

main:
  call catch_exceptions
  xor ecx, ecx
  try div ecx
  mov eax, 0x80000000
  cdq
  dec ecx
  try idiv ecx
  try ud2
  try db 0xf0, 0x90
  try int3
  try_bad_gate
  gate 0x50, show_frame
  std
  sti
  push XAX
  try int 0x50
  pop XAX
  mov byte [idt + 0x50 * 2 * WORD_BYTES + 5], 0x8f
  try int 0x50
  cli
  cld
  mov byte [idt + 0x50 * 2 * WORD_BYTES + 5], 0x0e
  try_bad_gate

  ; A fault whose gate is absent becomes a double fault.
  mov byte [idt + 5], 0x0e
  xor ecx, ecx
  try div ecx

%macro try_selector 2
  mov eax, %2
  try mov %1, ax
%endmacro
  try_selector fs, 0
  try_selector fs, DATA
  try_selector fs, 0x48
  try_selector fs, 0x30
  try_selector fs, DATA | 3
  try_selector ss, CODE32
  try_selector ss, 0
  mov dword [gdt + 0x30], 0x1000ffff
  mov dword [gdt + 0x34], 0x00cf1210
  try_selector gs, 0x30
  try_selector ss, 0x30
  mov byte [gdt + 0x35], 0x92
  try_selector gs, 0x30
  show [gdt + 0x34]
  show [gs:0x40]
  show gs

  sgdt [table]
  show [table]
  try call far dword [far_pointer]
  mov dword [far_pointer + 4], DATA
  try jmp far dword [far_pointer]

  ; The test for CPUID.
  push 0x240ed7
  popf
  pushf
  pop XAX
  cld
  cli
  call print

  mov XAX, cr0
  or al, 8
  mov cr0, XAX
  try fninit
  try pxor xmm0, xmm0
  clts
  try movaps xmm0, [table + 1]
  mov XAX, cr4
  and ah, ~2
  mov cr4, XAX
  try pxor xmm0, xmm0

  mov ecx, 0x1b
  rdmsr
  call print
%if BITS = 64
  call long_mode
%endif
  show 0xe0d
  ret

.far_target:
  show XSP
  db 0xcb

%if BITS = 64
long_mode:
  mov rbx, 0x1234567812345678
  try mov rax, [rbx]
  mov ecx, 0xc0000100
  mov eax, far_pointer
  xor edx, edx
  wrmsr
  show [fs:0]
  mov ecx, 0xc0000102
  mov eax, gdt
  wrmsr
  swapgs
  show [gs:8]

  ; Interrupt stacks.
  mov eax, tss
  mov word [gdt + TSS], 103
  mov [gdt + TSS + 2], eax
  mov byte [gdt + TSS + 5], 0x89
  mov ax, TSS
  try ltr ax
  mov ax, TSS
  try ltr ax
  mov dword [tss + 0x24], spare_stack
  gate 0x50, show_frame, 1
  try int 0x50
  gate 8, exception8, 1
  mov [saved_sp], rsp
  mov dword [resume], .survived
  mov rsp, 0x200000000
  push rax
.survived:
  ret
%endif
