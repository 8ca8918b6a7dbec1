import { basename, join } from "pathe";
import { describe, expect, it } from "vitest";
import { coreFrames } from "../../../src/debugger/stack";
import type { Target } from "../../../src/debugger/basics/target";
import { elementsOf, localsOf, membersOf, readInteger } from "../../../src/debugger/values";
import { staticValue } from "../../../src/debugger/values/items";
import { throughReference } from "../../../src/debugger/values/objects";
import type { Value } from "../../../src/debugger/values/types";
import { canonicalName } from "../../../src/debuginfo/qualified-names";
import { VALUES_BUILDS, buildValues, type ValuesBuild } from "../../debuginfo/programs";
import { askGdb, writeCoreFile } from "../../support/gdb";
import { lacks } from "../../support/judges";
import { scratchFolder } from "../../support/scratch";
import { bootTarget, runTo } from "../../support/target";

/** Both sides flatten a value into its numbers, by path; null is optimised out. */
const GDB_SCRIPT = `
def leaves(path, value, out):
    try:
        kind = value.type.strip_typedefs()
        if kind.code in (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF):
            leaves(path, value.referenced_value(), out)
        elif kind.code in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION):
            for field in kind.fields():
                if not hasattr(field, "bitpos") or (field.name or "").startswith("_vptr"): continue
                inline = field.is_base_class or not field.name
                leaves(path if inline else path + "." + field.name, value[field], out)
        elif kind.code == gdb.TYPE_CODE_ARRAY:
            for index in range(min(kind.range()[1] + 1, 8)): leaves("%s[%d]" % (path, index), value[index], out)
        elif kind.code != gdb.TYPE_CODE_FLT:
            out[path] = None if value.is_optimized_out or "synthetic" in str(value) else str(int(value))
    except gdb.error:
        out[path] = None

def variables(frame):
    out, block = {}, frame.block()
    seen = set()
    while True:
        for symbol in block:
            is_value = symbol.is_variable or symbol.is_argument or symbol.is_constant
            if is_value and symbol.name not in seen:
                seen.add(symbol.name)
                try: leaves(symbol.name, symbol.value(frame), out)
                except gdb.error: pass
        if block.function: return out
        block = block.superblock

def stack():
    frames, frame = [], gdb.newest_frame()
    while frame and frame.function():
        place = frame.find_sal()
        frames.append({"name": frame.name(), "pc": frame.pc(), "line": place.line, "variables": variables(frame),
                       "file": place.symtab and place.symtab.filename.split("/")[-1]})
        if frame.name().startswith("main"): break
        frame = frame.older()
    return frames

result = {"stops": [], "globals": {}}
for core in given["cores"]:
    gdb.execute("core-file " + core, to_string=True)
    result["stops"].append(stack())
for name in given["globals"]: leaves(name, gdb.parse_and_eval("'%s'" % name), result["globals"])
`;

type Leaves = Record<string, string | null>;

function leaves(target: Target, path: string, given: Value, out: Leaves = {}) {
  const value = throughReference(target, given);
  const elements = elementsOf(target, value);
  for (let index = 0; index < Math.min(elements?.length ?? 0, 8); index++)
    leaves(target, `${path}[${index}]`, elements!.at(index), out);
  for (const member of membersOf(target, value))
    leaves(target, `${path}.${member.name.replace(/.*::/, "")}`, member.value, out);
  const { type } = value;
  const isInteger =
    type.kind === "enum" || type.kind === "pointer" || (type.kind === "scalar" && type.encoding !== "float");
  if (isInteger) out[path] = readInteger(target, value)?.toString() ?? null;
  return out;
}

function ourStack(target: Target) {
  const frames = coreFrames(target, 0);
  return frames.slice(0, frames.findIndex(({ name }) => name === "main") + 1).map((frame) => {
    const innermost = new Map(localsOf(target, frame).map(({ name, value }) => [name, value]));
    const variables: Leaves = {};
    for (const [name, value] of innermost) leaves(target, name, value, variables);
    const { name, pc, position, lookupPc, function: owner } = frame;
    const isInPrologue = lookupPc >= owner!.entry && lookupPc < owner!.afterPrologue;
    return {
      kind: frame.kind,
      name,
      pc,
      line: position?.line,
      file: basename(position?.file ?? ""),
      variables,
      isInPrologue,
    };
  });
}

describe.skipIf(lacks("gdb", "g++", "clang++", "nasm", "make"))("frames, lines and variables", () => {
  it.each(Object.keys(VALUES_BUILDS) as ValuesBuild[])(
    "are GDB's at every instruction of a program from %s",
    (build) => {
      const { elf } = buildValues(build);
      const target = bootTarget(elf);
      const { machine, info } = target;
      const folder = scratchFolder();
      runTo(target, [info.findSymbol("main")!.address]);
      const [seen, cores, ours] = [new Set<number>(), [] as string[], [] as ReturnType<typeof ourStack>[]];
      for (const end = info.findSymbol("done")!.address; machine.cores[0].pc !== end; machine.run({ stepCore: 0 })) {
        const { pc } = machine.cores[0];
        if (seen.has(pc) || info.functionsAt(pc)[0].language !== "c++") continue;
        seen.add(pc);
        cores.push(join(folder, `core${cores.length}`));
        writeCoreFile(target, elf, cores.at(-1)!);
        // GDB 13 does not read how clang describes tail calls.
        ours.push(ourStack(target).filter(({ kind }) => kind !== "tail-call" || build.startsWith("g++")));
      }
      const globals = info.globals.filter(
        ({ declaredAt, qualifiedName }) => declaredAt?.file.endsWith("main.cc") && qualifiedName !== "shadows::entered",
      );
      const ourGlobals = Object.assign(
        {},
        ...globals.map((global) => leaves(target, global.qualifiedName, staticValue(target, global))),
      );
      const theirs = askGdb(elf, GDB_SCRIPT, { cores, globals: globals.map(({ qualifiedName }) => qualifiedName) });

      const differences: string[] = [];
      let [compared, withheld] = [0, 0];
      ours.forEach((all, stop) => {
        const gdbFrames = theirs.stops[stop];
        const differ = (what: string, mine: unknown, gdb: unknown) =>
          mine === gdb || differences.push(`0x${all[0].pc.toString(16)} ${what}: ${mine}, but GDB has ${gdb}`);
        // At the first instruction of an inlined call, GDB still shows the caller.
        const hidden = all.length - gdbFrames.length;
        if (hidden < 0 || all[hidden].pc !== all[0].pc)
          return differ("frames", all.map(({ name }) => name).join(), gdbFrames.map(({ name }) => name).join());
        all.slice(hidden).forEach((frame, index) => {
          const gdb = gdbFrames[index];
          if (!frame.name.includes("operator()"))
            differ("name", canonicalName(frame.name), canonicalName(gdb.name.replace(/\(.*/, "")));
          differ(
            `place in ${frame.name}`,
            `${frame.pc} ${frame.file}:${frame.line}`,
            `${gdb.pc} ${gdb.file}:${gdb.line}`,
          );
          for (const [path, value] of Object.entries(frame.isInPrologue ? {} : gdb.variables)) {
            if (value === null) continue;
            compared++;
            if (frame.variables[path] === null) withheld++;
            else differ(`${path} in ${frame.name}`, frame.variables[path], value);
          }
        });
      });
      expect(differences.slice(0, 20)).toEqual([]);
      expect(compared).toBeGreaterThan(300);
      // GDB takes a caller's scratch registers to be unchanged, which for clang's code gives it wrong values.
      expect(withheld / compared).toBeLessThan(build.startsWith("clang -O2") ? 0.1 : 0.01);
      expect(ourGlobals).toEqual(theirs.globals);
      expect(Object.keys(ourGlobals).length).toBeGreaterThan(60);
      expect(info.warnings).toEqual([]);
    },
  );
});
