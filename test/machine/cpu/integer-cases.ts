/** Random integer code with a defined result. Memory operands use two registers that nothing else changes. */

import { Decoder, RflagsBits } from "iced-x86";
import { DATA_ADDRESS, DATA_BYTES } from "../../support/host-cpu";
import type { Random } from "../../support/random";

const NAMES = {
  8: "al cl dl bl spl bpl sil dil",
  16: "ax cx dx bx sp bp si di",
  32: "eax ecx edx ebx esp ebp esi edi",
  64: "rax rcx rdx rbx rsp rbp rsi rdi",
};
const SUFFIXES = { 8: "b", 16: "w", 32: "d", 64: "" };
const KEYWORDS = { 8: "byte", 16: "word", 32: "dword", 64: "qword" };
const CONDITIONS = "o no b ae e ne be a s ns p np l ge le g".split(" ");
const [RSP, POINTER, INDEX] = [4, 3, 5];
const MIDDLE = DATA_ADDRESS + DATA_BYTES / 2;

const ROUNDS_LEFT = DATA_BYTES - 1;

type Width = keyof typeof NAMES;

export class Operands {
  private labels = 0;

  constructor(
    readonly random: Random,
    readonly bits: 32 | 64,
  ) {}

  name(index: number, width: Width) {
    return index < 8 ? NAMES[width].split(" ")[index] : `r${index}${SUFFIXES[width]}`;
  }

  width(least = 8) {
    return this.random.pick(([8, 16, 32, 32, 64, 64] as const).filter((width) => width >= least && width <= this.bits));
  }

  register(width: Width) {
    const free = [
      0,
      0,
      1,
      2,
      ...(width > 8 || this.bits === 64 ? [6, 7] : []),
      ...(this.bits === 64 ? [8, 11, 15] : []),
    ];
    return this.name(this.random.pick(free), width);
  }

  address() {
    const { random, bits } = this;
    const width = random.pick([bits, bits, 32 as const]);
    const [pointer, index, offset] = [this.name(POINTER, width), this.name(INDEX, width), random.below(96) - 48];
    const scaled = `${index} * ${random.pick([1, 2, 4, 8])}`;
    const absolute = DATA_BYTES / 2 + offset;
    return random.pick([
      `[${pointer}]`,
      `[${pointer} + ${offset}]`,
      `[${pointer} + ${offset & -8}]`,
      `[${pointer} + ${scaled} + ${offset}]`,
      `[${scaled} + DATA + ${absolute}]`,
      `[${this.name(RSP, bits)} + ${offset}]`,
      bits === 64 ? `[rel NEAR_DATA + ${absolute}]` : `[DATA + ${absolute}]`,
    ]);
  }

  memory(width: Width) {
    return `${KEYWORDS[width]} ${this.address()}`;
  }

  either(width: Width) {
    return this.random.below(3) === 0 ? this.memory(width) : this.register(width);
  }

  immediate(width: Width) {
    return BigInt.asIntN(Math.min(width, 32), this.random.quad());
  }

  pair(width = this.width()) {
    return this.random.pick([
      `${this.either(width)}, ${this.register(width)}`,
      `${this.register(width)}, ${this.either(width)}`,
      `${this.either(width)}, ${this.immediate(width)}`,
    ]);
  }

  highBytes() {
    return `${this.random.pick(["ah", "ch", "dh", "al"])}, ${this.random.pick(["ah", "ch", "dl", "byte [DATA + 9]"])}`;
  }

  label() {
    return `.label${this.labels++}`;
  }

  /** The counter and both string registers, for a `rep` that stays inside the data. */
  stringSetUp() {
    const { random } = this;
    const start = (register: string) => `mov ${register}, ${MIDDLE + random.below(32) - 16}`;
    return `mov ecx, ${random.below(7)}\n${start("esi")}\n${start("edi")}\n${random.pick(["cld", "std"])}`;
  }
}

type Template = (o: Operands, mnemonic: string, width: Width) => string;
const atLeast16 =
  (template: Template): Template =>
  (o, mnemonic) =>
    template(o, mnemonic, o.width(16));
const load: Template = (o, mnemonic, width) => `${mnemonic} ${o.register(width)}, ${o.either(width)}`;
const each = (prefix: string) => CONDITIONS.map((condition) => prefix + condition).join(" ");

/** Up to `largest`, the count leaves no more undefined than the decoder knows. boundary-cases.ts goes beyond it. */
function withCount(o: Operands, instruction: string, largest: number) {
  const count = o.random.pick([0, 1, 1, largest, o.random.below(largest + 1)]);
  return o.random.pick([`${instruction}, ${count}`, `mov cl, ${count}\n${instruction}, cl`]);
}

const TEMPLATES: [mnemonics: string, template: Template][] = [
  ["add adc sub sbb and or xor cmp test mov", (o, mnemonic) => `${mnemonic} ${o.pair()}`],
  ["add sbb xor cmp mov xchg", (o, mnemonic) => `${mnemonic} ${o.highBytes()}`],
  ["add sub and or", (o, mnemonic, width) => `lock ${mnemonic} ${o.memory(width)}, ${o.register(width)}`],
  ["inc dec neg not mul imul", (o, mnemonic, width) => `${mnemonic} ${o.either(width)}`],
  ["imul bsf bsr tzcnt lzcnt popcnt", atLeast16(load)],
  ["imul", atLeast16((o, mnemonic, width) => `${load(o, mnemonic, width)}, ${o.immediate(width)}`)],
  ["div idiv", (o, mnemonic, width) => {
    const narrow = { 8: "cbw", 16: "cwd", 32: "cdq", 64: "cqo" }[width];
    return `${o.random.pick(["", "mov edx, 0", "mov edx, 1", narrow, narrow])}\n${mnemonic} ${o.either(width)}`;
  }],
  ["shl shr", (o, mnemonic, width) => withCount(o, `${mnemonic} ${o.either(width)}`, width < 32 ? width - 1 : 255)],
  ["sar rol ror rcl rcr", (o, mnemonic, width) => withCount(o, `${mnemonic} ${o.either(width)}`, 255)],
  ["shld shrd", atLeast16((o, mnemonic, width) => withCount(o, `${mnemonic} ${o.either(width)}, ${o.register(width)}`, width < 32 ? width : 255))],
  ["bt bts btr btc", atLeast16((o, mnemonic, width) => o.random.pick([
    `${mnemonic} ${o.register(width)}, ${o.register(width)}`,
    `${mnemonic} ${o.either(width)}, ${o.random.below(256)}`,
    `mov ${o.name(1, width)}, ${o.random.below(600) - 300}\n${mnemonic} ${o.memory(width)}, ${o.name(1, width)}`,
  ]))],
  ["xchg xadd cmpxchg", (o, mnemonic, width) => `${mnemonic} ${o.either(width)}, ${o.register(width)}`],
  ["cmpxchg", (o, mnemonic, width) => {
    const target = o.either(width);
    return `mov ${o.name(0, width)}, ${target}\n${mnemonic} ${target}, ${o.register(width)}`;
  }],
  // QEMU 7.2 can take stale flags into `cmpxchg8b`. With `popf` before it, it has the right ones.
  ["cmpxchg8b", (o, mnemonic) => [
    o.bits === 32 ? `push ${o.random.below(0x1000) & 0x8d5}\npopf` : "",
    o.random.pick(["", "mov eax, [DATA]", "mov eax, [DATA]\nmov edx, [DATA + 4]"]),
    `${mnemonic} [DATA]`,
  ].join("\n")],
  ["cmpxchg16b", (o, mnemonic) => o.bits === 32 ? "nop" :
    `${o.random.pick(["", "mov rax, [DATA]\nmov rdx, [DATA + 8]"])}\n${mnemonic} [DATA + ${o.random.pick([0, 0, 8])}]`],
  ["movzx movsx", (o, mnemonic) => `${mnemonic} ${o.register(o.width(32))}, ${o.either(o.random.pick([8, 16] as const))}`],
  ["movsxd", (o, mnemonic) => (o.bits === 64 ? `${mnemonic} ${o.register(64)}, ${o.either(32)}` : "nop")],
  ["mov", (o, mnemonic) => `${mnemonic} ${o.register(o.bits)}, ${BigInt.asUintN(o.bits, o.random.quad())}`],
  ["lea", atLeast16((o, mnemonic, width) => {
    const size = o.width(32);
    return `${mnemonic} ${o.register(width)}, [${o.register(size)} + ${o.register(size)} * ${o.random.pick([1, 4, 8])} + ${o.immediate(32)}]`;
  })],
  ["lea", (o) => (o.bits === 32 ? `lea ${o.register(32)}, [bx + si + ${o.immediate(16)}]` : `lea ${o.register(64)}, ${o.address()}`)],
  ["bswap", (o, mnemonic) => `${mnemonic} ${o.register(o.width(32))}`],
  ["movbe", atLeast16((o, mnemonic, width) => `${mnemonic} ${o.register(width)}, ${o.address()}`)],
  ["cbw cwde cwd cdq clc stc cmc cld std lahf sahf nop mfence endbr64", (_, mnemonic) => mnemonic],
  ["cdqe cqo", (o, mnemonic) => (o.bits === 64 ? mnemonic : o.random.pick(["pushad\nmov eax, 1\npopad", "pushaw\nmov eax, 1\npopaw"]))],
  ["xlatb", (o, mnemonic) => `mov al, ${o.random.pick([0, 0x5b, 0x7f, 0x80, 0xe0])}\n${mnemonic}`],
  [each("set"), (o, mnemonic) => `${mnemonic} ${o.either(8)}`],
  [each("cmov"), atLeast16(load)],
  [`${each("j")} jecxz loop loope loopne`, (o, mnemonic) => {
    const label = o.label();
    return `${mnemonic} ${label}\nnot ${o.either(32)}\n${label}:`;
  }],
  ["loop loope loopne", (o, mnemonic) => {
    const [label, counter] = [o.label(), o.random.pick(o.bits === 64 ? ["rcx", "ecx"] : ["ecx", "cx"])];
    const count = BigInt.asUintN(o.bits, o.random.pick([0n, 1n, 2n, 0x1_0000n, 0x1_0001n, 0x1_0000_0000n, 0x1_0000_0001n]));
    const branch = o.random.pick([`${mnemonic} ${label}, ${counter}`, `j${counter}z ${label}`]);
    return `mov ${o.name(1, o.bits)}, ${count}\n${branch}\nnot eax\n${label}:`;
  }],
  ["push", (o, mnemonic) => `${mnemonic} ${o.random.pick([o.either(o.bits), o.either(16), o.immediate(32), o.immediate(8), `word ${o.immediate(16)}`, o.name(RSP, o.bits)])}`],
  ["pop", (o, mnemonic) => `${mnemonic} ${o.either(o.random.pick([o.bits, o.bits, 16 as const]))}`],
  ["pop", (o, mnemonic) => `push ${MIDDLE + 8}\n${mnemonic} ${o.name(RSP, o.bits)}`],
  ["popf", (o) => `push ${o.random.below(0x1000) & 0xcd5}\n${o.random.pick(["popf", "popfw"])}`],
  ["pushf", (o) => `pushf\nand dword [${o.name(RSP, o.bits)}], 0xcd5`],
  ["mov xchg", (o, mnemonic) => {
    const [stack, other, label] = [o.name(RSP, o.bits), o.register(o.bits), o.label()];
    return `test byte [DATA + ${ROUNDS_LEFT}], 1\njz ${label}\nmov ${other}, ${stack}\n${mnemonic} ${stack}, ${other}\n${label}:`;
  }],
  ["enter", (o) => `mov ebp, ${MIDDLE}\nenter ${o.random.below(16)}, ${o.random.pick([0, 1, 2, 3, 32, 33])}\nleave\nmov ebp, 2`],
  ["call", (o) => {
    const [callee, end] = [o.label(), o.label()];
    return `call ${callee}\njmp ${end}\n${callee}: add ${o.register(32)}, 3\n${o.random.pick(["ret", "ret 8"])}\n${end}:`;
  }],
  ["loop", (o) => {
    const label = o.label();
    return `mov ecx, 5\n${label}: add eax, ${o.either(32)}\n${o.random.pick(["adc", "xor"])} edx, eax\n${o.random.pick(["loop", "dec ecx\njnz"])} ${label}`;
  }],
  ["movs stos lods cmps scas", (o, mnemonic, width) =>
    `${o.stringSetUp()}\n${o.random.pick(["", "rep", "repne"])} ${mnemonic}${SUFFIXES[width] || "q"}`],
]; // prettier-ignore

export const MNEMONIC_TEMPLATES = TEMPLATES.flatMap(([mnemonics, template]) =>
  mnemonics.split(" ").map((mnemonic) => (o: Operands) => template(o, mnemonic, o.width())),
);

/** Each family is as likely as the next, however many mnemonics it has. */
function anyInstruction(o: Operands) {
  const [mnemonics, template] = o.random.pick([...TEMPLATES, ...Array(8).fill(TEMPLATES[0])]);
  return template(o, o.random.pick(mnemonics.split(" ")), o.width());
}

/** Half of the sequences are the body of a loop, whose registers a region keeps in locals. */
export function anySequence(o: Operands) {
  const body = (length: number) => Array.from({ length }, () => anyInstruction(o)).join("\n");
  if (o.random.below(2) === 0) return body(2 + o.random.below(9));
  const [counter, label] = [`byte [DATA + ${ROUNDS_LEFT}]`, o.label()];
  return `mov ${counter}, 4\n${label}:\n${body(1 + o.random.below(5))}\nsub ${counter}, 1\njnz ${label}`;
}

/** A case, and the flags that the manual leaves undefined after it. */
export interface JudgedCase extends ReturnType<typeof randomState> {
  readonly code: Uint8Array;
  readonly source: string;
  readonly unknownFlags: number;
}

export function randomState(random: Random) {
  const registers = Array.from({ length: 16 }, () => random.quad());
  registers[RSP] = BigInt(MIDDLE + 8 * random.below(4));
  registers[POINTER] = BigInt(MIDDLE + 8 * random.below(4) - 16);
  registers[INDEX] = BigInt(random.below(4));
  const data = new Uint8Array(BigUint64Array.from({ length: DATA_BYTES / 8 }, () => random.quad()).buffer);
  return { registers, data, rflags: random.below(0x1000) };
}

const FLAG_PLACES = [[RflagsBits.CF, 0x1], [RflagsBits.PF, 0x4], [RflagsBits.AF, 0x10], [RflagsBits.ZF, 0x40], [RflagsBits.SF, 0x80], [RflagsBits.OF, 0x800]]; // prettier-ignore

/** The bits of RFLAGS that may be undefined after the code; undefined itself if the code reads such a flag. */
export function undefinedFlags(code: Uint8Array, bits: number) {
  const decoder = new Decoder(bits, code, 0);
  const instructions = decoder.decodeAll();
  let [unknown, isUsable] = [0, true];
  for (const instruction of instructions) {
    isUsable &&= !(instruction.rflagsRead & unknown);
    // A count in CL and a `rep` may be zero, and then define nothing.
    const mayDoNothing = /^(rep|(sh|sa|ro|rc)\w+ .*,cl$)/.test(instruction.toString());
    if (!mayDoNothing) unknown &= ~instruction.rflagsModified;
    unknown |= instruction.rflagsUndefined;
    // The decoder takes a whole turn through the carry for no rotation, but any count above 1 leaves OF undefined.
    if (/^rc[lr] (?!.*,1$)/.test(instruction.toString())) unknown |= RflagsBits.OF;
    instruction.free();
  }
  decoder.free();
  return isUsable ? FLAG_PLACES.reduce((mask, [flag, place]) => mask | (unknown & flag ? place : 0), 0) : undefined;
}
