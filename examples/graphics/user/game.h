#pragma once

#include "device/screen.h"
#include "thread/scheduler.h"

// Each thread has one turn for each picture.

class Paddle : public Thread {
  public:
    static constexpr int WIDTH = 96, HEIGHT = 12, TOP = Screen::HEIGHT - 40;
    int x = (Screen::WIDTH - WIDTH) / 2;

    void action() override;
};

class Ball : public Thread {
  public:
    static constexpr int RADIUS = 12;
    int x = 0, y = 0, hits = 0;

    void action() override;

  private:
    void fly();
};

class Painter : public Thread {
  public:
    void action() override;
};

extern Paddle paddle;
extern Ball ball;
