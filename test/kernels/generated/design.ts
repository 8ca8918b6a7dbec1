/** The choices in which students' correct kernels differ. A seed makes all of them. */
import { Random } from "../../support/random";

export type Design = ReturnType<typeof designOf>;

const NAMES = [
  { Thread: "Thread", Scheduler: "Scheduler", Dispatcher: "Dispatcher", readyList: "readyList", life: "life", resume: "resume", kickoff: "kickoff", contextSwitch: "context_switch", contextGo: "context_launch" },
  { Thread: "Coroutine", Scheduler: "Organizer", Dispatcher: "Dispatcher", readyList: "jobs", life: "current", resume: "resume", kickoff: "kickoff", contextSwitch: "toc_switch", contextGo: "toc_go" },
  { Thread: "Task", Scheduler: "Planner", Dispatcher: "Cpu", readyList: "line", life: "onCore", resume: "relax", kickoff: "begin", contextSwitch: "swap_stacks", contextGo: "first_stack" },
  { Thread: "Faden", Scheduler: "Planer", Dispatcher: "Umschalter", readyList: "bereit", life: "laufend", resume: "weiter", kickoff: "start", contextSwitch: "wechsel", contextGo: "los" },
]; // prettier-ignore

export function designOf(seed: number) {
  const random = new Random(seed + 1);
  const oneIn = (count: number) => random.below(count) === 0;
  const shuffled = <Item>(items: Item[]) =>
    items.map((item) => [random.below(1000), item] as const).sort(([a], [b]) => a - b).map(([, item]) => item); // prettier-ignore

  const isCpp = seed % 2 === 1;
  const bits = isCpp && oneIn(3) ? 32 : 64;
  const setsLifeAfterSwitch = oneIn(6);
  const context = random.pick(["stack", "stack", "struct", "value"] as const);
  const passing = random.pick([
    "register",
    "register",
    "trampoline",
    setsLifeAfterSwitch ? "register" : "active",
  ] as const);
  const isPreemptive = isCpp && oneIn(4);
  const lock = random.pick(["ticket", "ticket", "exchange", isCpp ? "compare" : "exchange", "none"] as const);
  return {
    seed,
    language: isCpp ? ("c++" as const) : ("typescript" as const),
    bits: bits as 32 | 64,
    compiler: random.pick(["g++", "g++", "g++", "clang++"] as const),
    optimize: random.pick(["-O0", "-O0", "-Og", "-O2", "-O3"]),
    /** Then the compiler can inline the scheduler into the threads. */
    isOneFile: !isCpp || oneIn(5),
    /** The scheduler and the dispatcher have only static members, or are global objects. */
    isStatic: oneIn(2),
    names: {
      ...random.pick(NAMES),
      ...(oneIn(10) ? { exit: "finish", kill: "destroy" } : { exit: "exit", kill: "kill" }),
    },

    /** Registers are saved on the stack or in a structure. A "value" switch gets the next stack pointer itself. */
    context,
    registers: shuffled(bits === 64 ? ["rbx", "rbp", "r12", "r13", "r14", "r15"] : ["ebx", "ebp", "esi", "edi"]),
    /** How a new thread gets itself. 32-bit code has it on the stack, unless it asks the dispatcher. */
    passing: bits === 32 && passing === "trampoline" ? ("register" as const) : passing,
    /** Without one, a core's first thread is started by a switch from a context that is never used again. */
    hasGoRoutine: !oneIn(4),
    setsLifeAfterSwitch,

    queue: random.pick(["linked", "linked", "head-only", "doubly-linked", "ring", "counted-ring", "growing-ring", "shifted", "ids", isCpp ? "linked" : "nodes"] as const), // prettier-ignore
    slots: random.pick([16, 17, 32, 64, 257]),
    clearsSlots: oneIn(3),
    /** Other data that looks like a queue of threads. */
    decoy: random.pick(["none", "none", "table", "graveyard", "bells"] as const),
    /** `kill` takes the thread from the list, or leaves that to the next dequeue. */
    removesKilled: !oneIn(3),
    assertsThread: oneIn(2),
    hasFinishSwitch: oneIn(2),

    stack: random.pick(isCpp ? (["member", "member", "arrays", "pool", "heap", "free memory", "label"] as const) : (["member", "member", "pool"] as const)), // prettier-ignore
    stackBytes: random.pick([2048, 4096, 4096, 8192]),
    threadsOnHeap: !isCpp || oneIn(4),
    threads: 10 + random.below(4),

    /** A kernel without a lock leaves the other cores off. */
    lock,
    isPreemptive,
    /** The rounds of a delay loop before another core joins, and before the first thread starts. */
    joinDelay: random.pick([0, 0, 0, 0, 0, 20_000, 100_000]),
    bootDelay: random.pick([0, 0, 0, 100_000]),

    /** The PIT's interrupts go through the PIC, and only to the first core. */
    timer: random.pick(["apic", "apic", "pit"] as const),
    scratchRegisters: shuffled(
      bits === 64 ? ["rax", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11"] : ["eax", "ecx", "edx"],
    ),
  };
}
