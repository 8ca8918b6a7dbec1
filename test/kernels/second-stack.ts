/** Correct kernels whose threads call a function on a second stack, in each of the usual ways. */
import { buildCppKernel } from "../support/cpp-kernels";

/** Each routine takes the top of the stack and the function. They differ in where they keep the old stack pointer. */
const ROUTINES = {
  in_frame_pointer: "push xbp; mov xbp, xsp; mov xsp, xax; call xcx; mov xsp, xbp; pop xbp; ret",
  in_register: "push xbx; mov xbx, xsp; mov xsp, xax; call xcx; mov xsp, xbx; pop xbx; ret",
  pushed: "xchg xax, xsp; push xax; push xax; call xcx; pop xax; pop xsp; ret",
  stored: "mov [xax - 16], xsp; lea xsp, [xax - 16]; call xcx; mov xsp, [xsp]; ret",
  aligned: "mov xdx, xsp; mov xsp, xax; and xsp, -16; sub xsp, 16; mov [xsp], xdx; call xcx; mov xsp, [xsp]; ret",
  in_variable: "mov [old_sp], xsp; mov xsp, xax; call xcx; mov xsp, [old_sp]; ret",
  if_given:
    "push xbx; mov xbx, xsp; test xax, xax; jz .call; mov xsp, xax; .call:; call xcx; mov xsp, xbx; pop xbx; ret",
};

export const SECOND_STACK_ROUTINES = [...Object.keys(ROUTINES), "inline_assembly"];

const assembly = (bits: number) =>
  Object.entries(ROUTINES)
    .flatMap(([name, body]) => [
      `global ${name}\n${name}:`,
      bits === 64 ? "mov rax, rdi\nmov rcx, rsi" : "mov eax, [esp + 4]\nmov ecx, [esp + 8]",
      ...body.replace(/\bx(?=[a-d]x|[sb]p)/g, bits === 64 ? "r" : "e").split("; "),
    ])
    .concat("section .bss", "old_sp: resq 1\n")
    .join("\n");

const APPLICATION = `#include "machine/core.h"
#include "thread/scheduler.h"

using Function = void (*)();
extern "C" void ${Object.keys(ROUTINES)
  .map((name) => `${name}(void*, Function)`)
  .join(", ")};

[[gnu::noipa]] void inline_assembly(void* top, Function function) {
#ifdef __x86_64__
    asm volatile("mov %%rsp, %%rbx; mov %0, %%rsp; call *%1; mov %%rbx, %%rsp" : "+a"(top), "+c"(function)
                 : : "rbx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "memory", "cc");
#else
    asm volatile("mov %%esp, %%ebx; mov %0, %%esp; call *%1; mov %%ebx, %%esp" : "+a"(top), "+c"(function)
                 : : "ebx", "edx", "memory", "cc");
#endif
}

volatile int calls;

[[gnu::noipa]] void inner() {
    calls = calls + 1;
}

[[gnu::noipa]] void yielding() {
    Scheduler::resume();
    calls = calls + 2;
}

struct Worker : Thread {
    void action() override;
    alignas(16) char spare[1024];
};

// The second stacks lie on both sides of the threads' own.
struct {
    alignas(16) char below[1024];
    Worker workers[3];
    alignas(16) char above[1024];
} all;

void Worker::action() {
    for (char* top = all.above + 1024;; top = top == all.above + 1024 ? all.below + 1024 : all.above + 1024) {
${SECOND_STACK_ROUTINES.map((name) => `        ${name}(top, inner);`).join("\n")}
        in_register(spare + sizeof spare, yielding);
        Scheduler::resume();
    }
}

extern "C" int main() {
    in_frame_pointer(all.above + 1024, [] {});
    for (Worker& worker : all.workers) Scheduler::ready(&worker);
    Scheduler::schedule();
}

extern "C" int main_ap() {
    return 0;
}
`;

export function buildSecondStackKernel(bits: 32 | 64, optimize: string) {
  return buildCppKernel("example", {
    bits,
    optimize,
    files: { "main.cc": APPLICATION, "machine/second.asm": assembly(bits) },
  });
}
