/** Kernels with a race that hardly any seed hits, and correct ones that look as if they had one. */
import { PLATFORMS } from "./interrupts";
import type { Line, Patch, PatchedKernel } from "./kernel";

export interface RacyKernel extends PatchedKernel {
  readonly name: string;
  readonly cores: number;
  readonly severity: "error" | "warning";
  readonly at: Line;
  readonly says: RegExp;
}

const SCRIPT_SCHEDULER = "thread/scheduler.ts";
const SCRIPT_THREADS = "user/application.ts";
const SCHEDULER = "thread/scheduler.cc";
const THREADS = "user/application.cc";

/** The examples call `ready` only before other cores are on, which needs no lock. */
const SCRIPT_CALLS_READY: Patch = [
  SCRIPT_THREADS,
  "Scheduler.kill(this.victim);",
  "Scheduler.ready(new Application(20));",
];
const CALLS_READY: Patch[] = [
  [THREADS, "Scheduler::kill(victim);", "Scheduler::ready(&latecomer);"],
  [THREADS, "void Quitter::counted", "Application latecomer;\nvoid Quitter::counted"],
];

export const SHARED_COUNTER: Patch[] = [
  [SCRIPT_THREADS, "const WIDTH = 40;", "const WIDTH = 40;\nlet total = 0;"],
  [SCRIPT_THREADS, "this.counted(count);", "this.counted(count);\n      total++;"],
];

export const KILL_WITHOUT_LOCK: Patch[] = [
  [SCRIPT_SCHEDULER, "Scheduler.lock.lock();\n    thread.killed = true;", "thread.killed = true;"],
  [SCRIPT_SCHEDULER, "remove(thread);\n    Scheduler.lock.unlock();", "remove(thread);"],
];

/** Declares something, and uses it once in each turn. */
const inEachTurn = (declaration: string, statement: string): Patch[] => [
  [THREADS, "unsigned Application::created = 0;", `unsigned Application::created = 0;\n${declaration}`],
  [THREADS, "counted(count);", `counted(count);\n${statement}`],
];

const TAKE_TICKET = "__atomic_fetch_add(&nextTicket, 1, __ATOMIC_RELAXED);";
const WAIT_FOR_TURN = "while (__atomic_load_n(&nowServing, __ATOMIC_ACQUIRE) != ticket) Core::pause();";
const SERVE_NEXT = "__atomic_store_n(&nowServing, nowServing + 1, __ATOMIC_RELEASE);";
const otherLock = (lock: string, unlock: string): Patch[] => [
  ["sync/ticketlock.h", `unsigned ticket = ${TAKE_TICKET}`, ""],
  ["sync/ticketlock.h", WAIT_FOR_TURN, lock],
  ["sync/ticketlock.h", SERVE_NEXT, unlock],
  ["sync/ticketlock.h", "unsigned nowServing = 0;", "volatile unsigned taken = 0, wants[2] = {}, yields = 0;"],
];

const SLOW_TIMER: Patch = ["machine/platform.h", "= 1000;", "= 40000;"];

/** All threads store into one word. The kernel fails after 60 time slices, which only the experiments get to. */
export const FAILS_LATER: Patch[] = [
  [THREADS, "static unsigned buffer[SLOTS];", "static unsigned buffer[SLOTS];\nvolatile unsigned last;"],
  [THREADS, "        work();", "work();\nlast = id;"],
  [
    "machine/platform.cc",
    "organizer.resume();",
    'static unsigned slices; if (++slices == 60) asm volatile("ud2"); organizer.resume();',
  ],
];

const inBothOptimisations = (kernels: Omit<RacyKernel, "base">[]): RacyKernel[] =>
  kernels.flatMap((kernel) => [
    { ...kernel, base: "example", name: `${kernel.name} at -O0` },
    { ...kernel, base: "stack64-O3", name: `${kernel.name} at -O3` },
  ]);

export const RACY_TYPESCRIPT_KERNELS: RacyKernel[] = [
  {
    name: "ready takes no lock",
    base: "typescript",
    patches: [
      SCRIPT_CALLS_READY,
      [
        SCRIPT_SCHEDULER,
        "Scheduler.lock.lock();\n    Scheduler.readyList.enqueue(thread);\n    Scheduler.lock.unlock();",
        "Scheduler.readyList.enqueue(thread);",
      ],
    ],
    cores: 2,
    severity: "error",
    at: [SCRIPT_SCHEDULER, "enqueue(thread)"],
    says: /without the lock Scheduler.lock, which app\[\d+\] on core \d holds/,
  },
  {
    name: "kill takes no lock",
    base: "typescript",
    patches: KILL_WITHOUT_LOCK,
    cores: 2,
    severity: "error",
    at: [SCRIPT_SCHEDULER, "remove(thread)"],
    says: /without the lock Scheduler.lock/,
  },
  {
    name: "all threads count one variable up",
    base: "typescript",
    patches: SHARED_COUNTER,
    cores: 4,
    severity: "warning",
    at: [SCRIPT_THREADS, "total++"],
    says: /writes total, and nothing keeps .* an update is lost/,
  },
];

export const RACY_CPP_KERNELS: RacyKernel[] = [
  ...inBothOptimisations([
    {
      name: "ready takes no lock",
      patches: [
        ...CALLS_READY,
        [SCHEDULER, "lock.lock();\n    readyList.enqueue(thread);\n    lock.unlock();", "readyList.enqueue(thread);"],
      ],
      cores: 2,
      severity: "error",
      at: [SCHEDULER, "enqueue(thread)"],
      says: /without the lock Scheduler::lock/,
    },
    {
      name: "kill takes no lock",
      patches: [
        [
          SCHEDULER,
          "lock.lock();\n    thread->killed = true;\n    readyList.remove(thread);\n    lock.unlock();",
          "thread->killed = true;\n    readyList.remove(thread);",
        ],
      ],
      cores: 2,
      severity: "error",
      at: [SCHEDULER, "remove(thread)"],
      says: /without the lock Scheduler::lock/,
    },
  ]),
  {
    name: "the xadd of a ticket lock has no lock prefix",
    base: "example",
    patches: [
      [
        "sync/ticketlock.h",
        TAKE_TICKET,
        '1;\nasm volatile("xadd %0, %1" : "+r"(ticket), "+m"(nextTicket) : : "memory");',
      ],
    ],
    cores: 4,
    severity: "error",
    at: ["sync/ticketlock.h", "xadd"],
    says: /This xadd has no lock prefix/,
  },
  {
    name: "a lock tests its flag, and then sets it",
    base: "stack64-O3",
    patches: otherLock("while (taken) Core::pause();\ntaken = 1;", "taken = 0;"),
    cores: 2,
    severity: "error",
    at: ["sync/ticketlock.h", "taken = 1"],
    says: /writes Scheduler::lock.taken/,
  },
  {
    name: "one instruction counts a shared variable up, rarely",
    base: "stack32-O3",
    patches: inEachTurn("unsigned total;", "if (count % 40 == 0) total++;"),
    cores: 2,
    severity: "warning",
    at: [THREADS, "total++"],
    says: /total.* an update is lost/,
  },
  ...[
    [
      "a thread reads a variable before it takes the lock, and writes it under it",
      "unsigned seen = total;\nguard.lock(); total = seen + 1; guard.unlock();",
      /reads total without the lock guard.* an update is lost/,
    ],
    [
      "a thread prints between its read and its write",
      'unsigned seen = total;\nout << "seen: " << seen; total = seen + 1;',
      /reads total.* an update is lost/,
    ],
    [
      "a thread keeps the largest value without a lock",
      "unsigned seen = count * 16 + id; if (seen > total) total = seen;",
      /writes total.* an update is lost/,
    ],
    [
      "a lock that tests and then sets guards a counter",
      "for (bool seen = true; seen;) if (!(seen = busy)) busy = true;\ntotal++; busy = false;",
      /writes busy.* change total at the same time/,
    ],
  ].map(
    ([name, statement, says]) =>
      ({
        name,
        base: "example",
        patches: inEachTurn("unsigned total;\nvolatile bool busy;\nTicketlock guard;", statement as string),
        cores: 2,
        severity: "warning",
        at: [THREADS, "seen = "],
        says,
      }) as RacyKernel,
  ),
  {
    name: "schedule takes its thread before its lock, after the cores have polled a flag",
    base: "example",
    patches: [
      [
        SCHEDULER,
        "lock.lock();\n    Dispatcher::go(takeNext());",
        "Thread* first = takeNext();\n    lock.lock();\n    Dispatcher::go(first);",
      ],
      ["main.cc", "Quitter quitter", "volatile bool mayStart;\nQuitter quitter"],
      ["main.cc", "main_ap() {", "main_ap() {\nwhile (!mayStart) Core::pause();"],
      ["main.cc", "Core::startOthers();", "Core::startOthers(); mayStart = true;"],
    ],
    cores: 4,
    severity: "error",
    at: [SCHEDULER, "takeNext()"],
    says: /Scheduler::readyList/,
  },
  {
    name: "one thread uses a shared stream without the lock that the others take",
    base: "example",
    patches: inEachTurn(
      "TextStream shared(0, 24, 80);\nTicketlock streamLock;",
      "streamLock.lock(); shared.rewind(); shared << count; streamLock.unlock();\nif (id == 3 && count == 25) shared << '!';",
    ),
    cores: 4,
    severity: "warning",
    at: [THREADS, "'!'"],
    says: /writes shared\.\w+ without the lock streamLock/,
  },
  ...PLATFORMS.slice(0, process.env.STUBS_SWEEP ? undefined : 2).map(({ base }): RacyKernel => ({
    name: `a scheduler call is outside the Guard under a 40 ms timer, in ${base}`,
    base,
    patches: [
      SLOW_TIMER,
      [
        "syscall/threads.cc",
        "void Threads::ready(Thread& thread) {\n    Guarded section;",
        "void Threads::ready(Thread& thread) {",
      ],
      [
        THREADS,
        "void Producer::action() {",
        "Application latecomer;\nvoid Producer::action() {\n    Threads::ready(latecomer);",
      ],
    ],
    cores: 1,
    severity: "error",
    at: ["syscall/threads.cc", "ready("],
    says: /When an interrupt comes just before this access/,
  })),
  {
    name: "preempted threads count one variable up",
    base: "preemptive-toc64",
    patches: [
      SLOW_TIMER,
      [THREADS, "static unsigned buffer[SLOTS];", "static unsigned buffer[SLOTS], total;"],
      [THREADS, "        work();", "work();\ntotal++;"],
    ],
    cores: 1,
    severity: "warning",
    at: [THREADS, "total++"],
    says: /When an interrupt comes just before this access, an update is lost/,
  },
];

export const ORDERLY_CPP_KERNELS: (PatchedKernel & { name: string; cores: number })[] = [
  {
    name: "an atomic counter, a polled flag and a barrier",
    base: "stack64-O3",
    cores: 4,
    patches: inEachTurn(
      "unsigned total, arrived;\nvolatile bool isLate;",
      `__atomic_fetch_add(&total, 1, __ATOMIC_RELAXED);
       if (id == 2 && count == 9) isLate = true;
       if (isLate) out << '.';
       if (count == 5) __atomic_fetch_add(&arrived, 1, __ATOMIC_SEQ_CST);
       while (count == 5 && __atomic_load_n(&arrived, __ATOMIC_ACQUIRE) < 12) Scheduler::resume();`,
    ),
  },
  {
    name: "Peterson's lock",
    base: "example",
    cores: 2,
    patches: otherLock(
      'unsigned me = Core::id(); wants[me] = 1; yields = me; asm volatile("mfence" ::: "memory"); while (wants[1 - me] && yields == me) Core::pause();',
      "wants[Core::id()] = 0;",
    ),
  },
  {
    name: "Lamport's fast lock, which lets two cores pass its first test",
    base: "stack64-O3",
    cores: 2,
    patches: otherLock(
      `for (unsigned me = Core::id() + 1;;) {
         wants[me - 1] = 1; yields = me; asm volatile("mfence" ::: "memory");
         if (!taken) {
           taken = me; asm volatile("mfence" ::: "memory");
           if (yields == me) return;
           wants[me - 1] = 0;
           while (wants[2 - me]) Core::pause();
           if (taken == me) return;
         }
         wants[me - 1] = 0;
         while (taken) Core::pause();
       }`,
      "taken = 0; wants[Core::id()] = 0;",
    ),
  },
  { name: "the Guard and semaphores on four cores", base: "preemptive-stack64-O3", cores: 4 },
  { name: "the Guard and semaphores on one core", base: "preemptive-toc64", cores: 1 },
];
