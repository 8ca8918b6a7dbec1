; Constants that the boot files share.

MAX_CORES               equ 8
PAGE_SIZE               equ 4096

; The boot core runs all top-level code, which may recurse deeply. The others only need to reach their first thread.
BOOT_CORE_STACK_SIZE    equ 1024 * 1024
OTHER_CORE_STACK_SIZE   equ 64 * 1024

; Segment selectors; see `gdt`.
CODE_64                 equ 0x08
DATA                    equ 0x10
CODE_32                 equ 0x18
FIRST_TASK_STATE        equ 0x20

APIC_ID_REGISTER        equ 0xfee00020
APIC_SPURIOUS_REGISTER  equ 0xfee000f0
APIC_ENABLED            equ 1 << 8

VECTORS                 equ 256
EXCEPTIONS              equ 32
SPURIOUS_VECTOR         equ 255
; The bytes from one entry routine to the next.
ENTRY_SIZE              equ 16
