; Sums and products past 2^53, rounded as a double rounds them, without the FPU.
;
; A wide number is one word. Its low 53 bits are a mantissa, and the 10 above them an exponent; its value is
; mantissa * 2^exponent. Unless the exponent is 0, bit 52 is set. A negative number is the negative of that word. So a
; safe integer is its own wide number.
;
; These routines take their operands in rax and rcx, and give their result in rax. They change only rax, rcx, rdx and r11,
; in which compiled code keeps nothing, so a function that may call them needs no larger frame.

MANTISSA_BITS       equ 53
MAX_EXPONENT        equ 971             ; that of the largest double
WORD_EXPONENT       equ 10              ; the largest with which a number fits in a word
MAX_SHIFT           equ 60              ; a number this many bits below another one does not change their sum

global runtime.wide_from_integer, runtime.wide_sum, runtime.wide_product
global runtime.wide_to_integer, runtime.wide_low_bits, runtime.wide_remainder
extern stubs_fault

; Leaves the signed mantissa of the wide number %1 in %1, and its exponent in %2. Changes rdx.
%macro unpack 2
    mov rdx, %1
    sar rdx, 63
    xor %1, rdx
    sub %1, rdx
    mov %2, %1
    shr %2, MANTISSA_BITS
    shl %1, 64 - MANTISSA_BITS
    shr %1, 64 - MANTISSA_BITS
    xor %1, rdx
    sub %1, rdx
%endmacro

section .text

bits 64
runtime.wide_sum:
    push rsi
    unpack rax, r11
    unpack rcx, rsi
    cmp r11, rsi
    jae .ordered
    xchg rax, rcx
    xchg r11, rsi
.ordered:
    xchg rcx, rsi                       ; rsi is the mantissa of the one with the smaller exponent
    neg rcx
    add rcx, r11
    cmp ecx, MAX_SHIFT
    jbe .add
    xor ecx, ecx
    xor esi, esi
.add:
    sub r11, rcx
    mov edx, 1
    shl rdx, cl
    imul rdx
    add rax, rsi
    adc rdx, 0
    sar rsi, 63
    add rdx, rsi
    pop rsi
    jmp runtime.wide_product.round

runtime.wide_from_integer:
    mov rdx, rax
    shr rdx, MANTISSA_BITS
    jnz .round
    ret
.round:
    cqo
    xor r11d, r11d
    jmp runtime.wide_product.round

runtime.wide_product:
    push rsi
    unpack rax, r11
    unpack rcx, rsi
    add r11, rsi
    pop rsi
    imul rcx
; Makes the wide number nearest to rdx:rax * 2^r11.
.round:
    push rsi
    mov rsi, rdx
    sar rsi, 63                         ; all ones for a negative number
    xor rax, rsi
    xor rdx, rsi
    sub rax, rsi
    sbb rdx, rsi
    bsr rcx, rdx
    jz .one_word
    inc ecx
    add r11, rcx
    push rax
    shrd rax, rdx, cl
    pop rdx
    neg ecx
    shl rdx, cl
    jz .one_word
    or rax, 1                           ; what was shifted out can still break a tie
.one_word:
    bsr rcx, rax
    jz .done
    sub ecx, MANTISSA_BITS - 1
    jle .shift_up
    add r11, rcx
    xor edx, edx
    shrd rdx, rax, cl                   ; the bits that are dropped, as a fraction
    shr rax, cl
    mov ecx, eax
    and ecx, 1
    or rdx, rcx                         ; exactly one half rounds to the even neighbour
    mov rcx, 1 << 63
    cmp rcx, rdx
    adc rax, 0
    bt rax, MANTISSA_BITS
    jnc .pack
    shr rax, 1
    inc r11
    jmp .pack
.shift_up:
    neg ecx
    cmp rcx, r11
    cmova rcx, r11
    shl rax, cl
    sub r11, rcx
.pack:
    cmp r11, MAX_EXPONENT
    ja .infinite
    shl r11, MANTISSA_BITS
    or rax, r11
    xor rax, rsi
    sub rax, rsi
.done:
    pop rsi
    ret
.infinite:
    pop rsi
    mov edi, infinity_message
    jmp stubs_fault

; The number itself, or -2^63 if it does not fit in a word.
runtime.wide_to_integer:
    unpack rax, rcx
    shl rax, cl
    cmp ecx, WORD_EXPONENT
    mov rdx, 1 << 63
    cmova rax, rdx
    ret

runtime.wide_low_bits:
    unpack rax, rcx
    mov edx, 32
    cmp ecx, edx
    cmova ecx, edx
    shl rax, cl
    ret

; The remainder of the wide number in rax by the integer in rcx.
runtime.wide_remainder:
    push rsi
    mov rsi, rcx
    unpack rax, r11
    cqo
.divide:
    idiv rsi
    mov rax, rdx
    test r11, r11
    jz .done
    mov ecx, MAX_SHIFT                  ; few enough bits at a time that the quotient fits in a word
    cmp r11, rcx
    cmovb rcx, r11
    sub r11, rcx
    mov edx, 1
    shl rdx, cl
    imul rdx
    jmp .divide
.done:
    pop rsi
    ret

section .rodata

infinity_message: db "This result would be Infinity, and numbers are integers here.", 0
