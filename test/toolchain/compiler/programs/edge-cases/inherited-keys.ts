class Base {
  field = 1;
  method(): void {}
}
class Derived extends Base {}
class Index extends Map<string, number> {
  own = 1;
}
const table: Record<string, unknown> = { a: 1, valueOf: undefined };
const objects = [table, new Derived(), [1], new Index(), new Set(), new Uint8Array(1), new Error("x"), () => 1];
const keys = `constructor toString valueOf hasOwnProperty isPrototypeOf toLocaleString __proto__ __defineGetter__ a field
method own length push push1 capacity elements size first map get add name message stack cause call code String 0 1`;
for (const object of objects as object[]) {
  const names = keys.replace("\n", " ").split(" ");
  console.log(names.filter((name) => name in object).join());
  if (typeof object !== "function") console.log(names.filter((name) => Object.hasOwn(object, name)).join());
}
console.log("constructor" in table, "toString" in new Base(), typeof table["toString"], typeof table["constructor"]);
const counts: Record<string, number> = {};
for (const word of ["constructor", "toString", "isPrototypeOf", "valueOf", "construct"]) {
  console.log(word, counts[word] === undefined, typeof counts[word], !counts[word], typeof table[word]);
  counts[word] = 1;
  console.log(counts[word], delete counts[word], word in counts);
}
const groups: Record<string, string[]> = {};
for (const word of ["constructor", "x"]) {
  const group = groups[word];
  if (group === undefined && (groups[word] || true)) console.log("new", word);
}
const method = "to" + "String";
console.log((table[method] as () => string).call(table));
export {};
