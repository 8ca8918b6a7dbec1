const u = undefined;
const list = (): number[] => [1, 2, 3, 1];
const bytes = (): Uint8Array => Uint8Array.of(1, 2, 3, 1);
console.log(list().splice(1, u), list().splice(1), list().splice(1, u, 9), list().toSpliced(1, u), list().toSpliced(1));
console.log(list().toSpliced(1, u, 7, 8), list().lastIndexOf(3, u), list().lastIndexOf(1, u), list().lastIndexOf(1));
console.log(bytes().lastIndexOf(1, u), bytes().lastIndexOf(1), bytes().indexOf(1, u), bytes().includes(1, u));
console.log(list().slice(u, u), list().fill(0, u, u), list().copyWithin(0, 1, u), list().join(u), [[1, [2]]].flat(u));
console.log(bytes().slice(u, 2), bytes().fill(5, u, u), bytes().copyWithin(0, 2, u), bytes().sort(u), bytes().join(u));
console.log(list().sort(u), list().toSorted(u), list().includes(1, u), list().indexOf(1, u), new Uint8Array(u));
console.log("abab".lastIndexOf("a", u), "ab".endsWith("b", u), "ab".startsWith("a", u), "a".padEnd(3, u) + "|");
console.log("abc".slice(u, u), "abc".substr(1, u), "abc".substring(1, u), "a,b".split(",", u), "a,b".split(",", -1));
console.log((12).toString(u), (12).toFixed(u), parseInt("0x1f", u), String(u), Number(u), Boolean(u), new Array(u));
console.log(JSON.stringify([1], u, u), new Map(u), new Set(u), Object.assign({}, u, { a: 1 }, u));
console.log(list().reduce<number | undefined>((sum, each) => (sum ?? 10) + each, u));
for (const error of [new Error(), new Error(u, u), new Error("x", {}), new TypeError("", { cause: u })])
  console.log(error.message, "cause" in error, Object.hasOwn(error, "message"), Object.hasOwn(error, "name"));
export {};
