#pragma once

#include "boot/multiboot.h"

// Threads draw into a buffer, and show() copies the whole of it. So nobody sees half a picture.
namespace Screen {

constexpr int WIDTH = 640, HEIGHT = 480;

// False if the boot loader has not set the mode that the Multiboot header asks for.
bool init(const MultibootInfo& info);

// A colour is 0xRRGGBB.
void fill(int x, int y, int width, int height, uint32_t colour);
void disc(int x, int y, int radius, uint32_t colour);
void show();

}  // namespace Screen
