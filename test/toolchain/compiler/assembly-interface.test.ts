import { expect, it } from "vitest";
import { bootTarget, runTo } from "../../support/target";
import { buildElf, inMemory, outputOfKernel } from "./harness";

const ASSEMBLY = `
global weigh, call_back, dirty_false, field_sum, misalignment, clobber, shared_word
extern triple, ticks
section .data
shared_word: dq 77
section .text
weigh:                  ; a - b + c - d + e - f + g - h
    lea rax, [rdi + rdx]
    add rax, r8
    add rax, [rsp + 8]
    sub rax, rsi
    sub rax, rcx
    sub rax, r9
    sub rax, [rsp + 16]
    ret
call_back:              ; the function in rdi, of triple(5)
    push rdi
    inc qword [ticks]
    mov edi, 5
    call triple
    mov rdi, rax
    call [rsp]
    pop rcx
    ret
dirty_false:
    mov rax, -256
    ret
field_sum:
    mov rax, [rdi + 8]
    add rax, [rdi + 16]
    add rax, [rdi + 24]
    add rax, [rdi + 32]
    ret
misalignment:
    lea rax, [rsp + 8]
    and eax, 15
    ret
clobber:                ; all that System V allows
%assign n 8
%rep 4
    mov r%[n], -1
%assign n n + 1
%endrep
    mov rdi, -1
    mov rsi, -1
    mov rdx, -1
    mov rcx, -1
    xor eax, eax
    ret
`;

const PROGRAM = `
import { addressOf, load16, load32, load64, load8, objectAt, store16, store32, store64, store8 } from "stubs";
declare function weigh(a: number, b: number, c: number, d: number, e: number, f: number, g: number, h: number): number;
declare function call_back(code: number): number;
declare function dirty_false(): boolean;
declare function field_sum(object: object): number;
declare function misalignment(): number;
declare function clobber(): number;
declare let shared_word: number;
export let ticks = 10;
export function triple(n: number): number { return 3 * n + misalignment(); }
class Base { first = 1; static negate(n: number): number { return -n; } }
class Derived extends Base { isSet = true; none: Base | null = null; constructor(readonly second: number) { super(); } }
function spill(a: number, b: number, c: number, d: number, e: number, f: number, g: number): number {
  return a + 1 + clobber() + (b * c + clobber()) + d + e + f + g + misalignment();
}

console.log("arguments", weigh(1, 20, 300, 4000, 50000, 600000, 7000000, 80000000), dirty_false());
console.log("callbacks", call_back(addressOf(Base.negate)), ticks, shared_word++, shared_word);
console.log("fields", field_sum(new Derived(40)), field_sum({ a: 1, b: 2, c: 3, d: 4 }));
console.log("registers", spill(1, 2, 3, 4, 5, 6, 7), [0].map(() => misalignment())[0]);

const bytes = new Uint8Array(16);
const start = addressOf(bytes);
store64(start, 0xfedc_ba98_7654_3210);
store32(start + 8, -1);
store16(start + 8, 0x12345);
store8(start + 11, 256);
console.log("memory", start % 16, bytes[0], load8(start + 7), load16(start + 8), load32(start + 8), load64(start));
console.log("objects", objectAt<Derived>(addressOf(new Derived(9))).second, addressOf(null));
`;

it("follows System V and the documented object layout", () => {
  expect(outputOfKernel(inMemory({ "main.ts": PROGRAM, "routines.asm": ASSEMBLY })).split("\n")).toEqual([
    "arguments -73553719 false",
    "callbacks -15 11 77 78",
    "fields 42 10",
    "registers 30 0",
    "memory 0 16 254 9029 16720709 -81985529216486896",
    "objects 9 0",
    "",
  ]);
});

it("allocates nothing where the source makes no object", () => {
  const source = inMemory(`
    interface Counter { count: number; bump(): void }
    class Simple implements Counter { count = 0; bump(): void { this.count++; } }
    const counters: Counter[] = [new Simple(), { bump() { this.count--; }, count: 0 }];
    const [list, bytes, names] = [[1, 2], new Uint8Array(2), new Map([["a", 1]])];
    const twice = (n?: number): number => 2 * (n ?? 1);
    export function main(): void {
      let [x, y] = [3, 4];
      for (const item of list) [x, y] = [y + item, Math.max(x, 0, twice())];
      for (const byte of bytes) x += byte + "text".charCodeAt(byte);
      for (const counter of counters) counter.bump();
      list.push(list.pop() ?? names.get("a")!);
      try { throw x; } catch (thrown) { console.log("caught", y, typeof thrown === "number", undefined); }
    }`);
  const target = bootTarget(source.entry, 1, buildElf(source));
  runTo(target, [target.info.findSymbol("main")!.address]);
  target.machine.onExecute(target.info.findSymbol("runtime.allocate")!.address, () => true);
  expect(target.machine.run({})).toEqual({ kind: "ended" });
});

it("keeps the words of the machine exact, and plain in the fields that assembly reads", () => {
  const program = `
    import { addressOf, load64, store64 } from "stubs";
    class Registers { first!: number; second!: number }
    declare function sum_of(registers: Registers): number;
    const [memory, registers] = [new Uint32Array(2), new Registers()];
    let [high, low] = [0x7654_3210, 0x0123_4567];
    const descriptor = high * 2 ** 32 + low;
    store64(addressOf(memory), descriptor);
    const next = (word: number): number => word + 2;
    console.log(memory[0].toString(16), descriptor & 0xff, next(load64(addressOf(memory))) % 256);
    console.log((0xffff_8000_0000_0000 + low * 8) & 0xfff, low * low * 101);
    registers.first = 40;
    if (!registers.second) registers.second = parseInt("2");
    let state = low * low;
    state *= 103;
    state %= 1000;
    store64(addressOf(memory), state);
    console.log(sum_of(registers), state);`;
  const assembly = "global sum_of\nsum_of: mov rax, [rdi + 8]\nadd rax, [rdi + 16]\nret";
  const low = 0x0123_4567;
  expect(outputOfKernel(inMemory({ "main.ts": program, "sum.asm": assembly }))).toBe(
    `1234567 103 105\n${(low * 8) & 0xfff} ${BigInt(low) ** 2n * 101n}\n42 ${(low * low * 103) % 1000}\n`,
  );
});
