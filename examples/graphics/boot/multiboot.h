#pragma once

#include "types.h"

// What the boot loader tells the kernel. Only the part about the screen is spelled out.
struct MultibootInfo {
    static constexpr uint32_t HAS_FRAMEBUFFER = 1 << 12;

    uint32_t flags;
    uint8_t others[84];
    uint8_t* framebuffer;
    uint32_t pitch, width, height;
    uint8_t depth;
};
