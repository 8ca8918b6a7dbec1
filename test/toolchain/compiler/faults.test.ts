import { expect, it } from "vitest";
import { loadDebugInfo } from "../../../src/debuginfo";
import { runKernel } from "../../../src/debugger/checks";
import { buildElf, inMemory } from "./harness";

const PRELUDE = `class Item { private n = 1; next!: Item; size(): number { return 1; } }
const [numbers, bytes, none, zero] = [[1, 2], new Uint8Array(2), null as Item | null, [0][0]];`;

const FAULTS = [
  ["console.log(numbers[2])", "Index 2 is out of range: the array's length is 2"],
  ["numbers[-1] = 0", "Index -1 is out of range"],
  ["bytes[2] = 0", "Index 2 is out of range"],
  ['console.log("ab"[5])', "the string's length is 2"],
  ['"ab".charCodeAt(2)', "Index 2 is out of range"],
  ["console.log(1 % zero)", "Division by zero"],
  ["console.log(Math.floor(1 / zero))", "Division by zero"],
  ["console.log(2 ** (zero - 1))", "2 to the power of -1 is no integer"],
  ['console.log(new Map<string, number>().get("k")! + 1)', "undefined"],
  ['console.log(parseInt("x") * 2)', "NaN"],
  ['Number("1.5")', "fraction"],
  ["Math.max(...numbers.slice(2))", "-Infinity"],
  ["new Array(zero - 1)", "Uncaught RangeError: Invalid array length"],
  ["new Uint8Array(zero - 1)", "Uncaught RangeError: Invalid typed array length: -1"],
  ["new Uint8Array(2 ** 31)", "Out of memory"],
  ["const large = (zero + 2 ** 40) * 2 ** 40; console.log(large % 7)", "past 2^63"],
  ["console.log((zero + 3) ** 39 % 7)", "3 to the power of 39 is past 2^53"],
  ["console.log(Math.floor(((zero + 2 ** 31) * 2 ** 31) / 3) % 7)", "Node rounds 4611686018427387904 / 3"],
  [`const n = zero + 2 ** 62; console.log((${Array(17).fill("n").join(" * ")}) | 0)`, "Infinity"],
  ['({} as Record<string, number>)["__proto" + "__"] = 1', "Keep such keys in a Map"],
  ['(({} as Record<string, number[]>)["value" + "Of"] ??= []).push(1)', "every object inherits"],
  ["none!.size()", "null"],
  ["new Item().next.next.size()", "null pointer"],
  ["const item = numbers as unknown as Item", "the value is no Item"],
  ["(new Item() as { extra?: number }).extra = 1", "Only an object literal can get a new property"],
  ['"Ω".toLowerCase()', "Latin-1"],
  ['throw new RangeError("100% größer")', "Uncaught RangeError: 100% größer"],
];

/** One kernel holds all the cases. A test picks one by writing its number into the image, over the end of "CHOICE". */
const LINES = FAULTS.map(([code], index) => `if (choice === ${index}) { ${code}; }`);
const source = inMemory(`${PRELUDE}\nconst choice = +"CHOICE".slice(4);\n${LINES.join("\n")}`);
const FIRST_LINE = 4;

let elf: Uint8Array | undefined;

it.each(FAULTS.map(([code, message], index) => ({ code, message, index })))(
  "$code stops with a message and its line",
  ({ message, index }) => {
    const image = Buffer.from((elf ??= buildElf(source)));
    image.write(`${index}`.padStart(2), image.indexOf("CHOICE", 0, "utf16le") + 8, "utf16le");
    const info = loadDebugInfo({ image, imagePath: source.entry, host: source.host });
    const { findings } = runKernel({ path: source.entry, image, info }, { cores: 1, seed: 0, checks: "faults" });
    expect(findings).toMatchObject([
      { message: expect.stringContaining(message), position: { file: source.entry, line: FIRST_LINE + index } },
    ]);
  },
);
