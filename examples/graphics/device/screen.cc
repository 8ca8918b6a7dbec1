#include "device/screen.h"

namespace {

uint8_t* framebuffer;
uint32_t pitch;
uint32_t buffer[Screen::HEIGHT][Screen::WIDTH];

}  // namespace

bool Screen::init(const MultibootInfo& info) {
    framebuffer = info.framebuffer;
    pitch = info.pitch;
    return info.flags & MultibootInfo::HAS_FRAMEBUFFER && info.width == WIDTH && info.height == HEIGHT && info.depth == 32;
}

void Screen::fill(int x, int y, int width, int height, uint32_t colour) {
    for (int line = y; line < y + height; line++) {
        uint32_t* pixel = &buffer[line][x];
        uint64_t count = width;
        asm volatile("rep stosl" : "+D"(pixel), "+c"(count) : "a"(colour) : "memory");
    }
}

void Screen::disc(int x, int y, int radius, uint32_t colour) {
    for (int dy = -radius; dy <= radius; dy++) {
        for (int dx = -radius; dx <= radius; dx++) {
            if (dx * dx + dy * dy <= radius * radius) buffer[y + dy][x + dx] = colour;
        }
    }
}

void Screen::show() {
    for (int line = 0; line < HEIGHT; line++) {
        void* from = buffer[line];
        void* to = framebuffer + line * pitch;
        uint64_t words = sizeof(buffer[line]) / 8;
        asm volatile("rep movsq" : "+S"(from), "+D"(to), "+c"(words) : : "memory");
    }
}
