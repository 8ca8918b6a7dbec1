import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { evaluate } from "../../../src/debugger/expressions";
import { coreFrames, unwind } from "../../../src/debugger/stack";
import type { Target } from "../../../src/debugger/basics/target";
import type { Frame } from "../../../src/debugger/stack/types";
import { stackSlots } from "../../../src/debugger/values";
import { bigintToBytes } from "../../../src/formats/byte-reader";
import { buildValues } from "../../debuginfo/programs";
import { buildCppKernel, type CppChanges, type CppVariant } from "../../support/cpp-kernels";
import { lacks } from "../../support/judges";
import { scratchFolder } from "../../support/scratch";
import { bootTarget, buildTypeScript, runTo, runToMark, stackLoadsAround } from "../../support/target";

const outline = (frames: Frame[]) => frames.map(({ kind, name }) => (kind === "normal" ? name : `${name} (${kind})`));

/** Stops just after the routine has loaded the stack pointer, for the given time. */
function afterLoad(target: Target, routine: string, times = 1) {
  for (let time = 0; time < times; time++) {
    runTo(target, stackLoadsAround(target, target.info.findSymbol(routine)!.address));
    target.machine.run({ stepCore: 0 });
  }
  return coreFrames(target, 0);
}

function labels(target: Target, frames: Frame[], words: number) {
  const start = target.machine.cores[0].sp;
  return stackSlots(target, frames, { start, end: start + words * target.info.pointerSize });
}

describe("in the TypeScript example", () => {
  const { path, image } = buildTypeScript("examples/context-switch/main.ts");

  it("a fresh thread has its entry as its only frame, and its stack says what each word is for", () => {
    const target = bootTarget(path, 1, image);
    const frames = afterLoad(target, "toc_go");
    expect(outline(frames)).toEqual(["toc_go", "Thread.kickoff (start)"]);
    expect(labels(target, frames, 9).map(({ label }) => label)).toEqual([
      "r15",
      "r14",
      "r13",
      "r12",
      "rbp",
      "rbx",
      "rdi",
      "start at Thread.kickoff",
      "no return address",
    ]);
  });

  it("a thread's stack ends at its entry, and unwinds the same from saved registers", () => {
    const target = bootTarget(path, 1, image);
    const frames = afterLoad(target, "context_switch", 40);
    expect(outline(frames).slice(0, 2)).toEqual(["context_switch", "Thread.resume"]);
    expect(outline(frames).slice(-2)).toEqual([expect.stringMatching(/\.action$/), "Thread.kickoff"]);
    expect(
      labels(target, frames, 8)
        .map(({ label }) => label)
        .slice(5),
    ).toEqual(["rbx", "rdi", "return to Thread.resume"]);
    const { rip, rsp } = frames[0].registers;
    expect(outline(unwind(target, { rip, rsp }))).toEqual(outline(frames));
    expect(outline(unwind(target, frames[1].registers, { returned: true, limit: 2 }))).toEqual(
      outline(frames).slice(1, 3),
    );
  });
});

it("an interrupt on a stack of its own leads back to the interrupted stack at each of its instructions", () => {
  const main = `import { Core } from "stubs";
    export function main(): void { Core.startOthers(); for (;;) new Uint8Array(100_000); }
    function spin(): void { for (;;); }
    export function main_ap(): void { spin(); }`;
  const { path, image } = buildTypeScript(`${scratchFolder({ "main.ts": main })}/main.ts`);
  const target = bootTarget(path, 2, image);
  const { machine } = target;
  runTo(target, [target.info.findFunctions("spin")[0].afterPrologue]);
  const interrupted = outline(coreFrames(target, 1));
  machine.onInterrupt(({ id }) => id === 1);
  expect(machine.run({ untilMoment: machine.moment + 100_000_000 }).kind).toBe("probe");
  for (let step = 0; step < 60 && coreFrames(target, 1)[0].name !== "spin"; step++) {
    expect(outline(coreFrames(target, 1)).slice(-interrupted.length - 1)).toEqual([
      "<interrupt> (interrupt)",
      ...interrupted,
    ]);
    machine.run({ stepCore: 1 });
  }
});

describe.skipIf(lacks("g++", "clang++", "nasm", "make"))("in a C++ kernel", () => {
  const boot = (variant: CppVariant, changes?: CppChanges) => bootTarget(buildCppKernel(variant, changes).elf);

  it("a fresh thread shows the helper before its entry, and what the entry will get", () => {
    const target = boot("stack64-O3");
    const frames = afterLoad(target, "context_launch");
    expect(outline(frames)).toEqual(["context_launch", "load_argument (start)", "Thread::kickoff (start)"]);
    expect(evaluate({ target, frame: frames[2] }, "self == &app[0]").text).toBe("true");
  });

  it("a function that the kernel puts below a thread's entry is no caller", () => {
    const patch = {
      file: "machine/context.cc",
      find: "*--slot = nullptr;  // the",
      replace: "*--slot = reinterpret_cast<void*>(context_switch); //",
    };
    const frames = afterLoad(boot("example", { patches: [patch] }), "context_switch", 20);
    expect(frames.at(-1)?.name).toBe("Thread::kickoff");
  });

  it("raw slots name return addresses, saved registers and locals, and what they point at", () => {
    const target = boot("example");
    const frames = afterLoad(target, "context_switch", 20);
    const slots = labels(target, frames, 12);
    expect(slots.slice(0, 7).map(({ label, frame }) => `${label} ${frame}`)).toEqual([
      "r15 0",
      "r14 0",
      "r13 0",
      "r12 0",
      "rbp 0",
      "rbx 0",
      "return to Thread::resume 0",
    ]);
    expect(slots.find(({ label }) => label === "this")).toMatchObject({
      role: "variable",
      frame: 1,
      pointsTo: expect.stringMatching(/^app\[\d\]$/),
    });
  });

  it("an interrupt has a labelled frame, behind which the interrupted thread goes on", () => {
    const target = boot("preemptive-stack64");
    afterLoad(target, "context_launch");
    runTo(target, [target.info.findSymbol("interrupt_handler")!.address]);
    const frames = coreFrames(target, 0);
    expect(outline(frames).slice(0, 3)).toEqual(["interrupt_handler", "interrupt_entry", "<interrupt> (interrupt)"]);
    expect(frames.at(-1)?.name).toBe("Thread::kickoff");
    const slots = labels(target, frames, 17).filter(({ frame }) => frame === 2);
    expect(slots.map(({ label }) => label)).toEqual([`return to ${frames[3].name}`, "cs", "rflags", "rsp", "ss"]);
  });

  it.each([32, 64] as const)(
    "the handler of an exception with an error code finds the faulting line, in %i bits",
    (bits) => {
      const main =
        'extern "C" int main() {\n  asm volatile("mov %0, %%ds" :: "r"(0x7ff8));\n  return 0;\n}\nextern "C" int main_ap() { return 0; }\n';
      const target = boot("example", { bits, files: { "main.cc": main } });
      runTo(target, [target.info.findSymbol("interrupt_handler")!.address]);
      expect(coreFrames(target, 0)[3]).toMatchObject({ name: "main", position: { line: 2 } });
    },
  );

  it("functions that ended in a jump are shown", () => {
    const { elf, folder } = buildValues("g++ -O3, DWARF 2");
    const { target } = runToMark(bootTarget(elf), `${folder}/main.cc`, "last");
    expect(outline(coreFrames(target, 0)).slice(0, 4)).toEqual([
      "last",
      "middle (tail-call)",
      "first (tail-call)",
      "main",
    ]);
  });

  it("callers are found without the frame pointer, also above an aligned frame", () => {
    const main = `volatile int sink;
      __attribute__((noinline)) void inner(volatile int* word) { sink = *word; }
      __attribute__((noinline)) void aligned() { alignas(64) volatile int word = 1; inner(&word); sink = 2; }
      extern "C" int main() { aligned(); return sink; }
      extern "C" int main_ap() { return 0; }`;
    const target = boot("example", { optimize: "-O1 -fno-omit-frame-pointer", files: { "main.cc": main } });
    runTo(target, [target.info.findFunctions("inner")[0].entry]);
    const frames = coreFrames(target, 0);
    const { rip, rsp } = frames[0].registers;
    expect(outline(frames).slice(0, 3)).toEqual(["inner", "aligned", "main"]);
    expect(unwind(target, { rip, rsp }).map(({ pc, cfa }) => [pc, cfa])).toEqual(
      frames.map(({ pc, cfa }) => [pc, cfa]),
    );
  });

  it("a wild call still shows who made it", () => {
    const target = boot("example");
    runTo(target, [target.info.findFunctions("Application::action")[0].entry]);
    target.machine.cores[0].set("rip", 0xdead0000n);
    expect(outline(coreFrames(target, 0))).toEqual(["0xdead0000", "Thread::kickoff"]);
  });

  it.each<CppVariant>(["example", "preemptive-toc32-O3"])(
    "any contents of stack and registers give a bounded stack in %s",
    (variant) => {
      const target = boot(variant);
      const { machine, info } = target;
      const [core] = machine.cores;
      const real = afterLoad(target, variant === "example" ? "context_switch" : "toc_switch", 20);
      const { sp } = core;
      const code = info.symbols.filter(({ kind }) => kind === "code").map(({ address }) => address);
      const anyCode = fc.tuple(fc.constantFrom(...code), fc.nat(40)).map(([address, offset]) => address + offset);
      const word = fc.oneof(
        fc.constantFrom(0, 8, 0x202, -1, ...real.map(({ pc }) => pc)),
        fc.nat(40).map((index) => sp + index * info.pointerSize),
        anyCode,
      );
      const property = fc.property(
        anyCode,
        word,
        fc.array(word, { minLength: 60, maxLength: 60 }),
        (pc, framePointer, words) => {
          words.forEach((value, index) =>
            machine.memory.write(sp + index * info.pointerSize, bigintToBytes(BigInt(value), info.pointerSize)),
          );
          core.set("rip", BigInt(pc));
          core.set("rbp", BigInt.asUintN(8 * info.pointerSize, BigInt(framePointer)));
          const frames = coreFrames(target, 0);
          expect(frames.length).toBeLessThan(300);
          expect(labels(target, frames, 60).length).toBe(60);
        },
      );
      fc.assert(property, { seed: 1, numRuns: 400 });
    },
  );
});
