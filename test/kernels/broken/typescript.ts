/** The TypeScript example, with one mistake each. A line that is meant may carry a comment to tell it from its twins. */
import type { BrokenKernel, Patch } from "./kernel";

const ASM = "machine/context.asm";
const CONTEXT = "machine/context.ts";
const THREAD = "thread/thread.ts";
const DISPATCHER = "thread/dispatcher.ts";
const SCHEDULER = "thread/scheduler.ts";
const APPLICATION = "user/application.ts";
const MAIN = "main.ts";

const LOAD = "mov rsp, [rsi + StackPointer.kernel]";
const GO = "mov rsp, [rdi + StackPointer.kernel]";
const AFTER_LOAD =
  "next thread\n    pop r15\n    pop r14\n    pop r13\n    pop r12\n    pop rbp\n    pop rbx\n    pop rdi\n    ret";
const DISPATCH = "    if (next !== current) Dispatcher.dispatch(next);\n    Scheduler.finishSwitch();";
const COUNTED = "      this.counted(count);\n";
const STUBS_IMPORT = 'import { Color, TextStream } from "stubs";';

const restoring = (...lines: string[]): Patch => [ASM, AFTER_LOAD, ["next thread", ...lines].join("\n    ")];
const inAction = (code: string): Patch => [APPLICATION, COUNTED, `      ${code}\n${COUNTED}`];
const importing = (names: string, code = ""): Patch => [
  APPLICATION,
  STUBS_IMPORT,
  `import { Color, TextStream, ${names} } from "stubs";\n${code}`,
];

export const UNLOCK_BEFORE_SAVE: Patch[] = [
  [SCHEDULER, DISPATCH, "    Scheduler.lock.unlock(); // early\n    if (next !== current) Dispatcher.dispatch(next);"],
  [
    SCHEDULER,
    "    Dispatcher.go(Scheduler.takeNext());",
    "    const first = Scheduler.takeNext();\n    Scheduler.lock.unlock();\n    Dispatcher.go(first);",
  ],
  [
    SCHEDULER,
    "    Dispatcher.dispatch(Scheduler.takeNext());",
    "    const next = Scheduler.takeNext();\n    Scheduler.lock.unlock();\n    Dispatcher.dispatch(next);",
  ],
  [THREAD, "    Scheduler.finishSwitch();\n", ""],
];

export const NO_LOCK: Patch[] = [
  [SCHEDULER, "new Ticketlock()", "new NoLock()"],
  [SCHEDULER, 'from "./thread";\n', 'from "./thread";\n\nclass NoLock {\n  lock(): void {}\n  unlock(): void {}\n}\n'],
];

const KERNELS: Omit<BrokenKernel, "base">[] = [
  {
    name: "a pop is missing",
    patches: [restoring("pop r15", "pop r14", "pop r12 ; first wrong", "pop rbp", "pop rbx", "pop rdi", "ret")],
    kind: "switch",
    at: [ASM, "pop r12 ; first wrong"],
    says: /context_switch does not preserve rsp: it puts 7 words on the stack but takes 6 off/,
  },
  {
    name: "two pops are swapped",
    patches: [restoring("pop r14 ; swapped", "pop r15", "pop r13", "pop r12", "pop rbp", "pop rbx", "pop rdi", "ret")],
    kind: "switch",
    at: [ASM, "pop r14 ; swapped"],
    says: /does not preserve r14: it restores it from where it saved r15/,
    cause: [ASM, "push r14"],
  },
  {
    name: "a register that compiled code does not need yet is left out",
    patches: [
      [ASM, "    push r15\n", "    push rax\n"],
      restoring("pop rax", "pop r14", "pop r13", "pop r12", "pop rbp", "pop rbx", "pop rdi", "ret ; end"),
    ],
    kind: "switch",
    at: [ASM, "ret ; end"],
    says: /does not preserve r15: it neither saves nor restores it/,
  },
  {
    name: "the switch has no ret",
    patches: [restoring("pop r15", "pop r14", "pop r13", "pop r12", "pop rbp", "pop rbx", "pop rdi ; last")],
    kind: "switch",
    at: [ASM, "pop rdi ; last"],
    says: /context_switch runs off its end/,
  },
  {
    name: "toc_go has no ret",
    patches: [[ASM, "    pop rdi\n    ret\n\n", "    pop rdi ; last\n\n"]],
    kind: "switch",
    at: [ASM, "pop rdi ; last"],
    says: /toc_go runs off its end after this instruction, into context_switch/,
  },
  {
    name: "the stack pointer is never saved",
    patches: [[ASM, "mov [rdi + StackPointer.kernel], rsp", "mov rdi, rsp"]],
    kind: "switch",
    at: [ASM, LOAD],
    says: /context_switch leaves app\[0\] without saving its stack pointer/,
  },
  {
    name: "the offset of the stack pointer is forgotten",
    patches: [[ASM, GO, "mov rsp, [rdi]"]],
    kind: "switch",
    at: [ASM, "mov rsp, [rdi]"],
    says: /the pointer to the prepared stack is in StackPointer\.kernel/,
  },
  {
    name: "deep recursion",
    patches: [
      importing("assert", "function depth(n: number): number {\n  return n === 0 ? 0 : 1 + depth(n - 1);\n}"),
      inAction("if (this.id === 3) assert(depth(1000) > 0);"),
    ],
    kind: "stack-overflow",
    at: [APPLICATION, "depth(n"],
    says: /The stack of app\[3\] on core 0 overflows: it has 4096 bytes/,
  },
  {
    name: "the stack starts at the array's start",
    patches: [[CONTEXT, "addressOf(stack) + stack.length;", "addressOf(stack);"]],
    kind: "stack-placement",
    at: [ASM, GO],
    says: /below the start of Application\.stack/,
    cause: [CONTEXT, "pointer.kernel = addressOf(stack);"],
  },
  {
    name: "the top of the stack is one byte off",
    patches: [[CONTEXT, "+ stack.length;", "+ stack.length - 1;"]],
    kind: "stack-alignment",
    at: [ASM, GO],
    says: /app\[0\] starts on core 0 .* no multiple of 8/,
    cause: [CONTEXT, "stack.length - 1"],
  },
  {
    name: "a stray store hits a parked thread",
    patches: [
      importing("store64"),
      [THREAD, "private readonly stackPointer", "readonly stackPointer"],
      [APPLICATION, "    Scheduler.kill(this.victim);", "    store64(this.victim.stackPointer.kernel + 8, 42);"],
    ],
    kind: "context-overwritten",
    at: [APPLICATION, "store64(this.victim"],
    says: /app\[11\] on core 0 overwrites a saved register of app\[9\]/,
  },
  {
    name: "the prepared stack lacks a register",
    patches: [[CONTEXT, "PRESERVED_REGISTERS = 6", "PRESERVED_REGISTERS = 5"]],
    kind: "thread-start",
    at: [ASM, GO],
    says: /app\[0\] would start on core 0 at 0x0, where there is no code/,
    cause: [CONTEXT, "push(pointer, 0); // the return address"],
  },
  {
    name: "kickoff gets the context instead of the thread",
    patches: [[CONTEXT, "push(pointer, addressOf(argument));", "push(pointer, addressOf(pointer));"]],
    kind: "thread-start",
    at: [ASM, GO],
    says: /app\[0\] would enter Thread\.kickoff .* as its parameter thread, instead of itself/,
    cause: [CONTEXT, "push(pointer, addressOf(pointer));"],
  },
  {
    name: "kickoff returns",
    patches: [
      [THREAD, "kickoff(thread: Thread): never", "kickoff(thread: Thread): void"],
      [THREAD, "    Scheduler.exit();\n  }", "  } // of kickoff"],
      inAction("if (this.id === 2) return;"),
    ],
    kind: "thread-return",
    at: [THREAD, "} // of kickoff"],
    says: /app\[2\] on core 0 returns from Thread\.kickoff to address 0/,
  },
  {
    name: "the life pointer is set after the switch",
    patches: [
      [
        DISPATCHER,
        "    Dispatcher.life[Core.id] = next;\n    current.resume(next);",
        "    current.resume(next);\n    Dispatcher.life[Core.id] = next;",
      ],
    ],
    kind: "life-pointer",
    at: [DISPATCHER, "current.resume(next);"],
    says: /switches to app\[1\] here, but the life pointer Dispatcher\.life\[0\] still names app\[0\]/,
  },
  {
    name: "a switch from the next thread to itself",
    patches: [[DISPATCHER, "current.resume(next);", "Dispatcher.active().resume(next);"]],
    kind: "life-pointer",
    at: [DISPATCHER, "Dispatcher.active().resume(next);"],
    says: /from app\[1\] to app\[1\] itself, although it runs app\[0\]/,
  },
  {
    name: "an empty ready list goes unnoticed",
    patches: [
      [
        SCHEDULER,
        "    const next = Scheduler.readyList.dequeue();\n",
        "    return Scheduler.readyList.dequeue()!;\n  }\n  static unused(next: Thread | null): Thread {\n",
      ],
      inAction("Scheduler.exit();"),
    ],
    kind: "null-switch",
    at: [SCHEDULER, "Dispatcher.dispatch(Scheduler.takeNext());"],
    says: /app\[11\] on core 0 is about to switch, but Thread\.resume has got a null pointer/,
  },
  {
    name: "the last thread is made ready twice",
    patches: [[MAIN, "  Core.startOthers();", "  Scheduler.ready(app[11]);\n  Core.startOthers();"]],
    kind: "ready-list",
    at: [MAIN, "Scheduler.ready(app[11]);"],
    says: /puts app\[11\] on the ready list a second time, which gives the list a cycle/,
  },
  {
    name: "a thread in the middle is made ready twice",
    patches: [[MAIN, "  Core.startOthers();", "  Scheduler.ready(app[4]);\n  Core.startOthers();"]],
    kind: "ready-list",
    at: [MAIN, "Scheduler.ready(app[4]);"],
    says: /puts app\[4\] on the ready list a second time, which cuts off the threads behind it, up to app\[11\]/,
  },
  {
    name: "the wrong thread is put back",
    patches: [
      [SCHEDULER, "    if (!current.killed) Scheduler.readyList.enqueue(current);\n", ""],
      [SCHEDULER, DISPATCH, `    Scheduler.readyList.enqueue(next);\n${DISPATCH}`],
    ],
    kind: "ready-list",
    at: [SCHEDULER, "Scheduler.readyList.enqueue(next);"],
    says: /puts app\[1\] on the ready list, and it is still there when core 0 switches to it/,
  },
  {
    name: "exit puts its thread back",
    patches: [
      [
        SCHEDULER,
        "    Dispatcher.dispatch(Scheduler.takeNext());",
        "    Scheduler.readyList.enqueue(Dispatcher.active());\n    Dispatcher.dispatch(Scheduler.takeNext());",
      ],
    ],
    kind: "ready-list",
    at: [SCHEDULER, "enqueue(Dispatcher.active())"],
    says: /app\[10\] has exited, but it is put on the ready list again/,
    cause: [APPLICATION, "Scheduler.exit();"],
  },
  {
    name: "kill forgets a thread that is running",
    patches: [
      [SCHEDULER, "    thread.killed = true;\n", ""],
      [APPLICATION, "Scheduler.kill(this.victim);", "Scheduler.kill(this);"],
    ],
    kind: "ready-list",
    at: [SCHEDULER, "enqueue(current)"],
    says: /app\[11\] has been killed, but it is put on the ready list again/,
    cause: [SCHEDULER, "static kill("],
  },
  {
    name: "the lock is released before the context is saved",
    patches: UNLOCK_BEFORE_SAVE,
    cores: 4,
    kind: "two-cores",
    at: [ASM, LOAD],
    says: /Core \d resumes app\[\d+\] before core \d has saved its context/,
    cause: [SCHEDULER, "// early"],
  },
  {
    name: "the ready list has no lock",
    patches: NO_LOCK,
    cores: 4,
    kind: "ready-list-race",
    at: [SCHEDULER, "Scheduler.readyList."],
    says: /changes the ready list Scheduler\.readyList just after core \d did, with no lock between them/,
    cause: [SCHEDULER, "Scheduler.readyList."],
  },
  {
    name: "kickoff never releases the lock",
    patches: [[THREAD, "    Scheduler.finishSwitch();\n", ""]],
    cores: 2,
    kind: "deadlock",
    at: [SCHEDULER, "Scheduler.lock.lock();"],
    says: /app\[0\] on core \d waits for the lock Scheduler\.lock.*the boot code took it before a switch at scheduler\.ts:\d+/,
    cause: [THREAD, "thread.action();"],
  },
  {
    name: "two locks are taken in both orders, while other cores go on",
    patches: [
      importing("Spinlock", "const left = new Spinlock();\nconst right = new Spinlock();"),
      inAction(
        "if (this.id < 2) {\n const [first, second] = this.id === 0 ? [left, right] : [right, left];\n first.lock();\n this.out.print(count);\n second.lock();\n second.unlock();\n first.unlock();\n}",
      ),
    ],
    cores: 3,
    kind: "deadlock",
    at: [APPLICATION, "second.lock();"],
    says: /app\[[01]\] on core \d waits for the lock (left|right), which app\[[01]\] holds; app\[[01]\] on core \d waits for/,
    cause: [APPLICATION, "first.lock();"],
  },
  {
    name: "the arguments of the switch are swapped",
    patches: [[THREAD, "(this.stackPointer, next.stackPointer)", "(next.stackPointer, this.stackPointer)"]],
    kind: "switch",
    at: [THREAD, "context_switch(next.stackPointer"],
    says: /^The two threads are swapped in this call: core 0 runs app\[0\], but the switch saves into the context of app\[1\]/,
  },
  {
    name: "the life pointer is set for the core that the thread was on before the switch",
    patches: [
      [
        DISPATCHER,
        "    current.resume(next);",
        "    const id = Core.id;\n    current.resume(next);\n    Dispatcher.life[id] = current;",
      ],
    ],
    cores: 2,
    kind: "life-pointer",
    at: [DISPATCHER, "Dispatcher.life[id] = current;"],
    says: /on core (\d) sets Dispatcher\.life\[(?!\1)(\d)\] to .*, but that is the life pointer of core \2/,
  },
  {
    name: "a ticket lock is released twice",
    patches: [[THREAD, "    thread.action();", "    Scheduler.finishSwitch(); // again\n    thread.action();"]],
    kind: "deadlock",
    at: [SCHEDULER, "Scheduler.lock.lock();"],
    says: /waits for the lock Scheduler\.lock, which was released more often than it was taken/,
    cause: [THREAD, "// again"],
  },
  {
    name: "a thread's context is never assigned",
    patches: [
      [THREAD, "stackPointer: StackPointer;", "stackPointer!: StackPointer;"],
      [THREAD, "this.stackPointer = prepareContext", "prepareContext"],
    ],
    kind: "null-switch",
    at: [SCHEDULER, "Dispatcher.go(Scheduler.takeNext());"],
    says: /toc_go has got a null pointer/,
    cause: [THREAD, "toc_go(this.stackPointer)"],
  },
  {
    name: "resume takes the next thread and never switches to it",
    patches: [[SCHEDULER, "    if (next !== current) Dispatcher.dispatch(next);\n", ""]],
    kind: "lost-thread",
    at: [SCHEDULER, "readyList.dequeue()"],
    says: /app\[0\] on core 0 takes app\[1\] from the ready list, but no core switches to it/,
    cause: [SCHEDULER, "const next = Scheduler.takeNext();"],
  },
  {
    name: "a thread that is called a keeps its spelling",
    patches: [
      [MAIN, "const app:", "let a: Application;\nconst app:"],
      [MAIN, "  Core.startOthers();", "  a = app[0];\n  Core.startOthers();"],
      importing("Core"),
      inAction("Core.halt();"),
    ],
    kind: "halt",
    at: [APPLICATION, "Core.halt();"],
    says: /^a on core 0 halts for good.* The kernel last printed "Application 0: 1"\.$/,
  },
  {
    name: "an assertion fails",
    patches: [importing("assert"), inAction('assert(count < 3, "100% counted");')],
    kind: "assertion",
    at: [APPLICATION, "assert(count < 3"],
    says: /^Assertion failed: 100% counted \(app\[0\] on core 0\)\.$/,
  },
  {
    name: "a raw store goes to address 0",
    patches: [importing("store64"), inAction("store64(count - 1, 1);")],
    kind: "exception",
    at: [APPLICATION, "store64(count - 1, 1);"],
    says: /app\[0\] on core 0 writes to address 0x0, through a null pointer \(page fault\)/,
  },
];

export const BROKEN_TYPESCRIPT_KERNELS = KERNELS.map((kernel): BrokenKernel => ({ ...kernel, base: "typescript" }));
