import fc from "fast-check";
import { expect, it } from "vitest";
import { Code } from "../../../src/debugger/basics/code";
import { instructionAt } from "../../../src/debugger/basics/decoder";
import { SwitchSites } from "../../../src/debugger/basics/switch-sites";
import { coreFrames } from "../../../src/debugger/stack";
import { scratchFolder } from "../../support/scratch";
import { bootTarget, buildTypeScript, runTo, stackLoadsAround } from "../../support/target";

const ROUTINES = {
  patched: "push rbx; nop; nop; nop; nop; nop; pop rbx; ret",
  switches: "push rbx; mov [rdi], rsp; mov rsp, [rsi]; pop rbx; ret",
  exchanges: "push rbx; xchg [rdi], rsp; pop rbx; ret",
  reloads_its_own_slot: "mov [rdi], rsp; mov rsp, [rdi]; ret",
  lets_a_callee_choose: "mov [rel chosen], rsp; call patched; mov rsp, [rel chosen]; ret",
  prepares_a_stack: "mov rax, rsp; mov rsp, rdi; push rsi; xchg rax, rsp; ret",
  drops_an_array: "push rbx; mov rbx, rsp; sub rsp, rdi; call patched; mov rsp, rbx; pop rbx; ret",
  sets_up_a_stack: "mov rsp, chosen; jmp rdi",
};

const folder = scratchFolder({
  "main.ts": "declare function patched(): void;\nexport function main(): void { for (;;) patched(); }",
  "routines.asm": Object.entries(ROUTINES)
    .map(([name, body]) => `global ${name}\n${name}:\n${body.replaceAll("; ", "\n")}\n`)
    .concat("section .bss\nchosen: resq 1\n")
    .join(""),
});
const { path, image } = buildTypeScript(`${folder}/main.ts`);

function boot() {
  const target = bootTarget(path, 1, image);
  return { target, entryOf: (name: string) => target.info.findSymbol(name)!.address };
}

it.each([
  ["switches", 1, true],
  ["exchanges", 1, true],
  ["reloads_its_own_slot", 1, true],
  ["lets_a_callee_choose", 1, true],
  ["prepares_a_stack", 1, false],
  ["drops_an_array", 0, false],
  ["sets_up_a_stack", 1, false],
])("a routine that %s has %d changes of stack, and is a switch: %s", (name, changes, isSwitch) => {
  const { target, entryOf } = boot();
  expect(stackLoadsAround(target, entryOf(name))).toHaveLength(changes);
  expect(new SwitchSites(target).isInSwitch(entryOf(name))).toBe(isSwitch);
});

it("unwinds a routine that was patched after it had been unwound, and again after going back", () => {
  const { target, entryOf } = boot();
  const { machine, memory } = target;
  const middle = entryOf("patched") + 3;
  const callerInMiddle = () => {
    runTo(target, [middle]);
    const { name, registers } = coreFrames(target, 0)[1];
    return [name, Number(registers.rsp) - machine.cores[0].sp];
  };
  expect(callerInMiddle()).toEqual(["main", 16]);
  runTo(target, [entryOf("patched")]);
  const unpatched = machine.snapshot();
  // push rax; push rax; nop; pop rax; pop rax
  memory.write(entryOf("patched") + 1, Uint8Array.of(0x50, 0x50, 0x90, 0x58, 0x58));
  expect(callerInMiddle()).toEqual(["main", 32]);
  machine.restore(unpatched);
  expect(callerInMiddle()).toEqual(["main", 16]);
});

it("gives the instructions that are in memory now, whatever was written there", () => {
  const { target, entryOf } = boot();
  const entry = entryOf("drops_an_array");
  const code = Code.of(target);
  fc.assert(
    fc.property(fc.nat(16), fc.uint8Array({ minLength: 1, maxLength: 3 }), (offset, bytes) => {
      target.memory.write(entry + offset, bytes);
      const remembered = code.instructionsAround(entry);
      expect(remembered.map(({ text }) => text)).toEqual(
        remembered.map(({ address }) => instructionAt(target, address).text),
      );
    }),
    { seed: 1 },
  );
});
