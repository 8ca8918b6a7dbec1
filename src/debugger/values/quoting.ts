/** Shows guest text as a literal on one line, with all invisible characters escaped. */

const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\0": "\\0", "\\": "\\\\" };

export function quote(text: string, mark: '"' | "'" = '"'): string {
  const escaped = text.replace(/[\p{C}\p{Zl}\p{Zp}\\"']/gu, (character) => {
    if (character === '"' || character === "'") return character === mark ? `\\${mark}` : character;
    const code = character.codePointAt(0) ?? 0;
    return ESCAPES[character] ?? (code < 0x100 ? byteEscape(code) : `\\u{${code.toString(16)}}`);
  });
  return mark + escaped + mark;
}

/**
 * Reads the bytes as UTF-8 if it can. Otherwise their code page is unknown, so those above 127 are shown as numbers.
 */
export function quoteBytes(bytes: Uint8Array, mark: '"' | "'" = '"'): string {
  try {
    return quote(new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes), mark);
  } catch {
    return quote(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""), mark).replace(
      /[\xa0-\xff]/g,
      (byte) => byteEscape(byte.charCodeAt(0)),
    );
  }
}

function byteEscape(code: number): string {
  return `\\x${code.toString(16).padStart(2, "0")}`;
}
