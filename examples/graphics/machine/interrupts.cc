#include "machine/interrupts.h"

#include "device/input.h"
#include "machine/ports.h"

namespace {

constexpr uint16_t MASTER = 0x20, SLAVE = 0xa0, PIT_CHANNEL = 0x40, PIT_CONTROL = 0x43;
constexpr uint8_t FIRST_VECTOR = 32, END_OF_INTERRUPT = 0x20;
constexpr unsigned TIMER = 0, KEYBOARD = 1, CASCADE = 2, MOUSE = 12, PIT_HERTZ = 1193182;

struct Frame;

struct Gate {
    uint16_t low, selector, flags, middle;
    uint64_t high;
} idt[FIRST_VECTOR + 16];

volatile bool hasTicked;

// With this attribute, the compiler saves the registers and returns with iretq.
__attribute__((interrupt)) void timerHandler(Frame*) {
    hasTicked = true;
    outb(MASTER, END_OF_INTERRUPT);
}

__attribute__((interrupt)) void keyboardHandler(Frame*) {
    Input::receive();
    outb(MASTER, END_OF_INTERRUPT);
}

__attribute__((interrupt)) void mouseHandler(Frame*) {
    Input::receive();
    outb(SLAVE, END_OF_INTERRUPT);
    outb(MASTER, END_OF_INTERRUPT);
}

void setGate(unsigned irq, void (*handler)(Frame*)) {
    uint64_t address = reinterpret_cast<uint64_t>(handler);
    idt[FIRST_VECTOR + irq] = {uint16_t(address), 0x08, 0x8e00, uint16_t(address >> 16), address >> 32};
}

void initPic(uint16_t port, uint8_t firstVector, uint8_t wiring, uint8_t enabledLines) {
    outb(port, 0x11);
    outb(port + 1, firstVector);
    outb(port + 1, wiring);
    outb(port + 1, 0x01);
    outb(port + 1, ~enabledLines);
}

}  // namespace

void Interrupts::init(unsigned ticksPerSecond) {
    setGate(TIMER, timerHandler);
    setGate(KEYBOARD, keyboardHandler);
    setGate(MOUSE, mouseHandler);
    struct __attribute__((packed)) {
        uint16_t limit;
        Gate* base;
    } pointer = {sizeof(idt) - 1, idt};
    asm volatile("lidt %0" : : "m"(pointer));

    initPic(MASTER, FIRST_VECTOR, 1 << CASCADE, 1 << TIMER | 1 << KEYBOARD | 1 << CASCADE);
    initPic(SLAVE, FIRST_VECTOR + 8, CASCADE, 1 << (MOUSE - 8));
    outb(PIT_CONTROL, 0x34);
    outb(PIT_CHANNEL, PIT_HERTZ / ticksPerSecond);
    outb(PIT_CHANNEL, PIT_HERTZ / ticksPerSecond >> 8);
    asm volatile("sti");
}

void Interrupts::waitForTick() {
    // No interrupt comes between sti and hlt, so no tick is missed.
    asm volatile("cli");
    while (!hasTicked) asm volatile("sti; hlt; cli");
    hasTicked = false;
    asm volatile("sti");
}
