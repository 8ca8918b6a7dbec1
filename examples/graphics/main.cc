#include "device/input.h"
#include "machine/interrupts.h"
#include "user/game.h"

constexpr unsigned PICTURES_PER_SECOND = 30;

using Constructor = void (*)();

// From the linker script.
extern "C" Constructor constructors_begin[], constructors_end[];

Paddle paddle;
Ball ball;
Painter painter;

extern "C" void __cxa_pure_virtual() {
    __builtin_trap();
}

extern "C" void kernel_init(const MultibootInfo* info) {
    for (Constructor* constructor = constructors_begin; constructor != constructors_end; constructor++) {
        (*constructor)();
    }
    if (!Screen::init(*info)) return;
    Input::init();
    Interrupts::init(PICTURES_PER_SECOND);

    Scheduler::ready(&paddle);
    Scheduler::ready(&ball);
    Scheduler::ready(&painter);
    Scheduler::schedule();
}
