#pragma once

#include "types.h"

// A coroutine: it runs action() on a stack of its own until it calls Scheduler::resume.
class Thread {
  public:
    Thread();
    virtual void action() = 0;

  private:
    friend class Scheduler;

    Thread* next = nullptr;
    void** stackPointer;
    alignas(16) void* stack[512];
};

// Round robin on one core. No interrupt handler calls it, so it needs no lock.
class Scheduler {
  public:
    static void ready(Thread* thread);
    [[noreturn]] static void schedule();
    static void resume();

  private:
    friend class Thread;

    static void kickoff();
    static Thread* takeNext();

    static Thread* readyList;
    static Thread* active;
};
