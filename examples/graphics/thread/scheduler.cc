#include "thread/scheduler.h"

extern "C" void context_switch(void*** current, void** next);
extern "C" [[noreturn]] void context_launch(void** first);

constexpr int PRESERVED_REGISTERS = 6;

Thread* Scheduler::readyList;
Thread* Scheduler::active;

Thread::Thread() {
    stackPointer = stack + sizeof(stack) / sizeof(*stack);
    *--stackPointer = nullptr;  // the return address of kickoff, which never returns
    *--stackPointer = reinterpret_cast<void*>(Scheduler::kickoff);
    for (int i = 0; i < PRESERVED_REGISTERS; i++) *--stackPointer = nullptr;
}

void Scheduler::kickoff() {
    active->action();
}

void Scheduler::ready(Thread* thread) {
    Thread** end = &readyList;
    while (*end != nullptr) end = &(*end)->next;
    thread->next = nullptr;
    *end = thread;
}

void Scheduler::schedule() {
    active = takeNext();
    context_launch(active->stackPointer);
}

void Scheduler::resume() {
    Thread* current = active;
    ready(current);
    active = takeNext();
    if (active != current) context_switch(&current->stackPointer, active->stackPointer);
}

Thread* Scheduler::takeNext() {
    Thread* first = readyList;
    readyList = first->next;
    return first;
}
