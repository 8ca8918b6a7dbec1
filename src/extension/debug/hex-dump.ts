/** One word of a 64-bit stack. Longer rows would not fit beside the code on a laptop. */
const BYTES_PER_ROW = 8;

/** Rows of an address, some bytes and their ASCII characters. */
export function hexDump(address: bigint, bytes: Uint8Array): string[] {
  const rows: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += BYTES_PER_ROW) {
    const row = [...bytes.subarray(offset, offset + BYTES_PER_ROW)];
    const pairs = Array.from(
      { length: BYTES_PER_ROW },
      (_, index) => row[index]?.toString(16).padStart(2, "0") ?? "  ",
    );
    const text = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : ".")).join("");
    rows.push([(address + BigInt(offset)).toString(16).padStart(8, "0"), pairs.join(" "), text].join("  "));
  }
  return rows;
}
