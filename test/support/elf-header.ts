import { MULTIBOOT_HEADER_MAGIC } from "../../src/formats/multiboot";

/** Just enough of a file to be recognised as a kernel. */
export function elfHeader({ size = 200, type = 2, multiboot = true } = {}) {
  const bytes = Buffer.alloc(size);
  bytes.write("\x7fELF", "latin1");
  bytes.writeUInt16LE(type, 16);
  if (multiboot)
    [MULTIBOOT_HEADER_MAGIC, 0, -MULTIBOOT_HEADER_MAGIC].forEach((word, index) =>
      bytes.writeInt32LE(word, 100 + 4 * index),
    );
  return bytes;
}
