import type { FindingKind } from "./types";

/** Each group is one checkbox among the user's breakpoints, so there are few. */
export const FINDING_GROUPS = [
  { id: "switches", label: "Switch and stack mistakes" },
  { id: "scheduling", label: "Scheduler and lock mistakes" },
  { id: "faults", label: "Exceptions and assertions" },
] as const;

export const FINDING_KINDS = [
  { id: "switch", group: "switches", label: "Broken switch routine", description: "It loses a callee-saved register or the stack pointer, or runs off its end." },
  { id: "stack-overflow", group: "switches", label: "Stack overflow", description: "A stack grows past the end of its memory." },
  { id: "stack-placement", group: "switches", label: "Misplaced stack", description: "A new thread's stack lies outside its array, or in a frame that has returned." },
  { id: "stack-alignment", group: "switches", label: "Misaligned stack", description: "A new thread's stack pointer is no multiple of the word size." },
  { id: "red-zone", group: "switches", label: "Red zone overwritten", description: "An interrupt overwrites variables that a function keeps below its stack pointer." },
  { id: "context-overwritten", group: "switches", label: "Saved context overwritten", description: "A parked thread's registers, return address or stack pointer were changed." },
  { id: "thread-start", group: "switches", label: "Wrong thread start", description: "A new thread starts at a wrong address, or with a wrong argument." },
  { id: "thread-return", group: "switches", label: "Return into nowhere", description: "A thread's first function returns." },
  { id: "two-cores", group: "scheduling", label: "Thread on two cores", description: "A core switches to a thread that another core runs, or has not saved yet." },
  { id: "life-pointer", group: "scheduling", label: "Wrong life pointer", description: "The kernel takes another thread for the running one." },
  { id: "null-switch", group: "scheduling", label: "Switch to no thread", description: "A switch gets a null or wild pointer for a thread." },
  { id: "ready-list", group: "scheduling", label: "Broken ready list", description: "It has a cycle or a duplicate, or holds a running, waiting or ended thread." },
  { id: "ready-list-race", group: "scheduling", label: "Unsynchronised ready list", description: "Two cores change it with no lock between them." },
  { id: "lost-thread", group: "scheduling", label: "Lost thread", description: "A thread is taken from the ready list, but no core switches to it." },
  { id: "deadlock", group: "scheduling", label: "Deadlock", description: "Cores wait for locks that nobody can release." },
  { id: "endless-wait", group: "scheduling", label: "Endless wait", description: "Every core is in a loop that nothing can end." },
  { id: "endless-sleep", group: "scheduling", label: "Endless sleep", description: "Every core sleeps for good, while threads are ready or waiting." },
  { id: "interrupt", group: "faults", label: "Broken interrupt handling", description: "An interrupt does not get to its handler or back, or its handler changes a register." },
  { id: "lost-interrupt", group: "faults", label: "Starved interrupt", description: "An interrupt waits in vain for an EOI, an sti or its epilogue." },
  { id: "halt", group: "faults", label: "Halt amid threads", description: "A core halts for good while threads wait for their turn." },
  { id: "exception", group: "faults", label: "CPU exception", description: "An exception, up to a triple fault." },
  { id: "assertion", group: "faults", label: "Failed assertion", description: "A failed assertion, a panic or a run-time error." },
  { id: "unsupported", group: "faults", label: "Unsupported feature", description: "The kernel uses something that the machine does not have, or resets it." },
] as const satisfies readonly FindingKind[]; // prettier-ignore

export type KindId = (typeof FINDING_KINDS)[number]["id"];
