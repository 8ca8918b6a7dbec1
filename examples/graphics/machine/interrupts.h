#pragma once

namespace Interrupts {

// Turns on the interrupts of the keyboard, of the mouse, and of a timer that ticks once for each picture.
void init(unsigned ticksPerSecond);

// Halts the core until the next tick.
void waitForTick();

}  // namespace Interrupts
