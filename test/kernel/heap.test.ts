import { writeFileSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/judges";
import { Qemu } from "../support/qemu";
import { scratchFolder } from "../support/scratch";
import { buildTypeScript } from "../support/target";
import { exampleWith, kernelIn } from "../support/typescript-kernels";

/** Together the threads allocate twice the heap's size, and keep data that only their registers and stacks know of. */
const CHURN = `
import { assert, atomicAdd, addressOf, Core } from "stubs";
import { Scheduler } from "./thread/scheduler";
import { Thread } from "./thread/thread";

class Link { constructor(readonly text: string, readonly next: Link | null) {} }
const finished = new Uint32Array(2);

class Churner extends Thread {
  constructor(readonly id: number) { super(); }
  action(): void {
    const kept = new Link("kept " + this.id, new Link("tail " + this.id, null));
    for (let round = 0; round < ROUNDS; round++) {
      let list: Link | null = null;
      for (let index = 0; index < 3; index++) list = new Link(\`\${this.id}/\${round}/\${index}\`, list);
      const block = new Uint8Array(1 + ((round * 7919 + this.id) % 20000));
      assert(block[block.length - 1] === 0, "new memory is not zeroed");
      block[block.length - 1] = this.id + 1;
      Scheduler.resume();
      for (let index = 2; list !== null; index--, list = list.next) assert(list.text === \`\${this.id}/\${round}/\${index}\`);
      assert(block[block.length - 1] === this.id + 1);
    }
    assert(kept.text + kept.next!.text === \`kept \${this.id}tail \${this.id}\`);
    if (atomicAdd(addressOf(finished), 1) === 9) { console.log("intact"); finished[0] = 11; }
    while (finished[0] < 11) Scheduler.resume();
    Core.halt();
  }
}
export function main(): void {
  for (let id = 0; id < 10; id++) Scheduler.ready(new Churner(id));
  Core.startOthers();
  Scheduler.schedule();
}
export function main_ap(): void { Scheduler.schedule(); }
`;

const churn = (rounds: number) => CHURN.replace("ROUNDS", String(rounds));

/** A switch that keeps registers in the StackPointer object, and the thread's stack alive by no field. */
const SAVED = ["rbx", "rbp", "r12", "r13", "r14", "r15"];
const REGISTERS_IN_OBJECT = {
  "machine/context.asm": `
global toc_go, context_switch
section .text
context_switch:
${SAVED.map((register, index) => `    mov [rdi + ${16 + 8 * index}], ${register}`).join("\n")}
    mov [rdi + 8], rsp
    mov rdi, rsi
toc_go:
${SAVED.map((register, index) => `    mov ${register}, [rdi + ${16 + 8 * index}]`).join("\n")}
    mov rsp, [rdi + 8]
    mov rdi, rbx
    ret`,
  "machine/context.ts": (text: string) =>
    text
      .replace("kernel = 0;", `$& ${SAVED.map((register) => `${register} = 0;`).join(" ")}`)
      .replace(/push\(pointer, addressOf\(argument\)\);\n.*\n/, "pointer.rbx = addressOf(argument);\n"),
  "thread/thread.ts": (text: string) =>
    text
      .replace("private readonly stack = new Uint8Array(STACK_SIZE);", "")
      .replace("this.stack,", "new Uint8Array(STACK_SIZE),"),
};

test("threads on four cores allocate more than the heap holds", async () => {
  const run = await kernelIn(exampleWith({ "main.ts": churn(1300) }));
  expect(run({ cores: 4, time: 60e9 })).toMatchObject({ messages: [], serial: "intact\n", end: "ended" });
});

test.each([
  ["on the stack", {}],
  ["in an object", REGISTERS_IN_OBJECT],
])(
  "collections keep what is in use, and raise no finding before the end, with registers saved %s",
  async (_, changes) => {
    const run = await kernelIn(exampleWith({ "main.ts": churn(100), ...changes }));
    for (const [cores, seed] of [
      [1, 0],
      [3, 1],
      [8, 2],
    ]) {
      expect(run({ cores, seed, checks: "all" })).toMatchObject({
        messages: [expect.stringContaining("halts for good")],
        serial: "intact\n",
      });
    }
  },
);

describe.skipIf(lacks("qemu-system-x86_64"))("in QEMU", () => {
  test("the collector stops and restarts the other cores", async () => {
    const folder = exampleWith({ "main.ts": churn(100) });
    const elf = join(folder, "kernel.elf");
    writeFileSync(elf, buildTypeScript(join(folder, "main.ts")).image);
    await Qemu.run({ elf, cores: 4 }, async (qemu) => {
      await qemu.waitForSerial(/\n/);
      expect(qemu.serial()).toBe("intact\n");
    });
  });
});

test("a long list is marked without recursion", async () => {
  const source = `
    class Link { constructor(readonly value: number, readonly next: Link | null) {} }
    let list: Link | null = null;
    for (let value = 1; value <= 200000; value++) list = new Link(value, list);
    let sum = 0;
    for (; list !== null; list = list.next) sum += list.value;
    console.log(sum);`;
  expect((await kernelIn(scratchFolder({ "main.ts": source })))().serial).toBe(`${(200000 * 200001) / 2}\n`);
});

test.each([
  ["bit by bit", "const kept: Uint8Array[] = [];\nfor (;;)\n  kept.push(new Uint8Array(5000000));"],
  ["at once", "let size = 1000;\nsize *= 100000;\nconsole.log(new Uint8Array(size).length);"],
])("exhausting the heap %s is a fault at the allocating line", async (_, source) => {
  const { findings } = (await kernelIn(scratchFolder({ "main.ts": source })))();
  expect(findings).toMatchObject([{ message: expect.stringContaining("Out of memory"), position: { line: 3 } }]);
});
