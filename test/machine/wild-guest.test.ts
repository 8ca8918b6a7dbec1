import { expect, test } from "vitest";
import { asmKernel } from "../support/asm-kernel";
import { seeds } from "../support/sweep";
import { runWildGuest } from "./wild-guest";

test.each(seeds(3))("random code throws nothing, and runs alike however it is translated (seed %i)", (seed) => {
  const [first, ...others] = runWildGuest(seed);
  for (const other of others) expect(other).toEqual(first);
});

test("more code than the cache holds runs on correctly", () => {
  const { boot } = asmKernel(`
    main: mov edi, 4 << 20
    mov ecx, 200000
    mov ax, 0xc3ff ; inc ebx
    rep stosw
    mov byte [rdi], 0xc3
    xor ebx, ebx
    times 2 call 4 << 20
    ret`);
  const machine = boot();
  expect(machine.run({}).kind).toBe("ended");
  expect(machine.cores[0].get("rbx")).toBe(400_000n);
});

test.each(["adaptive", "eager", "never"] as const)("code sees its own changes at once (%s)", (tiering) => {
  const { boot } = asmKernel(`
    main: xor ebx, ebx
    mov ecx, 6000
    again: mov edi, scratch
    mov eax, next + 2
    cmp ecx, 3
    cmove edi, eax
    mov byte [rdi], 100
    next: add ebx, 1
    loop again
    ret
    scratch: db 0`);
  const machine = boot({ tiering });
  machine.run({});
  expect(machine.cores[0].get("rbx")).toBe(5997n + 300n);
});
