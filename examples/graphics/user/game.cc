#include "user/game.h"

#include "device/input.h"
#include "device/speaker.h"
#include "machine/interrupts.h"

constexpr int KEY_SPEED = 12, MAX_SHOWN_HITS = 38;

static int clamp(int value, int low, int high) {
    return value < low ? low : value > high ? high : value;
}

void Paddle::action() {
    while (true) {
        int move = Input::takeMouseMove();
        if (Input::isPressed(Input::LEFT)) move -= KEY_SPEED;
        if (Input::isPressed(Input::RIGHT)) move += KEY_SPEED;
        x = clamp(x + move, 0, Screen::WIDTH - WIDTH);
        Scheduler::resume();
    }
}

void Ball::action() {
    while (true) {
        x = paddle.x + Paddle::WIDTH / 2;
        y = Paddle::TOP - RADIUS - 1;
        if (Input::isButtonPressed() || Input::isPressed(Input::SPACE)) fly();
        Scheduler::resume();
    }
}

// Returns when the paddle has missed the ball.
void Ball::fly() {
    int dx = 7, dy = -9;
    for (hits = 0; y < Screen::HEIGHT - RADIUS - 1;) {
        x = clamp(x + dx, RADIUS, Screen::WIDTH - RADIUS - 1);
        y = clamp(y + dy, RADIUS, Screen::HEIGHT - RADIUS - 1);
        if (x == RADIUS || x == Screen::WIDTH - RADIUS - 1) dx = -dx;
        if (y == RADIUS) dy = -dy;
        bool isOverPaddle = x + RADIUS > paddle.x && x - RADIUS < paddle.x + Paddle::WIDTH;
        if (dy > 0 && y + RADIUS >= Paddle::TOP && y < Paddle::TOP && isOverPaddle) {
            dy = -dy;
            Speaker::play(440 + 20 * ++hits);
        }
        Scheduler::resume();
        Speaker::stop();
    }
}

void Painter::action() {
    while (true) {
        Screen::fill(0, 0, Screen::WIDTH, Screen::HEIGHT, 0x102040);
        for (int hit = 0; hit < ball.hits && hit < MAX_SHOWN_HITS; hit++) Screen::fill(16 + 16 * hit, 16, 10, 10, 0x40e080);
        Screen::fill(paddle.x, Paddle::TOP, Paddle::WIDTH, Paddle::HEIGHT, 0xe0e0e0);
        Screen::disc(ball.x, ball.y, Ball::RADIUS, 0xffb020);
        Screen::show();
        Interrupts::waitForTick();
        Scheduler::resume();
    }
}
