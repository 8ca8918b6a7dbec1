; %ifmacro for each kind of definition, with each kind of count.

%macro none 0
%endmacro
%macro two 2.nolist
%endmacro
%macro range 1-3 -1
%endmacro
%macro greedy 2+
%endmacro
%macro greedy_range 0x1-2+.nolist
%endmacro
%macro open 2-*
%endmacro
%imacro Caseless 1
%endmacro
%macro kept 1+
%endmacro
%unmacro kept 1
%define COUNT 2
%macro removed 2+
%endmacro
%unmacro removed COUNT+

%macro ask 2
%ifmacro %1 %2
    db 1
%elifnmacro %1
    db 2
%else
    db 3
%endif
%endmacro

%macro ask_all 1-*
%rep %0
    ask %1, {}
    ask %1, 0
    ask %1, 1
    ask %1, COUNT
    ask %1, 0x3
    ask %1, 4
    ask %1, 0+
    ask %1, 1+
    ask %1, 4+
    ask %1, 0-1
    ask %1, 0-1+
    ask %1, 3-4
    ask %1, 1-*
    ask %1, 4-*
%rotate 1
%endrep
%endmacro

    ask_all none, two, range, greedy, greedy_range, open, Caseless, caseless, kept, removed, unknown
    ask_all struc, endstruc, istruc, at, iend, align, alignb, sectalign, section, segment, absolute, bits
    ask_all use16, use32, use64, cpu, default, global, extern, static, common, required, float, SECTION
