/** Puts the classes of a design into source files, together with what differs between the languages. */
import { type Class, cppDeclaration, cppDefinition, inTypeScript, type Line } from "./classes";
import type { Design } from "./design";
import { driversOf, interruptClass } from "./interrupts";
import { queueClasses } from "./queues";
import { assemblyOf, contextClasses } from "./switch";
import { BELLS, dispatcherClass, hasTable, programClasses, schedulerClass, threadClass } from "./threads";

export type Files = Record<string, Line[]>;

/** The new statements of one routine. */
export interface Change {
  readonly routine: string;
  readonly body: readonly string[];
}

const linesOf = (text: string): Line[] => text.trim().split("\n").map((line) => ({ text: line })); // prettier-ignore

export function sourcesOf(design: Design, change?: Change): Files {
  const changed = (owner: Class): Class => ({
    ...owner,
    routines: owner.routines?.map((routine) =>
      change?.routine === `${owner.name}.${routine.name}` ? { ...routine, body: change.body } : routine,
    ),
  });
  const { language, isStatic, stack, stackBytes, threads, hasGoRoutine, decoy } = design;
  const stacks = { arrays: `char stacks[${threads}][${stackBytes}]`, pool: `char stacks[${threads * stackBytes}]` }[
    stack as string
  ];
  const globals = [
    "int created",
    stacks,
    hasTable(design) && `Thread* allThreads[${threads}]`,
    !hasGoRoutine && "Context unused",
  ];
  const objects = isStatic ? [] : ["Dispatcher theDispatcher", "Scheduler theScheduler"];
  const units = {
    context: contextClasses(design),
    thread: [...(decoy === "bells" ? BELLS : []), threadClass(design)],
    queue: queueClasses(design),
    dispatcher: [dispatcherClass(design)],
    scheduler: [schedulerClass(design)],
    ...(design.isPreemptive && { interrupts: [interruptClass(design)] }),
    main: [
      { name: "", fields: [...globals.filter((field) => typeof field === "string"), ...objects] },
      ...programClasses(design),
    ],
  };
  const classes = Object.entries(units).map(([name, list]) => [name, list.map(changed)] as const);

  const assembly = assemblyOf(design).flatMap((line, index, all) => {
    if (!change || line.routine !== change.routine) return [line];
    const isLabel = all[index - 1].routine !== line.routine;
    return isLabel ? [line, ...change.body.map((statement) => ({ ...line, text: `    ${statement}` }))] : [];
  });
  if (stack === "label")
    assembly.push(...linesOf(`section .bss align=16\nglobal stacks\nstacks: resb ${threads * stackBytes}`));
  const files = {
    "switch.asm": assembly,
    ...(language === "c++" ? cppFiles(design, classes) : scriptFiles(design, classes)),
  };
  const names = new RegExp(`\\b(${Object.keys(design.names).join("|")})\\b`, "g");
  const renamed = (line: Line) => ({
    ...line,
    text: line.text.replace(names, (name) => design.names[name as keyof Design["names"]]),
  });
  return Object.fromEntries(Object.entries(files).map(([name, lines]) => [name, lines.map(renamed)]));
}

type Units = readonly (readonly [string, Class[]])[];

function scriptFiles({ lock, context, hasGoRoutine, passing }: Design, units: Units): Files {
  const next = context === "value" ? "number" : "Context";
  const head = `
import { addressOf, assert, Core, store64, ${lock === "ticket" ? "Ticketlock" : "Spinlock"} as Guard } from "stubs";
declare function contextSwitch(current: Context, next: ${next}): void;
${hasGoRoutine ? `declare function contextGo(first: ${next}): void;` : ""}
${passing === "trampoline" ? "declare function enter_thread(): void;" : ""}
function coreId(): number { return Core.id; }
function mix(value: number): number { return value * 1009 + 7; }`;
  return { "main.ts": [...linesOf(head), ...units.flatMap(([, classes]) => classes.flatMap(inTypeScript))] };
}

const LOCKS = {
  none: "",
  ticket: `unsigned drawn{}, served{};
void lock() { unsigned own = __atomic_fetch_add(&drawn, 1, __ATOMIC_RELAXED); while (__atomic_load_n(&served, __ATOMIC_ACQUIRE) != own) Core::pause(); }
void unlock() { __atomic_store_n(&served, served + 1, __ATOMIC_RELEASE); }`,
  exchange: `bool taken{};
void lock() { while (__atomic_test_and_set(&taken, __ATOMIC_ACQUIRE)) Core::pause(); }
void unlock() { __atomic_clear(&taken, __ATOMIC_SEQ_CST); }`,
  compare: `volatile int taken{};
void lock() { do { while (taken) Core::pause(); } while (!__sync_bool_compare_and_swap(&taken, 0, 1)); }
void unlock() { __sync_lock_release(&taken); }`,
};

function cppFiles(design: Design, units: Units): Files {
  const { lock, context, stack, isPreemptive, isOneFile } = design;
  const drivers = isPreemptive ? driversOf(design) : undefined;
  const next = context === "value" ? "word" : "Context*";
  const header = `
#include "debug/assert.h"
#include "machine/core.h"
#include "machine/lapic.h"
using word = uintptr_t;
#define addressOf(thing) ((word)(thing))
#define store(address, value) (*(volatile word*)(address) = (value))
#define coreId Core::id
#define enable() asm volatile("sti" ::: "memory")
#define disable() asm volatile("cli" ::: "memory")
struct Context; struct Thread;
extern "C" { void contextSwitch(Context*, ${next}); void contextGo(${next}); void enter_thread(); ${stack === "label" ? "extern char stacks[];" : ""} }
word mix(word value); ${drivers?.declarations ?? ""}
struct Guard { ${LOCKS[lock]} };`;
  const runtime = `
#include "kernel.h"
extern "C" int main() { boot(); return 0; }
extern "C" int main_ap() { join(); return 0; }
word mix(word value) { return value * 1009 + 7; }
alignas(16) static char heap[400000];
static size_t heapUsed;
void* operator new(size_t size) { char* block = heap + heapUsed + 16; heapUsed += (size + 31) & ~15; return block; }
void* operator new[](size_t size) { return operator new(size); }
extern "C" void interrupt_handler(word*) { Core::die(); }
${drivers?.definitions ?? ""}`;
  const declarations = units.flatMap(([, classes]) => classes.flatMap((owner) => cppDeclaration(owner, design)));
  const definitions = units.map(([name, classes]) => [`${name}.cc`, classes.flatMap(cppDefinition)] as const);
  const sources = isOneFile ? [["main.cc", definitions.flatMap(([, lines]) => lines)] as const] : definitions;
  return {
    "kernel.h": linesOf([header, ...declarations].join("\n")),
    "runtime.cc": linesOf(runtime),
    ...Object.fromEntries(sources.map(([name, lines]) => [name, [{ text: '#include "kernel.h"' }, ...lines]])),
  };
}
