/** DAP's base protocol. The library's own reader never finds the next message after a damaged one. */
import { isAscii } from "node:buffer";

/** Far above the largest `writeMemory`. */
const MAX_MESSAGE_BYTES = 64 * 2 ** 20;
const MAX_HEADER_BYTES = 4096;
const MAX_SHORT_LENGTH = 16_384;
const HEADER_END = "\r\n\r\n";

export function frameMessage(message: object): string | Buffer {
  const json = JSON.stringify(message);
  // A picture has megabytes, and Node is slow to encode and to count UTF-8. Short text is written fastest as it is.
  const isLongAscii = json.length > MAX_SHORT_LENGTH && !/[\u0080-\uffff]/.test(json);
  const text = `Content-Length: ${isLongAscii ? json.length : Buffer.byteLength(json)}${HEADER_END}${json}`;
  return isLongAscii ? Buffer.from(text, "latin1") : text;
}

/** Cuts a stream into messages. What is no message is reported and skipped. */
export class MessageReader {
  private chunks: Buffer[] = [];
  private buffered = 0;
  private bodyLength: number | undefined;

  constructor(
    private readonly onMessage: (message: unknown) => void,
    private readonly onProblem: (problem: string) => void,
  ) {}

  read(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    if (this.buffered < (this.bodyLength ?? 0)) return;
    let data: Buffer = Buffer.concat(this.chunks);
    for (;;) {
      const used = this.bodyLength === undefined ? this.readHeader(data) : this.readBody(data, this.bodyLength);
      if (used === undefined) break;
      data = data.subarray(used);
    }
    this.chunks = [data];
    this.buffered = data.length;
  }

  private readHeader(data: Buffer): number | undefined {
    const end = data.indexOf(HEADER_END);
    if (end < 0) return data.length > 2 * MAX_HEADER_BYTES ? data.length - MAX_HEADER_BYTES : undefined;
    // The rest of a damaged message may come before the header.
    const length = /Content-Length:[ \t]*(\d+)[ \t]*\r\n/i.exec(data.toString("latin1", 0, end + 2))?.[1];
    if (length === undefined) this.onProblem("a message has no valid Content-Length header");
    else if (Number(length) > MAX_MESSAGE_BYTES) this.onProblem(`a message of ${length} bytes is too long`);
    else this.bodyLength = Number(length);
    return end + HEADER_END.length;
  }

  private readBody(data: Buffer, length: number): number | undefined {
    if (data.length < length) return undefined;
    this.bodyLength = undefined;
    let message: unknown;
    try {
      const body = data.subarray(0, length);
      message = JSON.parse(body.toString(isAscii(body) ? "latin1" : "utf8"));
    } catch (error) {
      this.onProblem(`a message is not JSON (${(error as Error).message})`);
      return length;
    }
    this.onMessage(message);
    return length;
  }
}
