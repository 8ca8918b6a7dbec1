; The functions that NASM has built in.

%define wide(text) __?utf16?__(text)

    dw __utf16__('A'), wide("Grüße €😀"), 0
    db __utf16le__('ab'), __utf16be__(`\u20ac\n`), __UTF16__ 'no parentheses', __utf16__('')
    dd __utf16be__('odd'), __utf32__('a😀'), __utf32le__('b'), __?utf32be?__(`\ufeffc`)
    dq __utf32__('abc')
    dw 2 dup (__utf16__('xy'))
    mov eax, __utf16__('AB') + 1
    mov rax, __utf32be__('AB')

    dq __float8__(1.5), __float16__(-2.5), __Float32__(0.1), __?float64?__(1e100), __?bfloat16?__(3.14159)
    dq __float80m__(1.1), __float80e__(-1.1), __float128l__(1.1), __float128h__(-1.1)

start:
    db __ilog2e__(4096), __ilog2w__(8), __ilog2f__(9), __ilog2c__(9), __ilog2c__(8), __?ilog2f?__ 9 + 1
    db __ilog2c__(0), __ilog2c__(1), __ilog2f__(0), __ilog2f__(-1), __ilog2c__(-1), __ilog2f__($ - start)
