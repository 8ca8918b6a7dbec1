// Draws 1280×1024×32 without a pause, and prints a dot for each picture. DRAW names the way.

#include "device/serialstream.h"
#include "types.h"

constexpr size_t WIDTH = 1280, HEIGHT = 1024;
static uint32_t buffer[WIDTH * HEIGHT];
static uint8_t* const framebuffer = reinterpret_cast<uint8_t*>(0xfd000000);

// As the handout of assignment 7 does it.
[[gnu::noipa, gnu::optimize("no-tree-loop-distribute-patterns", "no-tree-vectorize")]] void copyBytes(
    uint8_t* to, const uint8_t* from, size_t size) {
    for (size_t byte = 0; byte != size; byte++) to[byte] = from[byte];
}

void bytes(unsigned frame) {
    buffer[frame % (WIDTH * HEIGHT)] = frame;
    copyBytes(framebuffer, reinterpret_cast<uint8_t*>(buffer), sizeof(buffer));
}

void strings(unsigned frame) {
    buffer[frame % (WIDTH * HEIGHT)] = frame;
    void *to = framebuffer, *from = buffer;
    size_t size = sizeof(buffer);
    asm volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(size) : : "memory");
}

// No pixel stays as it was, in the buffer or on the screen.
void everything(unsigned frame) {
    for (size_t pixel = 0; pixel < WIDTH * HEIGHT; pixel++) buffer[pixel] = pixel * 3 + frame * 0x010101;
    strings(frame);
}

static void setRegister(uint16_t index, uint16_t value) {
    asm volatile("outw %0, %1" : : "a"(index), "d"(uint16_t(0x1ce)));
    asm volatile("outw %0, %1" : : "a"(value), "d"(uint16_t(0x1cf)));
}

extern "C" int main() {
    setRegister(1, WIDTH);
    setRegister(2, HEIGHT);
    setRegister(3, 32);
    setRegister(4, 0x41);
    for (unsigned frame = 1;; frame++) {
        DRAW(frame);
        SerialStream() << '.';
    }
}

extern "C" int main_ap() {
    return 0;
}
