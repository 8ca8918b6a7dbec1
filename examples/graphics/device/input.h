#pragma once

// The keyboard and the mouse, which share the PS/2 controller.
namespace Input {

enum Key { SPACE = 0x39, LEFT = 0x4b, RIGHT = 0x4d };

void init();

// For the interrupt handlers: takes a byte from the controller.
__attribute__((no_caller_saved_registers)) void receive();

bool isPressed(Key key);
bool isButtonPressed();

// How far the mouse has moved to the right since the last call.
int takeMouseMove();

}  // namespace Input
