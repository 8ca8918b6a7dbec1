#pragma once

#include "machine/ports.h"

// The PC speaker, which channel 2 of the PIT drives.
namespace Speaker {

inline void play(unsigned hertz) {
    outb(0x43, 0xb6);
    outb(0x42, 1193182 / hertz);
    outb(0x42, 1193182 / hertz >> 8);
    outb(0x61, inb(0x61) | 0x03);
}

inline void stop() {
    outb(0x61, inb(0x61) & ~0x03);
}

}  // namespace Speaker
