/** What `stubs check` says of a run that has met no error. The runs are made here, as workers take long to start. */
import { describe, expect, it } from "vitest";
import { formatText } from "../../../src/cli/check-formats";
import { limitsOf } from "../../../src/cli/check-run";
import { Search } from "../../../src/cli/check-search";
import { runKernel } from "../../../src/debugger/checks";
import { NO_LOCK } from "../../kernels/broken/cpp";
import { buildKernel, type PatchedKernel } from "../../kernels/broken/kernel";
import { lacks } from "../../support/judges";

async function check(kernel: PatchedKernel, cores: number) {
  const { program } = await buildKernel(kernel);
  const search = new Search({
    programs: ["k"],
    cores: [cores],
    seeds: { first: 0, step: 1, end: 2 },
    time: undefined,
  });
  for (let run = search.next(undefined); run; run = search.next(undefined)) {
    search.record(run, {
      kind: "ran",
      ...runKernel(program, { ...run, ...limitsOf(run), boot: undefined, checks: "all" }),
    });
  }
  return { ...search.report().programs[0], text: formatText(search.report()) };
}

describe.skipIf(lacks("g++", "nasm", "make"))("a check without a time limit", () => {
  const RESUME = "        Scheduler::resume();";

  it("waits for cores that join late", async () => {
    const delay = "int main_ap() {\n    for (volatile unsigned i = 0; i < 2000000; i = i + 1) {}";
    const { status, findings } = await check(
      { base: "stack64-O3", patches: [...NO_LOCK, ["main.cc", "int main_ap() {", delay]] },
      2,
    );
    expect(status).toBe("failed");
    expect(findings[0].kind).toMatch(/two-cores|ready-list/);
  });

  it("names a thread that keeps the only core, and those that never ran", async () => {
    const { text } = await check(
      { base: "stack64-O3", patches: [["user/application.cc", RESUME, `if (id != 8) ${RESUME}`]] },
      1,
    );
    expect(text).toMatch(
      /warning: Switching has stopped: app\[8\] on core 0 has kept its core .* app\[9\], quitter and killer never ran\./,
    );
    expect(text).toContain("k: passed with 1 warning.");
  });

  it("says that only one core ran, and tries no further seed", async () => {
    const { text } = await check({ base: "stack64-O3", patches: [["main.cc", "    Core::startOthers();\n", ""]] }, 4);
    expect(text).toMatch(
      /^k: passed\. 1 run .* On 4 cores, only one core ran threads, as the kernel did not start the others\.$/,
    );
  });

  it("says that it cannot recognise threads that are switched through the frame pointer", async () => {
    const patches = [
      ["machine/context.asm", "mov rsp, [rsi]  ", "mov rbp, [rsi]\n    mov rsp, rbp  "],
      ["machine/context.asm", "mov rsp, [rdi]", "mov rbp, [rdi]\n    mov rsp, rbp"],
    ] as const;
    const { text } = await check({ base: "stack64-O3", patches }, 1);
    expect(text).toContain(
      "the debugger cannot recognise threads. This says nothing about whether the kernel is right.",
    );
  });

  it("passes a ring whose indexes wrap late, and says which threads were left out", async () => {
    const ring = `#pragma once
      template <typename T> class QueueLink {};
      template <typename T> struct Queue {
        T* slots[257];
        unsigned read = 0, write = 0;
        void enqueue(T* item) { slots[write] = item; write = (write + 1) % 257; }
        T* dequeue() { T* item = slots[read]; read = (read + 1) % 257; return item; }
        void remove(T*) {}
      };`;
    const patches = [["main.cc", "    Scheduler::ready(&killer);\n", ""]] as const;
    const { text, exercised } = await check(
      { base: "stack64-O3", changes: { files: { "object/queue.h": ring } }, patches },
      1,
    );
    expect(text).toMatch(/^k: passed\. .* switches\. killer never ran\.$/);
    expect(exercised.switches).toBeGreaterThan(1000);
  });
});
