/** Mistakes with interrupts. Each is made in 32 and 64 bits, with the PIC and with the APIC. */
import type { Line, Patch, PatchedKernel } from "./kernel";

export const PLATFORMS = [
  { base: "preemptive-stack64", bits: 64, isPic: false },
  { base: "preemptive-toc32-O3", bits: 32, isPic: true },
  { base: "preemptive-toc64", bits: 64, isPic: true },
  { base: "preemptive-stack32-clang", bits: 32, isPic: false },
] as const;

export type Platform = (typeof PLATFORMS)[number];

export interface InterruptMistake extends Omit<PatchedKernel, "base"> {
  readonly keys?: string;
  readonly kind: string;
  readonly severity?: "warning";
  readonly says: RegExp;
  readonly at: Line;
}

const ENTRY = "interrupt/entry.asm";
const HANDLER = "interrupt/handler.cc";
const GUARD = "interrupt/guard.cc";
const PLATFORM = "machine/platform.cc";
const THREADS = "user/application.cc";
const EOI = "Platform::endOfInterrupt();";
const RELAY = "if (needsEpilogue) Guard::relay(context->vector);";

const iretOf = ({ bits }: Platform) => (bits === 64 ? "    iretq\n" : "    iret\n");

/** The kernels with a PIC let it send its EOIs by itself. */
const withOwnEoi = ({ isPic }: Platform): Patch[] =>
  isPic
    ? [
        ["machine/pic.h", "AUTO_EOI = 0x03", "AUTO_EOI = 0x01"],
        [PLATFORM, "void endOfInterrupt() {}", "void endOfInterrupt() { PIC::masterCommand.write(0x20); }"],
      ]
    : [];

export const withoutTimer = ({ isPic }: Platform): Patch =>
  isPic
    ? [PLATFORM, "PIC::allow(Interrupts::TIMER);", ""]
    : [PLATFORM, "startTimer(TIMER_PERIODIC, ticksPerSlice);", ""];

const withoutKeyboard = ({ isPic }: Platform): Patch =>
  isPic ? [PLATFORM, "PIC::allow(Interrupts::KEYBOARD);", ""] : [PLATFORM, "if (Core::id() != 0) return;", "return;"];

/** Two threads with these actions. The kernels with a PIC have no idle thread of their own. */
export const program = (
  { isPic }: Platform,
  first: string,
  second: string,
  idle = 'asm volatile("hlt"); Guarded section; organizer.resume();',
  globals = "",
) => ({
  files: {
    "user/application.cc": null,
    "main.cc": `
#include "device/keyboard.h"
#include "interrupt/guard.h"
#include "machine/pic.h"
#include "machine/platform.h"
#include "syscall/guardedsemaphore.h"
#include "syscall/threads.h"
#include "thread/${isPic ? "organizer" : "scheduler"}.h"
GuardedSemaphore ping(0), pong(0);
${globals}
struct First : Thread { void action() override {
${first}
} } first;
struct Second : Thread { void action() override {
${second}
} } second;
${isPic ? `struct Idle : Thread { void action() override { { Guarded section; organizer.resume(); } for (;;) { ${idle} } } } idle;` : ""}
extern "C" int main_ap() { Threads::schedule(); return 0; }
extern "C" int main() {
    PIC::remap();
    keyboard.start();
    Threads::ready(first);
    Threads::ready(second);
    ${isPic ? "Threads::ready(idle);" : ""}
    Platform::start();
    Threads::schedule();
    return 0;
}`,
  },
});

/** It forgets the rest of its list when the first bell rings. */
const BELLRINGER = `
struct Bell { GuardedSemaphore rung{0}; int ticks; Bell* next; } early, late, *bells;
namespace Platform { void ringBells() { if (bells && --bells->ticks == 0) { bells->rung.Semaphore::v(); bells = nullptr; } } }
[[gnu::noinline]] void sleep(Bell& bell, int ticks) {
    Guarded section;
    Bell** link = &bells;
    for (; *link; link = &(*link)->next) ticks -= (*link)->ticks;
    bell.ticks = ticks;
    *link = &bell;
    bell.rung.Semaphore::p();
}`;

const PING = "for (;;) { ping.v(); pong.p(); }";

export const INTERRUPT_MISTAKES: Record<string, (platform: Platform) => InterruptMistake> = {
  "no IDT is loaded": () => ({
    patches: [[ENTRY, "    lidt [idt_pointer]\n", ""]],
    kind: "interrupt",
    says: /takes interrupt 3\d \(.*the core has loaded no IDT.*triple fault/,
    at: [GUARD, "Interrupts::enable()"],
  }),
  "the IDT's limit counts gates": () => ({
    patches: [[ENTRY, "dw VECTORS * GATE_SIZE - 1", "dw VECTORS - 1"]],
    kind: "interrupt",
    says: /the IDT has only (16|32) entries/,
    at: [ENTRY, "lidt"],
  }),
  "the gates are not present": () => ({
    patches: [[ENTRY, "equ 0x8e00", "equ 0x0e00"]],
    kind: "interrupt",
    says: /interrupt 3\d .* gate in the IDT is not marked as present/,
    at: [ENTRY, "INTERRUPT_GATE"],
  }),
  "the gates have a data selector": () => ({
    patches: [[ENTRY, "+ 2], cs", "+ 2], ss"]],
    kind: "interrupt",
    says: /its gate has the selector 0x\w+, which is not the kernel's code segment/,
    at: [ENTRY, "+ 2], ss"],
  }),
  "the gates lack the upper half of their address": ({ bits }) => ({
    patches: [[ENTRY, bits === 64 ? "    mov [rdi + 4], esi\n" : "    mov [eax + 4], edx\n", ""]],
    kind: "interrupt",
    says: /its gate leads to 0x\w+, where there is no code/,
    at: [ENTRY, "mov ["],
  }),
  "the PIC is not remapped": () => ({
    patches: [["main.cc", "PIC::remap();", ""]],
    kind: "interrupt",
    says: /IRQ [01] .* as vector [89], as the PIC has not been remapped.* last printed "Unexpected vector/,
    at: [GUARD, "Interrupts::enable()"],
  }),
  "the device is not plugged in": () => ({
    patches: [["device/keyboard.cc", "    plugIn(Interrupts::KEYBOARD);\n", ""]],
    keys: "a",
    kind: "halt",
    says: /halts for good in the handler of interrupt 33 \(keyboard, IRQ 1\), which it takes for the first time.*"Unexpected vector 33"/,
    at: [HANDLER, "Core::die()"],
  }),
  "the handler returns with the wrong instruction": (platform) => ({
    patches: [[ENTRY, iretOf(platform), platform.bits === 64 && platform.isPic ? "    iret\n" : "    ret\n"]],
    kind: "interrupt",
    says: platform.bits === 64 && platform.isPic ? /words of less than 8 bytes/ : /returns with ret, which leaves cs/,
    at: [ENTRY, "ret"],
  }),
  "the error code stays on the stack": ({ bits }) => ({
    patches: [bits === 64 ? [ENTRY, "add rsp, 2 * 8", "add rsp, 8"] : [ENTRY, "add esp, 2 * 4", "add esp, 4"]],
    kind: "interrupt",
    says: /returns with (rsp 8|esp 4) bytes below the frame/,
    at: [ENTRY, "iret"],
  }),
  "the handler overwrites the saved selector": () => ({
    patches: [[HANDLER, EOI, `${EOI} (&context->instructionPointer)[1] = 0x38;`]],
    kind: "interrupt",
    says: /returns to the selector 0x38/,
    at: [ENTRY, "iret"],
  }),
  "the entry routine restores two registers in the wrong order": ({ bits }) => ({
    patches: [
      bits === 64
        ? [ENTRY, "pop rcx\n    pop rax", "pop rax\n    pop rcx"]
        : [ENTRY, "pop ecx\n    pop eax", "pop eax\n    pop ecx"],
    ],
    kind: "interrupt",
    says: /with [re]ax and [re]cx changed/,
    at: [ENTRY, "iret"],
  }),
  "the handler uses a vector register that a thread uses": (platform) => ({
    changes: program(
      platform,
      'for (unsigned sum;;) asm volatile("movd %%xmm3, %0; add $1, %0; movd %0, %%xmm3; pause" : "=r"(sum));',
      "for (;;) pong.p();",
    ),
    patches: [
      [HANDLER, EOI, `${EOI} asm volatile("pxor %xmm3, %xmm3");`],
      [
        PLATFORM,
        "void startCore() {",
        'void startCore() { unsigned long bits; asm volatile("mov %%cr0, %0; and $~4, %0; mov %0, %%cr0; mov %%cr4, %0; or $0x200, %0; mov %0, %%cr4" : "=r"(bits));',
      ],
    ],
    kind: "interrupt",
    says: /with xmm3 changed/,
    at: [ENTRY, "iret"],
  }),
  "the entry routine has no cld": () => ({
    patches: [
      [ENTRY, "    cld\n", ""],
      [THREADS, "round = round + 1) {", 'round = round + 1) { asm volatile("std; nop; nop; nop; nop; cld");'],
    ],
    kind: "interrupt",
    says: /with the direction flag set/,
    at: [ENTRY, "call interrupt_handler"],
  }),
  "the EOI is missing": (platform) => ({
    patches: [...withOwnEoi(platform), [HANDLER, EOI, ""]],
    kind: "lost-interrupt",
    says: /has never acknowledged interrupt 3\d .* without an EOI/,
    at: [HANDLER, ""],
  }),
  "the EOI comes after the switch": (platform) => ({
    patches: [...withOwnEoi(platform), [HANDLER, EOI, ""], [HANDLER, RELAY, `${RELAY}\n${EOI}`]],
    kind: "lost-interrupt",
    says: /its handler switches to app\[1\] here without an EOI/,
    at: [HANDLER, "Guard::relay"],
  }),
  "a new thread has its interrupts off": () => ({
    patches: [
      [GUARD, "runEpiloguesAndUnlock();\n    Interrupts::enable();", "runEpiloguesAndUnlock();"],
      [THREADS, "        screen.p();\n        out.rewind();", "        out.rewind();"],
      [THREADS, "count;\n        screen.v();", "count;"],
    ],
    kind: "lost-interrupt",
    says: /app\[0\] on core 0 turns interrupts off here, and does not turn them on again/,
    at: [GUARD, "Interrupts::disable()"],
  }),
  "no core ever turns its interrupts on": () => ({
    patches: [["machine/interrupts.h", 'asm volatile("sti" : : : "memory");', ""]],
    kind: "lost-interrupt",
    says: /Core 0 starts its first thread here, and has never turned its interrupts on/,
    at: ["main.cc", "Threads::schedule()"],
  }),
  "a semaphore does not wake the thread that it has taken out": ({ isPic }) => ({
    patches: [["sync/semaphore.h", isPic ? "organizer.wakeUp(" : "Scheduler::wakeUp(", "(void)("]],
    kind: "lost-thread",
    // Without an idle thread, the kernel runs out of threads.
    severity: isPic ? undefined : "warning",
    says: /takes \S+ out of \S+, but does not make it ready/,
    at: ["sync/semaphore.h", "dequeue()"],
  }),
  "a thread comes back from a switch with its interrupts off": (platform) => {
    const resume = `Interrupts::disable(); ${platform.isPic ? "organizer.resume()" : "Scheduler::preempt()"};`;
    const turn = `Guard::enter(); ${resume} Guard::leave();`;
    return {
      changes: program(
        platform,
        `${turn} Guard::enter(); ${resume} for (volatile int count = 0;;) count = count + 1;`,
        `for (;;) { ${turn} }`,
        turn,
      ),
      kind: "lost-interrupt",
      says: /first on core 0 has come back from a switch with interrupts off/,
      at: ["thread/scheduler.cc", "dispatch(next)"],
    };
  },
  "a bell is lost from the delta list": (platform) => ({
    changes: program(
      platform,
      "sleep(early, 2); for (;;) pong.p();",
      "sleep(late, 5); for (;;) ping.p();",
      undefined,
      BELLRINGER,
    ),
    patches: [
      [
        PLATFORM,
        "static struct Watch : Gate {\n    void epilogue() override { ",
        "void ringBells();\nstatic struct Watch : Gate {\n    void epilogue() override { ringBells(); ",
      ],
    ],
    kind: "endless-sleep",
    severity: "warning",
    says: /more of the timer wake one: first waits in pong.*; second waits in late/,
    at: ["main.cc", "pong.p()"],
  }),
  "the Guard is entered twice": () => ({
    patches: [
      [
        THREADS,
        "void Producer::action() {",
        '#include "interrupt/guard.h"\nvoid Producer::action() {\nGuard::enter();',
      ],
    ],
    kind: "deadlock",
    says: /waits for the lock Guard::lock, which it has taken itself/,
    at: ["syscall/guardedsemaphore.h", ""],
  }),
  "the Guard is never left": (platform) => ({
    changes: program(platform, "Guard::enter(); for (volatile int count = 0;;) count = count + 1;", PING),
    keys: "a",
    kind: "lost-interrupt",
    severity: "warning",
    says: /The prologue of (Gate|Keyboard) asks for its epilogue/,
    at: [HANDLER, "prologue()"],
  }),
  "an epilogue is lost through a stale mark": (platform) => ({
    changes: program(platform, "for (;;) keyboard.read();", "for (volatile int count = 0;;) count = count + 1;"),
    patches: [
      [
        GUARD,
        "void relay(unsigned vector) {",
        "void relay(unsigned vector) {\nstatic bool isQueued; if (vector == Interrupts::KEYBOARD) { if (isQueued) return; isQueued = true; }",
      ],
    ],
    keys: "ab",
    kind: "lost-interrupt",
    severity: "warning",
    says: /The prologue of Keyboard asks for its epilogue/,
    at: [HANDLER, "prologue()"],
  }),
  "a wake-up is lost between the look at the ready list and the hlt": (platform) => {
    // The key comes during this delay.
    const gap =
      'Interrupts::enable(); for (volatile int count = 0; count < 2000000;) count = count + 1; asm volatile("hlt");';
    return {
      changes: program(platform, "for (;;) keyboard.read();", PING, `${gap} Guarded section; organizer.resume();`),
      patches: [
        withoutTimer(platform),
        ...(platform.isPic ? [] : [["thread/scheduler.cc", "Interrupts::enableAndWait();", `{ ${gap} }`] as const]),
      ],
      keys: "a",
      kind: "endless-sleep",
      says: /Core 0 halts here.* although first is ready/,
      at: [platform.isPic ? "main.cc" : "thread/scheduler.cc", "hlt"],
    };
  },
  "a thread calls p in place of v": (platform) => ({
    changes: program(platform, PING, "for (;;) { ping.p(); pong.p(); }"),
    patches: [withoutTimer(platform), withoutKeyboard(platform)],
    kind: "endless-sleep",
    says: /no interrupt can come: first waits in pong\S* since main.cc:\d+; second waits in pong/,
    at: ["main.cc", "pong.p()"],
  }),
  "a thread wakes a copy of the semaphore": (platform) => ({
    changes: program(platform, PING, "for (;;) { ping.p(); GuardedSemaphore copy(0); copy.v(); }"),
    kind: "endless-sleep",
    severity: "warning",
    says: /neither any single key nor [\d,]+ ms more of the timer wake one: first waits in pong.*; second waits in ping/,
    at: ["main.cc", "ping.p()"],
  }),
  "a thread runs before its constructor is done": (platform) => ({
    changes: program(
      platform,
      `struct Early : Thread { Early() { Threads::ready(*this); for (;;) ping.p(); } };
       struct Late : Early { void action() override {} };
       alignas(16) static char room[sizeof(Late)];
       struct Placed : Late { void* operator new(size_t) { return room; } };
       new Placed();`,
      "for (;;) pong.p();",
    ),
    kind: "assertion",
    says: /calls a pure virtual method/,
    at: [platform.isPic ? "thread/kickoff.cc" : "thread/thread.cc", "action()"],
  }),
};
