import { describe, expect, it } from "vitest";
import { asmKernel } from "../../support/asm-kernel";
import {
  DATA_BYTES,
  assembleCases,
  initialFpu,
  lacksHostCpu,
  runOnHost,
  runOnMachine,
  type CpuState,
} from "../../support/host-cpu";
import { Random } from "../../support/random";
import { SWEEP } from "../../support/sweep";
import { floatBits, hex, store } from "./operands";

const CASES = 25 * SWEEP;
const C1 = 0x200;
const C0_AND_C3 = 0x4100;
const C2 = 0x400;

const each = (names: string, ...operands: string[]) =>
  names.split(" ").flatMap((name) => (operands.length > 0 ? operands.map((operand) => `${name} ${operand}`) : [name]));
const [SINGLE, DOUBLE, EXTENDED] = ["dword [DATA]", "qword [DATA + 16]", "tword [DATA + 32]"];
const [SHORT, INTEGER, LONG] = ["word [DATA + 48]", "dword [DATA + 48]", "qword [DATA + 48]"];

/** The manual leaves C0, C2 and C3 undefined after these. */
const COMPUTING = [
  ...each("fadd fsub fsubr fmul fdiv fdivr", "st0, st1", "st2, st0", "st0, st0", SINGLE, DOUBLE),
  ...each("faddp fsubp fsubrp fmulp fdivp fdivrp", "st1, st0"),
  ...each("fiadd fisub fisubr fimul fidiv fidivr", SHORT, INTEGER),
  ...each("fsqrt fchs fabs frndint fscale fxtract fld1 fldz fldpi fldl2e fldl2t fldlg2 fldln2 fincstp fdecstp"),
  ...each("fld fstp", "st0", "st2", SINGLE, DOUBLE, EXTENDED),
  ...each("fst", "st3", SINGLE, DOUBLE),
  ...each("fild fistp fisttp", SHORT, INTEGER, LONG),
  ...each("fist", SHORT, INTEGER),
  ...each("fxch", "st0", "st1", "st7"),
  ...each("fbstp", EXTENDED),
  `fild ${INTEGER}\nfbstp ${EXTENDED}\nfbld ${EXTENDED}`,
];

/** These leave C1 undefined as well, or processors disagree about it. */
const MOVING = [
  ...each("fcmovb fcmove fcmovbe fcmovu fcmovnb fcmovne fcmovnbe fcmovnu fcomi fcomip fucomi fucomip", "st0, st1"),
  ...each("ffree ffreep", "st1"),
  ...each("fnop fwait fnclex"),
  "fnstcw [DATA]",
  "or byte [DATA], 0x3f\nfldcw [DATA]",
];

const SETTING_ALL_CONDITIONS = [
  ...each("fcom fcomp", "st1", SINGLE, DOUBLE),
  ...each("fucom fucomp", "st2"),
  ...each("ficom ficomp", SHORT, INTEGER),
  ...each("fcompp fucompp ftst fxam fninit"),
  "fnstsw ax",
  "fnstsw [DATA]",
  // The saved pointers to the last instruction are cleared, as the machine keeps none.
  ...["fnstenv [DATA]\nfninit\nfldenv [DATA]", "fnsave [DATA]\nfrstor [DATA]"].flatMap((pair) => [
    `${pair}\nxor eax, eax\nmov [DATA + 12], eax\nmov [DATA + 16], eax\nmov [DATA + 20], eax\nmov [DATA + 24], ax`,
    `${pair.replace(/^(?=\w+ \[)/gm, "o16 ")}\nxor eax, eax\nmov [DATA + 6], eax\nmov [DATA + 10], eax`,
  ]),
];

/** Each processor takes its own number of partial steps. */
const REMAINDERS = each("fprem fprem1").map(
  (name) => `.again: ${name}\nfnstsw ax\ntest ah, 4\njnz .again\nxor eax, eax`,
);

function randomState(random: Random, tame: boolean) {
  const [fpu, data] = [Buffer.from(initialFpu()), new Uint8Array(DATA_BYTES)];
  const top = random.below(8);
  const depth = tame ? 3 : random.pick([3, 3, 3, 3, 3, 3, 3, 3, 0, 1, 8]);
  fpu.writeUInt16LE(0x7f | (random.pick([0, 2, 3, 3]) << 8) | (random.pick([0, 0, 1, 2, 3]) << 10), 0);
  fpu.writeUInt16LE((top << 11) | (random.below(0x8000) & (C0_AND_C3 | C2 | C1)), 2);
  for (let index = 0; index < 8; index++) {
    if (index < depth) fpu[4] |= 1 << ((top + index) % 8);
    store(fpu, 32 + 16 * index, 10, floatBits(random, 10, tame));
  }
  if (random.below(10) === 0) fpu.copy(fpu, 48, 32, 40);
  ([4, 8, 10] as const).forEach((width, index) => store(data, 16 * index, width, floatBits(random, width)));
  store(data, 48, 8, random.quad());
  return { fpu, data, rflags: random.below(0x1000) & ~0x400, registers: [0n] };
}

function visible({ fpu, data, registers, rflags }: CpuState, undefinedConditions = 0) {
  const status = Buffer.from(fpu).readUInt16LE(2) & ~undefinedConditions;
  const stack = Array.from({ length: 8 }, (_, index) => hex(fpu, 32 + 16 * index, 10));
  const memory = Array.from({ length: 7 }, (_, index) => hex(data, 16 * index, 16));
  return {
    control: hex(fpu, 0, 2),
    status: status.toString(16),
    tags: fpu[4],
    stack,
    memory,
    ax: Number(registers[0]),
    rflags,
  };
}

function runBoth(bits: 32 | 64, sources: string[], tame = (_random: Random) => false) {
  const random = new Random(bits);
  const cases = assembleCases(bits, sources).flatMap((code, index) =>
    Array.from({ length: CASES }, () => ({ source: sources[index], code, ...randomState(random, tame(random)) })),
  );
  // The same source means the same in both modes, and not every host can run 32-bit code.
  const hostCodes = assembleCases(64, sources);
  const expected = runOnHost(cases.map((given, index) => ({ ...given, code: hostCodes[Math.floor(index / CASES)] })));
  const actual = runOnMachine(bits, cases, bits === 64 ? "interpreted" : "compiled");
  return cases.map((given, index) => {
    const context = `${given.source} on ${JSON.stringify(visible(given))}`;
    return { given, context, expected: expected[index], actual: actual[index] };
  });
}

describe.skipIf(lacksHostCpu())("the x87 agrees with the host CPU", () => {
  describe.each([64, 32] as const)("in %i-bit code", (bits) => {
    it.each([
      ["arithmetic, loads and stores", COMPUTING, C0_AND_C3 | C2],
      ["conditional moves and control", MOVING, C0_AND_C3 | C2 | C1],
      ["comparisons and saved states", SETTING_ALL_CONDITIONS, 0],
    ])("on %s", (_, sources, undefinedConditions) => {
      for (const { context, expected, actual } of runBoth(bits, sources)) {
        expect(visible(actual, undefinedConditions), context).toEqual(visible(expected, undefinedConditions));
      }
    });
  });

  it("on remainders", () => {
    for (const { context, expected, actual } of runBoth(64, REMAINDERS, (random) => random.below(2) === 0)) {
      const quotientBits = expected.fpu[2] & 1 || /^[7f]fff/.test(visible(expected).stack[0]) ? C0_AND_C3 | C1 : 0;
      expect(visible(actual, quotientBits), context).toEqual(visible(expected, quotientBits));
    }
  });

  it("on transcendental functions, but for the last bit", () => {
    const inRange = "fld1\nfxch\nfprem\nfstp st1\n";
    const sources = [
      ...each("fsin fcos fsincos fptan fpatan fyl2x"),
      `${inRange}f2xm1`,
      `${inRange}fldlg2\nfmulp\nfldln2\nfmulp\nfyl2xp1`,
    ];
    /** Neighbouring numbers differ by one, also across a power of two. */
    const ordinal = (digits: string) =>
      (BigInt(`0x${digits.slice(0, 4)}`) << 63n) | BigInt.asUintN(63, BigInt(`0x${digits}`));
    const results = [...runBoth(64, sources, () => true), ...runBoth(64, each("fsin fcos fpatan fyl2x"))];
    for (const { context, expected, actual } of results) {
      const [ours, theirs] = [visible(actual), visible(expected)];
      const invalidOrPole = ({ fpu }: CpuState) => fpu[2] & 0x45;
      expect([ours.tags, invalidOrPole(actual)], context).toEqual([theirs.tags, invalidOrPole(expected)]);
      for (const index of [0, 1]) {
        const distance = Number(ordinal(ours.stack[index]) - ordinal(theirs.stack[index]));
        expect(Math.abs(distance), `${ours.stack[index]} for ${theirs.stack[index]}: ${context}`).toBeLessThanOrEqual(
          1,
        );
      }
    }
  });
});

it.skipIf(lacksHostCpu()).each([
  ["an unmasked x87 exception (division by zero)", "push 0x37b\nfldcw [rsp]\nfld1\nfldz\nfdivp"],
  ["an unmasked SSE exception (invalid operation)", "push 0x1f00\nldmxcsr [rsp]\ndivsd xmm0, xmm0"],
])("stops at %s", (message, source) => {
  const stop = asmKernel(`main: ${source}\nret`, 64).boot().run({});
  expect(stop).toMatchObject({ kind: "fatal", cause: "unsupported", message: expect.stringContaining(message) });
});
