import { describe, expect, it } from "vitest";
import { assembleCases, lacksHostCpu, runOnHost, runOnMachine, type CpuState } from "../../support/host-cpu";
import { Random } from "../../support/random";
import { SWEEP } from "../../support/sweep";
import { floatBits, hex, vectorState } from "./operands";

const CASES = 12 * SWEEP;

const words = (list: string) => list.split(/\s+/);
const fromBoth = (mnemonics: string, extra = "") =>
  words(mnemonics).flatMap((name) => ["xmm2", "[DATA]"].map((source) => `${name} xmm1, ${source}${extra}`));
const withImmediates = (sources: string[], values: number[]) =>
  sources.flatMap((source) => values.map((value) => `${source}, ${value}`));
const toMemory = (mnemonics: string) => words(mnemonics).map((name) => `${name} [DATA], xmm1`);

function floatSources(type: "s" | "d") {
  const forms = (names: string) =>
    words(names)
      .flatMap((name) => [`${name}s${type}`, `${name}p${type}`])
      .join(" ");
  const other = type === "s" ? "d" : "s";
  return [
    ...fromBoth(forms("add sub mul div sqrt min max")),
    ...withImmediates([`cmps${type} xmm1, [DATA]`, `cmpp${type} xmm1, xmm2`], [0, 1, 2, 3, 4, 5, 6, 7]),
    ...fromBoth(`comis${type} ucomis${type} addsubp${type} haddp${type} hsubp${type}`),
    ...fromBoth(`cvts${type}2s${other} cvtp${type}2p${other} cvtp${type}2dq cvttp${type}2dq`),
    ...["eax", "rax"].flatMap((target) => ["", "t"].map((mode) => `cvt${mode}s${type}2si ${target}, xmm2`)),
    `cvtts${type}2si eax, [DATA]`,
    `subs${type} xmm1, xmm1`,
    `mulp${type} xmm9, xmm1`,
    `addp${type} xmm1, [DATA + 8]`,
    `maxp${type} xmm1, [DATA + 4]`,
  ];
}

const SHIFTS = "psllw pslld psllq psrlw psrld psrlq psraw psrad";
const INTEGER_SOURCES = [
  ...fromBoth(`paddb paddw paddd paddq paddsb paddsw paddusb paddusw psubb psubw psubd psubq psubsb psubsw psubusb psubusw
    pmullw pmulhw pmulhuw pmuludq pmaddwd psadbw pavgb pavgw pminub pmaxub pminsw pmaxsw pcmpeqb pcmpeqw pcmpeqd pcmpgtb
    pcmpgtw pcmpgtd packsswb packuswb packssdw pand pandn por pxor andps andnps orps xorps andpd andnpd orpd xorpd
    punpcklbw punpcklwd punpckldq punpcklqdq punpckhbw punpckhwd punpckhdq punpckhqdq unpcklps unpcklpd unpckhps unpckhpd
    movaps movapd movdqa movups movupd movdqu movq movss movsd movddup movsldup movshdup cvtdq2ps cvtdq2pd ${SHIFTS}`),
  ...withImmediates(
    words(`${SHIFTS} pslldq psrldq`).map((name) => `${name} xmm1`),
    [0, 5, 16, 33, 200],
  ),
  ...withImmediates(fromBoth("pshufd pshuflw pshufhw shufps shufpd"), [0x1b, 0xc6]),
  ...withImmediates(["pextrw eax, xmm1", "pinsrw xmm1, eax", "pinsrw xmm1, [DATA + 1]"], [0, 13]),
  ...toMemory("movaps movups movdqa movdqu movntps movntpd movntdq movd movq movss movsd movlps movlpd movhps movhpd"),
  ...words("movd movlps movlpd movhps movhpd lddqu movups movdqu movaps paddd").map(
    (name) => `${name} xmm1, [DATA + 249]`,
  ),
  ...words("pmovmskb movmskps movmskpd movd").map((name) => `${name} eax, xmm1`),
  ...["cvtsi2ss", "cvtsi2sd"].flatMap((name) =>
    ["eax", "rax", "dword [DATA]"].map((source) => `${name} xmm1, ${source}`),
  ),
  ...[
    "movd xmm1, eax",
    "movq xmm9, rax",
    "movq rax, xmm9",
    "movhlps xmm1, xmm2",
    "movlhps xmm1, xmm2",
    "movq xmm1, xmm1",
  ],
  ...["movups [DATA + 250], xmm1", "movaps [DATA + 8], xmm1", "stmxcsr [DATA]", "ldmxcsr [DATA + 32]\nstmxcsr [DATA]"],
];

/** Half of the cases have the controls and the sticky inexact flag that the translated fast path needs. */
function randomMxcsr(random: Random) {
  return random.below(2)
    ? 0x1fa0
    : 0x1f80 | (random.below(4) << 13) | (random.below(4) ? 0 : 0x40) | (random.below(4) ? 0 : 0x8000);
}

function visible({ fpu, data, registers, rflags }: CpuState) {
  const [xmm1, xmm2, xmm9] = [1, 2, 9].map((register) => hex(fpu, 160 + 16 * register, 16));
  const memory = [hex(data, 0, 32), hex(data, 240, 32)];
  return { xmm1, xmm2, xmm9, mxcsr: hex(fpu, 24, 2), memory, rax: registers[0].toString(16), rflags };
}

function casesOf(bits: 32 | 64, sources: string[], width: number, lane: (random: Random, tame: boolean) => bigint) {
  const random = new Random(bits + width);
  const usable = sources.filter((source) => bits === 64 || !/rax|xmm9/.test(source));
  // The same source means the same in both modes, and not every host can run 32-bit code.
  const hostCodes = assembleCases(64, usable);
  return assembleCases(bits, usable).flatMap((code, index) =>
    Array.from({ length: CASES }, () => {
      const tame = random.below(3) === 0;
      const state = vectorState(width, () => lane(random, tame));
      if (bits === 32) state.fpu.fill(0, 160 + 16 * 8);
      state.fpu.writeUInt32LE(randomMxcsr(random), 24);
      return {
        source: usable[index],
        code,
        hostCode: hostCodes[index],
        ...state,
        registers: [BigInt.asUintN(bits, random.quad())],
        rflags: random.below(0x1000) & ~0x400,
      };
    }),
  );
}

describe.skipIf(lacksHostCpu())("SSE agrees with the host CPU", () => {
  const GROUPS = {
    single: [floatSources("s"), 4, (random: Random, tame: boolean) => floatBits(random, 4, tame)],
    double: [floatSources("d"), 8, (random: Random, tame: boolean) => floatBits(random, 8, tame)],
    integer: [
      INTEGER_SOURCES,
      8,
      (random: Random, tame: boolean) => (tame ? BigInt(random.below(70)) : floatBits(random, 8)),
    ],
  } as const;
  const runs = (["single", "double", "integer"] as const).flatMap((group) => [
    [group, 64, "interpreted"] as const,
    [group, 64, "compiled"] as const,
    [group, 32, "interpreted"] as const,
  ]);

  it.each(runs)("in %s instructions of %i-bit code, %s", (group, bits, tier) => {
    const [sources, width, lane] = GROUPS[group];
    const cases = casesOf(bits, [...sources], width, lane);
    const expected = runOnHost(cases.map((given) => ({ ...given, code: given.hostCode })));
    const actual = runOnMachine(bits, cases, tier);
    cases.forEach((given, index) => {
      const outcome = (result: (typeof actual)[number]) => ({
        ...visible(result),
        exception: result.exception?.vector,
      });
      expect(outcome(actual[index]), `${given.source} on ${JSON.stringify(visible(given))}`).toEqual(
        outcome(expected[index]),
      );
    });
  });

  it("in reciprocals, as far as the manual promises", () => {
    const cases = casesOf(64, fromBoth("rcpss rcpps rsqrtss rsqrtps"), 4, (random, tame) => floatBits(random, 4, tame));
    const lanes = ({ fpu }: CpuState) => [...new Float32Array(fpu.slice(176, 192).buffer)];
    const expected = runOnHost(cases).flatMap(lanes);
    runOnMachine(64, cases, "interpreted")
      .flatMap(lanes)
      .forEach((value, index) => {
        // Results close to the smallest normal number may or may not be flushed to zero.
        const tolerance = Math.max(Math.abs(value) * 1.5 * 2 ** -12, 2 ** -125);
        if (Number.isFinite(value)) expect(Math.abs(value - expected[index])).toBeLessThanOrEqual(tolerance);
        else expect(value).toBe(expected[index]);
      });
  });
});
