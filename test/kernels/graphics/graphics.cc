// Asks for graphics in the way that the last word of its command line names, such as "vbe=1024,768,32", and draws a
// pattern. It prints what it is told about the mode, and then "done". Nothing in that depends on the emulator.

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned;

extern "C" void call_video_bios();

namespace {

u8 in(u16 port) {
    u8 value;
    asm volatile("inb %1, %0" : "=a"(value) : "Nd"(port));
    return value;
}
void out(u16 port, u8 value) { asm volatile("outb %0, %1" : : "a"(value), "Nd"(port)); }
void outw(u16 port, u16 value) { asm volatile("outw %0, %1" : : "a"(value), "Nd"(port)); }

template <typename T>
volatile T& at(u32 address) {
    return *reinterpret_cast<volatile T*>(address);
}

void print(const char* text) {
    while (*text) out(0x3f8, *text++);
}

void print(u32 number) {
    if (number >= 16) print(number / 16);
    out(0x3f8, "0123456789abcdef"[number % 16]);
}

void show(const char* name, u32 value) {
    print(name), print(" "), print(value), print("\n");
}

void dump(const char* name, u32 address, u32 length) {
    print(name);
    for (u32 offset = 0; offset < length; offset++) print(" "), print(at<u8>(address + offset));
    print("\n");
}

struct Mode {
    u32 address, pitch, width, height, depth;
};

struct Answer {
    u16 ax, bx, cx, dx;
};

const u32 REGISTERS = 0x9000, CONTROLLER_INFO = 0x9200, MODE_INFO = 0x9400, WINDOW = 0xa0000;

Answer bios(u16 ax, u16 bx = 0, u16 cx = 0, u16 dx = 0, u16 di = 0) {
    const u16 registers[] = {ax, bx, cx, dx, di};
    for (int index = 0; index < 5; index++) at<u16>(REGISTERS + 2 * index) = registers[index];
    call_video_bios();
    return {at<u16>(REGISTERS), at<u16>(REGISTERS + 2), at<u16>(REGISTERS + 4), at<u16>(REGISTERS + 6)};
}

Mode mode_in(u32 info) {
    return {at<u32>(info + 40), at<u16>(info + 16), at<u16>(info + 18), at<u16>(info + 20), at<u8>(info + 25)};
}

/** It leaves out the window function, which lies elsewhere in each BIOS. */
void dump_mode_info(u32 info) {
    dump("window", info, 12);
    dump("mode", info + 16, 46);
}

u32 pattern(u32 x, u32 y) { return (x * 0x010305u) ^ (y * 0x050301u) ^ (x * y << 5); }

void draw(Mode mode, bool is_banked = false) {
    const u32 bytes = (mode.depth + 7) / 8;
    u32 bank = 0;
    for (u32 y = 0; y < mode.height; y++) {
        for (u32 x = 0; x < mode.width; x++) {
            for (u32 byte = 0; byte < bytes; byte++) {
                u32 offset = y * mode.pitch + x * bytes + byte;
                if (is_banked && offset >> 16 != bank) bios(0x4f05, 0, 0, bank = offset >> 16);
                at<u8>(mode.address + offset - (bank << 16)) = pattern(x, y) >> 8 * byte;
            }
        }
    }
}

void set_some_colours() {
    out(0x3c8, 100);
    for (int value = 0; value < 3 * 50; value++) out(0x3c9, value * 7);
}

void dump_palette() {
    out(0x3c7, 0);
    print("palette");
    for (int value = 0; value < 3 * 256; value++) print(" "), print(in(0x3c9));
    print("\n");
}

void by_multiboot(u32 info, bool through_window) {
    dump("framebuffer", info + 88, 22);
    const u8 type = at<u8>(info + 109);
    show("flags", at<u32>(info) & (type == 2 ? 0x1000 : 0x1800));
    if (type == 2) return;
    // GRUB aligns the colour fields, which the specification puts at 110.
    if (type == 1) dump("colours", info + 112, 6);
    else dump("colours", at<u32>(info + 112), 3 * at<u16>(info + 116));
    show("number", at<u16>(info + 80));
    dump("controller", at<u32>(info + 72), 6);
    dump_mode_info(at<u32>(info + 76));
    Mode mode = {at<u32>(info + 88), at<u32>(info + 96), at<u32>(info + 100), at<u32>(info + 104), at<u8>(info + 108)};
    if (through_window) mode.address = WINDOW;
    if (mode.depth == 8) dump_palette(), set_some_colours();
    draw(mode);
}

u32 mode_list() {
    at<u32>(CONTROLLER_INFO) = 0x32454256;
    show("4f00", bios(0x4f00, 0, 0, 0, CONTROLLER_INFO).ax);
    dump("controller", CONTROLLER_INFO, 6);
    show("memory", at<u16>(CONTROLLER_INFO + 18));
    return at<u16>(CONTROLLER_INFO + 16) * 16 + at<u16>(CONTROLLER_INFO + 14);
}

/** Those with a linear framebuffer and at least 8 bits. */
void list_modes() {
    for (u32 entry = mode_list(); at<u16>(entry) != 0xffff; entry += 2) {
        bios(0x4f01, 0, at<u16>(entry), 0, MODE_INFO);
        if (!(at<u8>(MODE_INFO) & 0x80) || mode_in(MODE_INFO).depth < 8) continue;
        show("number", at<u16>(entry));
        dump_mode_info(MODE_INFO);
    }
    show("unknown mode", bios(0x4f01, 0, 0x1ff, 0, MODE_INFO).ax);
}

void by_vbe(const u32* wanted, bool is_banked) {
    for (u32 entry = mode_list(); at<u16>(entry) != 0xffff; entry += 2) {
        const u16 number = at<u16>(entry);
        bios(0x4f01, 0, number, 0, MODE_INFO);
        Mode mode = mode_in(MODE_INFO);
        if (mode.width != wanted[0] || mode.height != wanted[1] || mode.depth != wanted[2]) continue;
        show("4f02", bios(0x4f02, number | (is_banked ? 0 : 0x4000)).ax);
        show("4f03", bios(0x4f03).bx);
        if (is_banked) mode.address = WINDOW;
        if (mode.depth == 8) dump_palette(), set_some_colours();
        return draw(mode, is_banked);
    }
}

/** The display interface of Bochs and QEMU. It shows the second of two pages. */
void by_bochs(const u32* wanted) {
    const u32 values[] = {wanted[0], wanted[1], wanted[2], 0x41, 0, wanted[0], 0, 0, wanted[1]};
    for (u16 index = 1; index <= 9; index++) outw(0x1ce, index), outw(0x1cf, values[index - 1]);
    const u32 pitch = wanted[0] * ((wanted[2] + 7) / 8);
    draw({0xfd000000 + pitch * wanted[1], pitch, wanted[0], wanted[1], wanted[2]});
}

void set_bank(u16 port, const u8* values, u8 count) {
    for (u8 index = 0; index < count; index++) outw(port, index | values[index] << 8);
}

void by_registers(bool is_planar) {
    const u8 sequencer[] = {0x03, 0x01, 0x0f, 0x00, u8(is_planar ? 0x06 : 0x0e)};
    static const u8 crt[] = {0x5f, 0x4f, 0x50, 0x82, 0x54, 0x80, 0xbf, 0x1f, 0x00, 0x41, 0x00, 0x00, 0x00,
                             0x00, 0x00, 0x00, 0x9c, 0x0e, 0x8f, 0x28, 0x40, 0x96, 0xb9, 0xa3, 0xff};
    static const u8 graphics[] = {0x00, 0x00, 0x00, 0x00, 0x00, 0x40, 0x05, 0x0f, 0xff};
    static const u8 attributes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0x41, 0x00, 0x0f, 0x00, 0x00};
    out(0x3c2, 0x63);
    set_bank(0x3c4, sequencer, sizeof(sequencer));
    outw(0x3d4, 0x0e11);
    set_bank(0x3d4, crt, sizeof(crt));
    set_bank(0x3ce, graphics, sizeof(graphics));
    in(0x3da);
    for (u8 index = 0; index < sizeof(attributes); index++) out(0x3c0, index), out(0x3c0, attributes[index]);
    out(0x3c0, 0x20);
    dump_palette();
    set_some_colours();
    draw({WINDOW, 320, 320, 200, 8});
}

void by_bios() {
    bios(0x0013);
    show("0f", bios(0x0f00).ax);
    dump_palette();
    draw({WINDOW, 320, 320, 200, 8});
}

u8 next_ps2_byte() {
    while (!(in(0x64) & 1)) {}
    return in(0x60);
}

void tell_mouse(u8 byte, int answers = 1) {
    out(0x64, 0xd4), out(0x60, byte);
    while (answers-- > 0) print(next_ps2_byte()), print(" ");
}

/** Prints each packet, and each byte from the serial port. */
void echo_input(bool has_wheel) {
    out(0x64, 0xa8);
    tell_mouse(0xff, 3);
    static const u8 knock[] = {0xf3, 200, 0xf3, 100, 0xf3, 80};
    for (u8 byte : knock) if (has_wheel) tell_mouse(byte);
    tell_mouse(0xf2, 2);
    tell_mouse(0xe8), tell_mouse(3), tell_mouse(0xf4), tell_mouse(0xe9, 4);
    print("done\n");
    for (;;) {
        if (in(0x3fd) & 1) show("serial", in(0x3f8));
        if ((in(0x64) & 0x21) != 0x21) continue;
        for (int byte = 0; byte < 3 + has_wheel; byte++) print(next_ps2_byte()), print(" ");
        print("mouse\n");
    }
}

void show_boot(u32 info) {
    for (u32 module = 0; module < at<u32>(info + 20); module++) {
        const u32 entry = at<u32>(info + 24) + 16 * module;
        show("alignment", at<u32>(entry) % 4096);
        dump("module", at<u32>(entry), at<u32>(entry + 4) - at<u32>(entry));
    }
    static const u8 memory_sizes[] = {0x15, 0x16, 0x17, 0x18, 0x30, 0x31, 0x34, 0x35};
    for (u8 index : memory_sizes) out(0x70, index), show("cmos", in(0x71));
    show("debug port", in(0xe9));
    out(0xe9, '!');
}

bool starts_with(const char* text, const char* start) {
    while (*start && *text == *start) text++, start++;
    return !*start;
}

}  // namespace

extern "C" void kernel_main(u32 info) {
    const char* way = reinterpret_cast<const char*>(at<u32>(info + 16));
    u32 numbers[3] = {}, count = 0;
    for (const char* next = way; *next; next++) if (*next == ' ') way = next + 1;
    for (const char* next = way; *next; next++) {
        if (*next == '=' || *next == ',') count++;
        else if (count > 0) numbers[count - 1] = 10 * numbers[count - 1] + *next - '0';
    }
    if (starts_with(way, "multiboot")) by_multiboot(info, false);
    if (starts_with(way, "window")) by_multiboot(info, true);
    if (starts_with(way, "modes")) list_modes();
    if (starts_with(way, "vbe")) by_vbe(numbers, false);
    if (starts_with(way, "banked")) by_vbe(numbers, true);
    if (starts_with(way, "bochs")) by_bochs(numbers);
    if (starts_with(way, "registers")) by_registers(false);
    if (starts_with(way, "planar")) by_registers(true);
    if (starts_with(way, "bios")) by_bios();
    if (starts_with(way, "input")) echo_input(numbers[0]);
    if (starts_with(way, "boot")) show_boot(info);
    print("done\n");
}
