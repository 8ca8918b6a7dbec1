import type { DebugProtocol } from "@vscode/debugprotocol";
import * as v from "valibot";
import type { DisassembledRow } from "../../debugger/types";
import { addressOf, formatAddress, wordOf } from "../../formats/addresses";
import { UserError } from "../../formats/diagnostic";
import type { Adapter } from "../adapter";
import { FLAG, INTEGER, integerBetween, TEXT } from "../validation";
import { handler, type Handlers } from "./handler";
import { announceEdit } from "./variables";

const MAX_READ_BYTES = 16 * 2 ** 20;
const MAX_INSTRUCTIONS = 100_000;
/** Nothing can be mapped further than this from either end of memory, and a number holds such an address exactly. */
const ADDRESS_LIMIT = 2 ** 52;

const ADDRESS = { memoryReference: TEXT, offset: v.optional(INTEGER) };

export const MEMORY_REQUESTS: Handlers = {
  readMemory: handler(
    { ...ADDRESS, count: integerBetween(0, MAX_READ_BYTES) },
    ({ session }, { memoryReference, offset, count }): DebugProtocol.ReadMemoryResponse["body"] => {
      const address = parseAddress(memoryReference, offset);
      if (!isWithinReach(address)) return { address: formatReference(address), unreadableBytes: count };
      const { bytes, gap } = session.memory.read(addressOf(address), count);
      const data = bytes.length > 0 || address < ADDRESS_LIMIT ? Buffer.from(bytes).toString("base64") : undefined;
      return { address: formatReference(address), data, unreadableBytes: gap };
    },
  ),

  writeMemory: handler(
    {
      ...ADDRESS,
      data: v.pipe(TEXT, v.regex(/^[A-Za-z\d+/]*={0,2}$/, "base64")),
      allowPartial: v.optional(FLAG, false),
    },
    (adapter, { memoryReference, offset, data, allowPartial }): DebugProtocol.WriteMemoryResponse["body"] => {
      const { connection, client } = adapter;
      const address = usableAddress(parseAddress(memoryReference, offset));
      const bytes = Buffer.from(data, "base64");
      const bytesWritten = adapter.session.memory.write(address, bytes, allowPartial);
      announceEdit(adapter);
      if (client.capabilities.supportsMemoryEvent) {
        connection.afterResponse(() =>
          connection.event("memory", { memoryReference, offset: offset ?? 0, count: bytesWritten }),
        );
      }
      return { bytesWritten };
    },
  ),

  disassemble: handler(
    {
      ...ADDRESS,
      instructionOffset: v.optional(integerBetween(-MAX_INSTRUCTIONS, MAX_INSTRUCTIONS), 0),
      instructionCount: integerBetween(0, MAX_INSTRUCTIONS),
    },
    (
      adapter,
      { memoryReference, offset, instructionOffset, instructionCount },
    ): DebugProtocol.DisassembleResponse["body"] => {
      const anchor = parseAddress(memoryReference, offset);
      if (Math.abs(addressOf(anchor)) >= ADDRESS_LIMIT) {
        const first = anchor + BigInt(instructionOffset);
        return {
          instructions: Array.from({ length: instructionCount }, (_, index) => invalidRow(first + BigInt(index))),
        };
      }
      const rows = adapter.session.memory.disassemble(addressOf(anchor), instructionOffset, instructionCount);
      return {
        instructions: rows.map((row) => {
          const reference = anchor + BigInt(row.address - addressOf(anchor));
          return row.bytes.length > 0 && isWithinReach(reference) ? describeRow(adapter, row) : invalidRow(reference);
        }),
      };
    },
  ),
};

/** Clients count from 0 to 2^64 - 1, and an offset can lead past either end. */
export function parseAddress(reference: string, offset = 0): bigint {
  if (!/^(0x[\da-f]{1,32}|-?\d{1,32})$/i.test(reference.trim())) {
    throw new UserError(`"${reference}" is no address: write it in decimal, or in hexadecimal after 0x.`);
  }
  return BigInt(reference) + BigInt(offset);
}

/** The address as the debugger takes it. It throws for one that no machine has. */
export function usableAddress(reference: bigint): number {
  if (!isWithinReach(reference)) throw new UserError(`The machine has no address ${formatReference(reference)}.`);
  return addressOf(reference);
}

function isWithinReach(reference: bigint): boolean {
  const address = addressOf(reference);
  return Math.abs(address) < ADDRESS_LIMIT && wordOf(address) === reference;
}

/** Rows that pad a listing past an end of memory must still ascend, and clients read a sign only in decimal. */
function formatReference(reference: bigint): string {
  return reference < 0n ? reference.toString() : `0x${reference.toString(16)}`;
}

function invalidRow(address: bigint): DebugProtocol.DisassembledInstruction {
  return { address: formatReference(address), instruction: "??", presentationHint: "invalid" };
}

function describeRow(
  adapter: Adapter,
  { address, bytes, text, label, position }: DisassembledRow,
): DebugProtocol.DisassembledInstruction {
  const instructionBytes = Buffer.from(bytes)
    .toString("hex")
    .replace(/..(?!$)/g, "$& ");
  const common = { address: formatAddress(address), instructionBytes, symbol: label };
  if (text === undefined) return { ...common, instruction: `db 0x${instructionBytes}`, presentationHint: "invalid" };
  const location = position && adapter.run.locations.of(position);
  return { ...common, instruction: text, location: location?.source, line: location?.line };
}
