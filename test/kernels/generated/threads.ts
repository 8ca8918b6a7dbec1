/** The thread class, dispatcher, scheduler and test program of each design. */
import { type Class, mutable, type Routine, when } from "./classes";
import type { Design } from "./design";
import { linksOf } from "./queues";

/** Free memory in which the test program counts each thread's turns, and notes the threads that see damage. */
export const TURNS_ADDRESS = 0x50000;
export const DAMAGE_ADDRESS = 0x51000;

/** What the test program does with which thread, and after how many turns. */
export const FATES = { exits: 1, returns: 2, kills: 3, isKilled: 4, killsItself: 5, turn: 6 };

function callsOf({ isStatic, lock, hasFinishSwitch, isPreemptive }: Design) {
  const [scheduler, dispatcher] = isStatic ? ["Scheduler::", "Dispatcher::"] : ["theScheduler.", "theDispatcher."];
  const unlockAfterSwitch = (owner: string) =>
    when(lock !== "none", hasFinishSwitch ? `${owner}finishSwitch();` : `${owner}guard.unlock();`);
  const shielded = (call: string) => (isPreemptive ? `{ disable(); ${call} enable(); }` : call);
  return { scheduler, dispatcher, unlockAfterSwitch, shielded };
}

export function threadClass(design: Design): Class {
  const { context, hasGoRoutine, passing, stack, stackBytes, isPreemptive, setsLifeAfterSwitch, decoy, language } =
    design;
  const { scheduler, dispatcher, unlockAfterSwitch } = callsOf(design);
  const contextOf = (thread: string) => (context === "value" ? `${thread}->context.sp` : `&${thread}->context`);
  const bottom = {
    member: "addressOf(this->stack)",
    arrays: "addressOf(stacks[this->id])",
    pool: `addressOf(stacks) + this->id * ${stackBytes}`,
    label: `addressOf(stacks) + this->id * ${stackBytes}`,
    heap: `addressOf(new char[${stackBytes}])`,
    "free memory": `0x400000 + this->id * ${stackBytes}`,
  }[stack];
  const kickoff = language === "c++" ? "&Thread::kickoff" : "Thread::kickoff";
  return {
    name: "Thread",
    fields: [
      "int id",
      "bool killed",
      ...linksOf(design),
      ...when(stack === "member", `char stack[${stackBytes}]`),
      "Context context",
      ...when(decoy === "bells", "Bell early", "Bell late"),
    ],
    routines: [
      { name: "action", modifier: "virtual", body: [`store(${DAMAGE_ADDRESS}, 1);`] },
      { name: "number", body: ["this->id = created++;", ...when(hasTable(design), "allThreads[this->id] = this;")] },
      ...mutable([
        {
          name: "constructor",
          prelude: "this->number();",
          body: [
            `let bottom = ${bottom};`,
            `prepareContext(&this->context, bottom + ${stackBytes}, addressOf(${kickoff}), this);`,
          ],
        },
        {
          name: "kickoff",
          modifier: "static",
          parameters: when(passing !== "active", "Thread* thread"),
          body: [
            ...when(passing === "active", `let thread = ${dispatcher}active();`),
            ...when(setsLifeAfterSwitch, `${dispatcher}life[coreId()] = thread;`),
            ...unlockAfterSwitch(scheduler),
            isPreemptive ? "{ enable(); thread->action(); disable(); }" : "thread->action();",
            `${scheduler}exit();`,
          ],
        },
        {
          name: "go",
          body: [hasGoRoutine ? `contextGo(${contextOf("this")});` : `contextSwitch(&unused, ${contextOf("this")});`],
        },
        {
          name: "switchTo",
          parameters: ["Thread* next"],
          body: [`contextSwitch(&this->context, ${contextOf("next")});`],
        },
      ]),
    ],
  };
}

export function hasTable({ queue, decoy }: Design) {
  return queue === "ids" || decoy === "table";
}

export function dispatcherClass({ isStatic, setsLifeAfterSwitch }: Design): Class {
  const life = "this->life[coreId()]";
  return {
    name: "Dispatcher",
    isStatic,
    fields: ["Thread* life[8]"],
    routines: mutable([
      { name: "active", returns: "Thread*", body: [`return ${life};`] },
      {
        name: "go",
        parameters: ["Thread* first"],
        body: [...when(!setsLifeAfterSwitch, `${life} = first;`), "first->go();"],
      },
      {
        name: "dispatch",
        parameters: ["Thread* next"],
        body: [
          "let old = this->active();",
          ...when(!setsLifeAfterSwitch, `${life} = next;`),
          "old->switchTo(next);",
          ...when(setsLifeAfterSwitch, `${life} = old;`),
        ],
      },
    ]),
  };
}

export function schedulerClass(design: Design): Class {
  const { isStatic, removesKilled, assertsThread, hasFinishSwitch, decoy } = design;
  const { dispatcher, unlockAfterSwitch } = callsOf(design);
  const hasLock = design.lock !== "none";
  const [lock, unlock] = [when(hasLock, "this->guard.lock();"), when(hasLock, "this->guard.unlock();")];
  const hasHelper = assertsThread || !removesKilled;
  const take = `let next = ${hasHelper ? "this->takeNext()" : "this->readyList.dequeue()"};`;
  const takeNext = [
    "let next = this->readyList.dequeue();",
    ...when(!removesKilled, "while (next != null && next->killed) next = this->readyList.dequeue();"),
    ...when(assertsThread, "assert(next != null);"),
    "return next;",
  ];
  const routines: Routine[] = [
    { name: "ready", parameters: ["Thread* thread"], body: [...lock, "this->readyList.enqueue(thread);", ...unlock] },
    { name: "schedule", body: [...lock, take, `${dispatcher}go(next);`] },
    {
      name: "resume",
      body: [
        ...lock,
        `let old = ${dispatcher}active();`,
        "if (!old->killed) this->readyList.enqueue(old);",
        take,
        `if (next != old) ${dispatcher}dispatch(next);`,
        ...unlockAfterSwitch("this->"),
      ],
    },
    {
      name: "exit",
      body: [
        ...lock,
        ...when(decoy === "graveyard", `this->graveyard.enqueue(${dispatcher}active());`),
        take,
        `${dispatcher}dispatch(next);`,
      ],
    },
    {
      name: "kill",
      parameters: ["Thread* thread"],
      body: [...lock, "thread->killed = true;", ...when(removesKilled, "this->readyList.remove(thread);"), ...unlock],
    },
  ];
  if (hasHelper) routines.push({ name: "takeNext", returns: "Thread*", body: takeNext });
  if (hasLock && hasFinishSwitch) routines.push({ name: "finishSwitch", body: unlock });
  const fields = [...when(decoy === "graveyard", "Fifo graveyard"), "Fifo readyList", ...when(hasLock, "Guard guard")];
  return { name: "Scheduler", isStatic, fields, routines: mutable(routines) };
}

/** A thread's bells are in a list of their own all the time, whether it runs or not. */
export const BELLS: Class[] = [
  { name: "Bell", fields: ["Bell* later", "int ticks"] },
  {
    name: "Ringer",
    fields: ["Bell* first", "Bell* last"],
    routines: [
      {
        name: "add",
        parameters: ["Bell* bell"],
        body: ["if (this->first == null) this->first = bell; else this->last->later = bell;", "this->last = bell;"],
      },
    ],
  },
];

export function programClasses(design: Design): Class[] {
  const { threads, threadsOnHeap, lock, joinDelay, bootDelay, decoy, isPreemptive, language } = design;
  const { scheduler, shielded } = callsOf(design);
  const isDue = (id: number) => `if (id == ${id} && turn == ${FATES.turn + id})`;
  const app = (index: string | number) => `${threadsOnHeap ? "" : "&"}app[${index}]`;
  const delay = (rounds: number) =>
    when(rounds > 0, `for (let i = 0; i < ${rounds}; i++) store(${DAMAGE_ADDRESS + 0x100}, i);`);
  const values = [0, 1, 2, 3, 4];
  const action = [
    "let id = this->id;",
    // These are enough to keep a value in each callee-saved register across the switch.
    ...values.map((index) => `let v${index} = mix(id + ${index});`),
    "for (let turn = 1; ; turn++) {",
    `store(${TURNS_ADDRESS} + id * 8, turn);`,
    `${isDue(FATES.exits)} ${shielded(`${scheduler}exit();`)}`,
    `${isDue(FATES.returns)} return;`,
    `${isDue(FATES.kills)} ${shielded(`${scheduler}kill(${app(FATES.isKilled)});`)}`,
    `${isDue(FATES.killsItself)} ${shielded(`${scheduler}kill(this);`)}`,
    ...when(isPreemptive, `for (let i = 0; i < 60; i++) store(${DAMAGE_ADDRESS + 0x100}, i);`),
    shielded(`${scheduler}resume();`),
    `if (id != this->id || ${values.map((index) => `v${index} != mix(id + ${index})`).join(" || ")}) store(${DAMAGE_ADDRESS}, 1);`,
    "}",
  ];
  const start = [...when(isPreemptive, "startInterrupts();"), `${scheduler}schedule();`];
  const main = [
    ...when(threadsOnHeap, `for (let i = 0; i < ${threads}; i++) app[i] = new Worker();`),
    ...when(decoy === "bells", `let owner = ${app(0)};`, "ringer.add(&owner->early);", "ringer.add(&owner->late);"),
    `for (let i = 0; i < ${threads}; i++) ${scheduler}ready(${app("i")});`,
    ...delay(bootDelay),
    ...when(lock !== "none", "Core::startOthers();"),
    ...start,
  ];
  return [
    { name: "Worker", base: "Thread", routines: [{ name: "action", modifier: "override", body: action }] },
    {
      name: "",
      fields: [`Worker${threadsOnHeap ? "*" : ""} app[${threads}]`, ...when(decoy === "bells", "Ringer ringer")],
      routines: [
        { name: language === "c++" ? "boot" : "main", body: main },
        { name: language === "c++" ? "join" : "main_ap", body: [...delay(joinDelay), ...start] },
      ],
    },
  ];
}
