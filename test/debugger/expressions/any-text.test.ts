import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { compileCondition, compileMessage, complete, evaluate, execute } from "../../../src/debugger/expressions";
import { coreFrames } from "../../../src/debugger/stack";
import type { Context } from "../../../src/debugger/values/types";
import { UserError } from "../../../src/formats/diagnostic";
import { GENERAL_REGISTERS } from "../../../src/machine/types";
import { buildValues } from "../../debuginfo/programs";
import { lacks } from "../../support/judges";
import { SWEEP } from "../../support/sweep";
import { bootTarget, runTo, runToMark } from "../../support/target";
import { stoppedAt } from "../values/program";

const words = (text: string) => fc.constantFrom(...text.split(" "));
const ATOM = words(
  `0 1 -1 64 0xffffffffffffffff 1e308 0.5 "s" 'c' 'abc' true null undefined nullptr $rsp $xmm0 $st0 $zf $ah $cr3 $core $thread rax rsp ` +
    "this side count numbers stack table seen named point record maybe shape first State.Ready walk bits text grid huge half extended " +
    "diamond right cycle ring callback main nothing variant Shape::LIMIT constructor __proto__ $constructor",
);
const TYPE = words(
  "int char* void void* double bool Square Square* Square& Root* Diamond& Bits Level int[3] char[999999999] number string Shape State Array",
);
const MEMBER = words("side peer name length next root low wide slots id x size elements $extra constructor");
const INFIX = words("+ - * / % ** << >> >>> < <= == != === & | ^ && || ??");

const { expression } = fc.letrec<{ expression: string }>((tie) => {
  const inner = tie("expression");
  return {
    expression: fc.oneof(
      { maxDepth: 4, depthSize: "medium" },
      ATOM,
      fc.tuple(inner, INFIX, inner).map((parts) => `(${parts.join(" ")})`),
      fc
        .tuple(words("- ~ ! * & sizeof typeof addressOf load8 Math.abs Math.round"), inner)
        .map(([prefix, operand]) => `${prefix}(${operand})`),
      fc.tuple(inner, words(". -> ?."), MEMBER).map((parts) => parts.join("")),
      fc.tuple(fc.oneof(inner, words("byte oword ")), inner).map(([object, index]) => `${object}[${index}]`),
      fc.tuple(TYPE, inner).map(([type, operand]) => `((${type})${operand})`),
      fc.tuple(inner, words("as instanceof"), TYPE).map((parts) => `(${parts.join(" ")})`),
    ),
  };
});
const soup = fc.array(
  fc.oneof(
    ATOM,
    TYPE,
    INFIX,
    words('( ) [ ] < > . :: ? : , = " { } \\ static_cast'),
    fc.string({ unit: "binary", maxLength: 3 }),
  ),
);
const TEXT = fc.oneof(
  { arbitrary: fc.tuple(expression, words("  ,x ,d ,3 ,999999999")).map((parts) => parts.join("")), weight: 3 },
  fc.tuple(expression, words("= += <<="), expression).map((parts) => parts.join(" ")),
  soup.map((parts) => parts.join("")),
);

function refusingPolitely(action: () => unknown) {
  try {
    return action() !== undefined;
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}

function fuzz(context: Required<Pick<Context, "target" | "frame">>) {
  const { machine } = context.target;
  const [core] = machine.cores;
  const start = machine.snapshot();
  const registers = () => [...GENERAL_REGISTERS, "rip" as const, "rflags" as const].map((name) => core.get(name));
  const [write, before] = [machine.memory.write, registers()];
  let [writes, answers] = [0, 0];
  machine.memory.write = (address, bytes) => (writes++, write.call(machine.memory, address, bytes));
  const property = fc.property(TEXT, (text) => {
    writes = 0;
    answers += Number(refusingPolitely(() => evaluate(context, text).children?.list({ count: 3 }) ?? []));
    refusingPolitely(() => compileCondition(context.target, core.pc, text, () => 100)(core));
    refusingPolitely(() => compileMessage(context.target, core.pc, `{${text}}`, () => 100)(core));
    complete(context, text);
    expect([writes, registers()]).toEqual([0, before]);
    refusingPolitely(() => execute(context, text));
    machine.restore(start);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 * SWEEP });
  expect(answers).toBeGreaterThan(100);
}

describe("any text gets a value or a message, and only an assignment changes the guest", () => {
  it("in TypeScript", () => fuzz(stoppedAt("area")));

  it.skipIf(lacks("g++", "nasm", "make"))("in C++", () => {
    const { elf, folder } = buildValues("g++ -O3, DWARF 2");
    fuzz(runToMark(bootTarget(elf), `${folder}/main.cc`, "area"));
  });

  it.skipIf(lacks("g++", "nasm", "make"))("in assembly", () => {
    const target = bootTarget(buildValues("g++ -O2, DWARF 5, 32 bits").elf);
    runTo(target, [target.info.findSymbol("load_idt")!.address]);
    fuzz({ target, frame: coreFrames(target, 0)[0] });
  });
});
