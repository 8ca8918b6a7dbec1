# make         builds .build/system
# make qemu    runs it in QEMU, which takes GRUB's tools

CXX = g++
CXXFLAGS = -std=c++17 -I. -Wall -Wextra -O0 -g -m64 -mno-red-zone -mgeneral-regs-only \
	-ffreestanding -fno-pic -fno-rtti -fno-exceptions -fno-stack-protector -fno-threadsafe-statics

BUILD = .build
SOURCES = $(sort $(wildcard *.cc */*.cc */*.asm))
OBJECTS = $(SOURCES:%=$(BUILD)/%.o)

$(BUILD)/system: $(OBJECTS) boot/sections.ld
	ld -T boot/sections.ld -z max-page-size=0x1000 -z noexecstack -o $@ $(OBJECTS)

$(BUILD)/%.cc.o: %.cc Makefile
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/%.asm.o: %.asm Makefile
	@mkdir -p $(@D)
	nasm -f elf64 -o $@ $<

qemu: $(BUILD)/system
	mkdir -p $(BUILD)/iso/boot/grub
	printf 'multiboot /system\nboot\n' > $(BUILD)/iso/boot/grub/grub.cfg
	grub-mkrescue -o $(BUILD)/system.iso $(BUILD)/iso $<
	qemu-system-x86_64 -cdrom $(BUILD)/system.iso

clean:
	rm -rf $(BUILD)

.PHONY: qemu clean

-include $(OBJECTS:.o=.d)
