// Compute-bound guests, each about a second long. WORKLOAD names the one to run; its result goes to the serial port.

#include "device/serialstream.h"
#include "types.h"

static uint32_t state = 1;

static uint32_t random() {
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

unsigned long nothing() {
    return 0;
}

struct Step {
    virtual unsigned long apply(unsigned long value) const = 0;
};

struct Add : Step {
    unsigned long apply(unsigned long value) const override { return value + 7; }
};

struct Mix : Step {
    unsigned long apply(unsigned long value) const override { return value * 3 ^ value >> 5; }
};

[[gnu::noipa]] static unsigned long fibonacci(unsigned n) {
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

// Recursion and virtual calls.
unsigned long calls() {
    static const Add add;
    static const Mix mix;
    const Step* volatile steps[] = {&add, &mix, &add, &add};
    unsigned long value = fibonacci(36);
    for (unsigned round = 0; round < 20'000'000; round++) value = steps[round % 4]->apply(value);
    return value;
}

// A sieve, a walk through a shuffled list and a matrix product.
unsigned long memory() {
    constexpr unsigned LIMIT = 4'000'000, NODES = 1 << 16, SIDE = 128;
    static bool composite[LIMIT];
    static uint32_t next[NODES], left[SIDE][SIDE], right[SIDE][SIDE], product[SIDE][SIDE];
    unsigned long result = 0;

    for (unsigned round = 0; round < 8; round++) {
        for (unsigned n = 2; n < LIMIT; n++) {
            if (composite[n]) continue;
            result++;
            for (unsigned multiple = 2 * n; multiple < LIMIT; multiple += n) composite[multiple] = true;
        }
    }

    for (unsigned node = 1; node < NODES; node++) {
        unsigned other = random() % node;
        next[node] = next[other];
        next[other] = node;
    }
    for (unsigned step = 0, node = 0; step < 30'000'000; step++) result += node = next[node];

    for (unsigned round = 0; round < 40; round++) {
        for (unsigned i = 0; i < SIDE; i++) left[i][round] = right[round][i] = random();
        for (unsigned i = 0; i < SIDE; i++) {
            for (unsigned j = 0; j < SIDE; j++) {
                for (unsigned k = 0; k < SIDE; k++) product[i][j] += left[i][k] * right[k][j];
            }
        }
        result += product[round][round];
    }
    return result;
}

static void quicksort(uint32_t* values, int low, int high) {
    while (low < high) {
        uint32_t pivot = values[(low + high) / 2];
        int i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot) i++;
            while (values[j] > pivot) j--;
            if (i > j) break;
            uint32_t kept = values[i];
            values[i++] = values[j];
            values[j--] = kept;
        }
        quicksort(values, low, j);
        low = i;
    }
}

// Collatz sequences and sorting.
unsigned long branches() {
    constexpr unsigned COUNT = 1 << 16;
    static uint32_t values[COUNT];
    unsigned long result = 0;
    for (unsigned long start = 1; start < 1'000'000; start++) {
        for (unsigned long n = start; n != 1; result++) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
    }
    for (unsigned round = 0; round < 50; round++) {
        for (uint32_t& value : values) value = random();
        quicksort(values, 0, COUNT - 1);
        result += values[round];
    }
    return result;
}

// A delay loop as students write it, in a kernel that is built without optimisation.
[[gnu::optimize("O0")]] unsigned long delay() {
    for (unsigned dot = 0; dot < 8; dot++) {
        for (int round = 0; round < 84'000'000; round++) {}
        SerialStream() << '.';
    }
    return 0;
}

extern "C" int main() {
    SerialStream serial;
    serial << WORKLOAD() << '\n';
    return 0;
}

extern "C" int main_ap() {
    return 0;
}
