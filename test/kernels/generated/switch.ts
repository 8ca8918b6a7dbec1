/** The context of each design: its assembly routines, and the function that prepares a new one. */
import type { Class, Line } from "./classes";
import type { Design } from "./design";
import { entryRoutineOf } from "./interrupts";

/** The registers of a context, in the order in which they are saved. */
function savedRegisters({ registers, passing, bits }: Design) {
  return passing === "register" && bits === 64 ? ["rdi", ...registers] : registers;
}

/** The members of a context. In a structure, the stack pointer lies among the registers. */
function membersOf(design: Design) {
  return design.context === "struct" ? savedRegisters(design).toSpliced(design.seed % 4, 0, "sp") : ["sp"];
}

export function assemblyOf(design: Design): Line[] {
  const { bits, context, language, hasGoRoutine, passing, registers } = design;
  const sp = bits === 64 ? "rsp" : "esp";
  const saved = savedRegisters(design);
  // A TypeScript object starts with its vtable pointer.
  const at = (base: string, member: string) =>
    `[${base} + ${(membersOf(design).indexOf(member) + Number(language === "typescript")) * (bits / 8)}]`;
  const restore = (base: string) =>
    context === "struct"
      ? [
          `mov ${sp}, ${at(base, "sp")}`,
          ...saved.toReversed().map((register) => `mov ${register}, ${at(base, register)}`),
          "ret",
        ]
      : [
          `mov ${sp}, ${context === "value" ? base : at(base, "sp")}`,
          ...saved.toReversed().map((register) => `pop ${register}`),
          "ret",
        ];
  const [current, next] = bits === 64 ? ["rdi", "rsi"] : ["eax", "edx"];
  const fetch = bits === 64 ? [] : ["mov eax, [esp + 4]", "mov edx, [esp + 8]"];
  const save = saved.map((register) =>
    context === "struct" ? `mov ${at(current, register)}, ${register}` : `push ${register}`,
  );

  const routines: [string, string[]][] = [
    ["contextSwitch", [...fetch, ...save, `mov ${at(current, "sp")}, ${sp}`, ...restore(next)]],
  ];
  if (hasGoRoutine) routines.unshift(["contextGo", [...fetch.slice(0, 1), ...restore(current)]]);
  if (passing === "trampoline") routines.push(["enter_thread", [`mov rdi, ${registers[0]}`, "ret"]]);
  if (design.isPreemptive) routines.push(["timer_entry", entryRoutineOf(design)]);
  return [
    { text: "section .text" },
    { text: design.isPreemptive ? "extern handleTick" : "" },
    ...routines.flatMap(([routine, body]) => [
      { text: `global ${routine}` },
      { text: `${routine}:`, routine },
      ...body.map((statement) => ({ text: `    ${statement}`, routine, statement })),
    ]),
  ];
}

export function contextClasses(design: Design): Class[] {
  const { bits, context, passing, registers } = design;
  const push = (value: string) => `store((sp -= ${bits / 8}), ${value});`;
  const holder = bits === 32 || passing === "active" ? undefined : passing === "trampoline" ? registers[0] : "rdi";
  const valueOf = (register: string) => (register === holder ? "addressOf(thread)" : "0");
  const body = [
    `let sp = top${bits === 32 ? " - 12" : ""};`,
    ...(bits === 32 ? [push(passing === "active" ? "0" : "addressOf(thread)")] : []),
    push("0"),
    push("entry"),
    ...(passing === "trampoline" ? [push("addressOf(enter_thread)")] : []),
    ...(context === "struct"
      ? holder
        ? [`context->${holder} = addressOf(thread);`]
        : []
      : savedRegisters(design).map(valueOf).map(push)),
    "context->sp = sp;",
  ];
  const parameters = ["Context* context", "word top", "word entry", "Thread* thread"];
  return [
    { name: "Context", fields: membersOf(design).map((member) => `word ${member}`) },
    { name: "", routines: [{ name: "prepareContext", parameters, body, isMutable: true }] },
  ];
}
