import type { Diagnostic } from "../../formats/diagnostic";
import { SECTION_INDEX } from "../../formats/elf";
import type { FileHost } from "../../formats/file-host";
import { assemble, type AssemblerOptions } from "../../toolchain/assembler";
import { matchObject, type ObjectMatch, type MatchTarget } from "./object-match";
import type { Project } from "./project";

/** These bound the search for one source. A source that has changed always reaches a bound, so they must stay small. */
const MAX_ATTEMPTS = 120;
const MAX_SEARCHED_BYTES = 400_000;
const MAX_OPEN_NAMES = 12;
const COMMON_VALUES = ["1", "0", "2", "4", "8", "16", "64", "256", "1024", "4096"];

export interface Attempt {
  readonly options: AssemblerOptions;
  /** Undefined if the source does not assemble with these options. */
  readonly match?: ObjectMatch;
  readonly errors: readonly Diagnostic[];
  readonly includes: readonly string[];
  readonly openNames: readonly string[];
}

export function isMatch({ match }: Attempt): boolean {
  return match !== undefined && !match.difference;
}

/**
 * The flags that nasm was run with are not recorded. This changes one at a time, and keeps what brings the bytes
 * closer to the kernel's. Only a complete match counts, so a wrong guess cannot give wrong lines.
 */
export class FlagSearch {
  private attempts = 0;
  private searchedBytes = 0;
  private readonly tried = new Set<string>();

  constructor(
    private readonly path: string,
    private readonly host: FileHost,
    private readonly project: Project,
    private readonly target: MatchTarget,
  ) {}

  /** The first attempt that matches, or else the closest. */
  run(firstGuess: AssemblerOptions): Attempt {
    let best = this.attempt(firstGuess)!;
    for (let isImproving = true; isImproving && !isMatch(best);) {
      isImproving = false;
      for (const options of this.variations(best)) {
        if (this.attempts >= MAX_ATTEMPTS || this.searchedBytes >= MAX_SEARCHED_BYTES) return best;
        const attempt = this.attempt(options);
        if (!attempt || !isCloser(attempt, best)) continue;
        best = attempt;
        isImproving = true;
        break;
      }
    }
    return best;
  }

  private attempt(options: AssemblerOptions): Attempt | undefined {
    const key = JSON.stringify([
      options.format,
      options.optimization ?? "x",
      options.includeFolders,
      [...(options.defines ?? [])].sort(),
    ]);
    if (this.tried.has(key)) return undefined;
    this.tried.add(key);
    const { object, diagnostics, includes, openNames } = assemble(this.path, this.host, options);
    this.attempts++;
    this.searchedBytes += object?.sections.reduce((sum, { bytes }) => sum + bytes.length, 0) ?? 0;
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    return { options, match: object && matchObject(object, this.target), errors, includes, openNames };
  }

  private *variations({ options, match, includes, openNames }: Attempt): Generator<AssemblerOptions> {
    // The ELF32 may be a copy of a 64-bit kernel.
    if (this.target.code.elf.bits === 32) yield { ...options, format: options.format === "elf32" ? "elf64" : "elf32" };
    if (!match || includes.length > 0) {
      const { includeFolders } = this.project.makeFlags();
      if (includeFolders.length > 0) yield { ...options, includeFolders };
      if (!match) yield { ...options, includeFolders: [...includeFolders, ...this.project.includeFolders()] };
    }
    for (const optimization of ["x", "0", "1"] as const) yield { ...options, optimization };

    const defines = options.defines ?? new Map<string, string>();
    const names = [...new Set([...openNames, ...defines.keys()])].slice(0, MAX_OPEN_NAMES);
    if (names.length === 0) return;
    const defining = (changes: [string, string][]): AssemblerOptions => ({
      ...options,
      defines: new Map([...defines, ...changes]),
    });
    const fromMake = this.project.makeFlags().defines.filter(([name]) => names.includes(name));
    yield defining(fromMake);
    yield* fromMake.map((definition) => defining([definition]));
    for (const name of defines.keys())
      yield { ...options, defines: new Map([...defines].filter(([other]) => other !== name)) };
    for (const value of [...valuesIn(match?.difference?.found), ...this.recordedConstants(), ...COMMON_VALUES]) {
      yield* names.map((name) => defining([[name, value]]));
    }
  }

  /** An `equ` of a defined name leaves its value among the symbols. */
  private recordedConstants(): string[] {
    const constants = this.target.recorded?.locals.filter(
      ({ sectionIndex }) => sectionIndex === SECTION_INDEX.absolute,
    );
    return constants?.slice(0, COMMON_VALUES.length).map(({ value }) => String(value)) ?? [];
  }
}

/**
 * Guesses values for a defined name. The kernel may hold the value where the bytes first differ, or one or two bytes
 * later.
 */
function valuesIn(found: Uint8Array = new Uint8Array()): string[] {
  const view = new DataView(found.buffer, found.byteOffset, found.length);
  const offsets = [0, 1, 2].filter((offset) => offset + 4 <= found.length);
  return offsets.flatMap((offset) => [view.getUint32(offset, true), view.getInt8(offset)].map(String));
}

function isCloser(attempt: Attempt, best: Attempt): boolean {
  if (!attempt.match) return !best.match && attempt.errors.length < best.errors.length;
  return !best.match || isMatch(attempt) || attempt.match.score > best.match.score;
}
