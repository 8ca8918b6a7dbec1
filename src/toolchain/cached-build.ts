import { areSameBytes, ByteReader } from "../formats/byte-reader";
import { ByteWriter } from "../formats/byte-writer";
import { type Diagnostic, UserError } from "../formats/diagnostic";
import { type Answer, FileJournal } from "./file-journal";
import type { BuildOptions, BuildResult } from "./types";

/** A build with larger inputs than this spends its time on them, not on compiling. */
const MAX_RECORD_BYTES = 16 * 2 ** 20;

/** In the cache, this is followed by the contents of the inputs, and then the ELF. */
interface BuildRecord {
  readonly answers: readonly Answer[];
  readonly inputs: readonly (readonly [path: string, size: number])[];
  readonly diagnostics: readonly Diagnostic[];
}

/**
 * Like `build`, but takes the last result from the host's cache if the files would tell the build just what they told
 * it then: the same contents, byte for byte, and the same files present and absent. File times play no part.
 */
export async function buildCached(options: BuildOptions): Promise<BuildResult> {
  const { host } = options;
  const stored = host.cache?.read(keyOf(options));
  return (stored && restore(stored, new FileJournal(host))) ?? buildIntoCache(options);
}

/** Builds in any case, and keeps the result for `buildCached`. */
export async function buildIntoCache(options: BuildOptions): Promise<BuildResult> {
  const { host } = options;
  // Loading the `typescript` package takes longer than all the rest of a start.
  const { buildFrom } = await import("./build");
  const files = new FileJournal(host);
  const result = buildFrom(files, options);
  const size = [...result.inputs.values()].reduce((sum, bytes) => sum + bytes.length, result.elf?.length ?? 0);
  if (result.elf && size <= MAX_RECORD_BYTES)
    host.cache?.write(keyOf(options), store(result.elf, result.diagnostics, files));
  return result;
}

function keyOf({ entry, libraryFolder }: BuildOptions): string {
  return JSON.stringify(["build", entry, libraryFolder]);
}

function store(elf: Uint8Array, diagnostics: readonly Diagnostic[], { answers, contents }: FileJournal): Uint8Array {
  const inputs = [...contents].map(([path, bytes]) => [path, bytes.length] as const);
  const record = new TextEncoder().encode(JSON.stringify({ answers, inputs, diagnostics } satisfies BuildRecord));
  const writer = new ByteWriter().u32(record.length).bytes(record);
  for (const bytes of contents.values()) writer.bytes(bytes);
  return writer.bytes(elf).toBytes();
}

function restore(stored: Uint8Array, files: FileJournal): BuildResult | undefined {
  const reader = new ByteReader(stored);
  const { answers, inputs, diagnostics } = JSON.parse(
    new TextDecoder().decode(reader.bytes(reader.u32())),
  ) as BuildRecord;
  try {
    if (!answers.every((answer) => files.confirms(answer))) return undefined;
    if (!inputs.every(([path, size]) => areSameBytes(reader.bytes(size), files.readFile(path)))) return undefined;
  } catch (error) {
    // The build will meet the same error, and report it.
    if (error instanceof UserError) return undefined;
    throw error;
  }
  return { elf: stored.slice(reader.skip(0)), diagnostics, inputs: files.contents };
}
