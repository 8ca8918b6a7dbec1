class Named {
  toString(): string {
    return "12 named";
  }
}
class Plain {
  inner = { deep: [1] };
}
const circle: { self?: unknown } = {};
circle.self = circle;
const primitives = [7, -3, NaN, "12px", " 0x1f", "", "it's\n", "5.", "+4e", true, null, undefined];
const objects = [[], [5], [1, [2, { a: [3] }]], { a: { b: { c: { d: { e: { f: 1 } } } } } }, new Named(), new Plain()];
const others: unknown[] = [new Map([[1, { a: 1 }]]), new Set([[1]]), circle];
for (const value of [...primitives, ...objects, ...others, [1, 2, 3, 4, 5, 6, 7]] as unknown[]) {
  console.log("%s|%i|%f|%j|%o|%O|%c|", value, value, value, value, value, value, value);
  console.log("%d", value);
}
for (const text of ["3.50kg", " -01.250 ", ".5", "10.0", ".", "-0.0", "1.2.3"])
  console.log("%d %f %i", text, text, text.replace("-0.", ""));
console.log("%j %o %O %f %i %s", "a", "b'", 1, true, null, undefined);
console.log("%%s %x%s %", "a", "b");
console.log("%s %%%s %s%%", "%s", 1);
console.log("%s %i %d", { toString: () => "%s" }, { toString: () => "3" }, { valueOf: () => 4 }, "%d", 1);
console.log("%s %j", Uint8Array.of(1), { toJSON: () => null });
try {
  console.log("%s", {
    toString(): string {
      console.log("inside");
      throw new Error("thrown");
    },
  });
} catch {
  console.log("caught");
}
export {};
