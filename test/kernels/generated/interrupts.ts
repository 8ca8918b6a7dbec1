/** The interrupt code of a preemptive design: its IDT, its timer, the entry routine and the handler. */
import { type Class, mutable, when } from "./classes";
import type { Design } from "./design";

/** Free memory in which the handler counts each core's ticks. */
export const TICKS_ADDRESS = 0x52000;

export const INTERRUPT_ROUTINES = ["timer_entry", ".fillGate", ".startInterrupts", ".handleTick"];

/** The drivers, which are handed out, and so are never changed. */
export function driversOf({ timer }: Design) {
  const declarations = `
extern "C" { void timer_entry(); void handleTick(); }
#define store16(address, value) (*(volatile uint16_t*)(address) = (value))
word codeSelector(); void loadIdt(word base, word limit); void remapPic(); void startTimer(); void acknowledge(); void countTick();`;
  const apic = `
void startTimer() {
  out(0x21, 0xff);
  LAPIC::at(LAPIC::SPURIOUS_VECTOR) = 0x1ff; LAPIC::at(LAPIC::TIMER_DIVISOR) = 0xb;
  LAPIC::at(LAPIC::TIMER) = 0x20000 | 32; LAPIC::at(LAPIC::TIMER_INITIAL_COUNT) = 97000;
}
void acknowledge() { LAPIC::at(LAPIC::END_OF_INTERRUPT) = 0; }`;
  const pit = `
void remapPic() { if (coreId() == 0) { out(0x20, 0x11); out(0x21, 32); out(0x21, 4); out(0x21, 1); } }
void startTimer() { if (coreId() == 0) { out(0x43, 0x34); out(0x40, 116); out(0x40, 0); out(0x21, 0xfe); } }
void acknowledge() { out(0x20, 0x20); }`;
  const definitions = `
static void out(uint16_t port, uint8_t value) { asm volatile("outb %0, %1" :: "a"(value), "Nd"(port)); }
word codeSelector() { word value; asm volatile("mov %%cs, %0" : "=r"(value)); return value; }
void loadIdt(word base, word limit) { struct [[gnu::packed]] { uint16_t limit; word base; } table{(uint16_t)limit, base}; asm volatile("lidt %0" :: "m"(table)); }
void countTick() { ++*(volatile word*)(${TICKS_ADDRESS} + coreId() * 8); }
${timer === "pit" ? pit : apic}`;
  return { declarations, definitions };
}

export function entryRoutineOf({ bits, scratchRegisters }: Design) {
  return [
    ...scratchRegisters.map((register) => `push ${register}`),
    "cld",
    "call handleTick",
    ...scratchRegisters.toReversed().map((register) => `pop ${register}`),
    bits === 64 ? "iretq" : "iret",
  ];
}

export function interruptClass({ bits, isStatic, timer }: Design): Class {
  const gateBytes = bits / 4;
  return {
    name: "",
    fields: [`char gates[${48 * gateBytes}]`],
    routines: mutable([
      {
        name: "fillGate",
        parameters: ["word gate", "word entry"],
        body: [
          "store16(gate, entry);",
          "store16(gate + 2, codeSelector());",
          "store16(gate + 4, 0x8e00);",
          "store16(gate + 6, entry >> 16);",
        ],
      },
      {
        name: "startInterrupts",
        body: [
          `fillGate(addressOf(gates) + ${32 * gateBytes}, addressOf(timer_entry));`,
          "loadIdt(addressOf(gates), sizeof(gates) - 1);",
          ...when(timer === "pit", "remapPic();"),
        ],
        // Without this the kernel would be a correct one that has no time slices.
        postlude: "startTimer();",
      },
      {
        name: "handleTick",
        prelude: "countTick();",
        body: ["acknowledge();", `${isStatic ? "Scheduler::" : "theScheduler."}resume();`],
      },
    ]),
  };
}
