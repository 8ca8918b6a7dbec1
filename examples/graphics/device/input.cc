#include "device/input.h"

#include "machine/ports.h"

namespace {

constexpr uint16_t DATA = 0x60, CONTROL = 0x64;
constexpr uint8_t HAS_BYTE = 0x01, IS_BUSY = 0x02, FROM_MOUSE = 0x20, RELEASED = 0x80;

volatile bool pressed[128];
volatile bool button;
int mouseMove;

uint8_t packet[3];
unsigned packetLength;

void send(uint16_t port, uint8_t byte) {
    while (inb(CONTROL) & IS_BUSY) {}
    outb(port, byte);
}

void receiveFromMouse(uint8_t byte) {
    packet[packetLength++] = byte;
    if (packetLength < sizeof(packet)) return;
    packetLength = 0;
    button = packet[0] & 0x01;
    mouseMove += packet[1] - (packet[0] & 0x10 ? 256 : 0);
}

}  // namespace

void Input::init() {
    send(CONTROL, 0x60);  // the configuration: both devices, with their interrupts, and scancode set 1
    send(DATA, 0x43);
    send(CONTROL, 0xd4);  // to the mouse: send packets
    send(DATA, 0xf4);
    while (!(inb(CONTROL) & HAS_BYTE)) {}
    inb(DATA);  // its acknowledgement
}

void Input::receive() {
    uint8_t status = inb(CONTROL);
    if (!(status & HAS_BYTE)) return;
    uint8_t byte = inb(DATA);
    if (status & FROM_MOUSE) receiveFromMouse(byte);
    else pressed[byte & ~RELEASED] = !(byte & RELEASED);
}

bool Input::isPressed(Key key) {
    return pressed[key];
}

bool Input::isButtonPressed() {
    return button;
}

int Input::takeMouseMove() {
    // In one instruction, as a packet may arrive at any time.
    return __atomic_exchange_n(&mouseMove, 0, __ATOMIC_RELAXED);
}
