import { basename } from "../../formats/paths";
import type { AssemblerOptions } from "../../toolchain/assembler";
import { type Attempt, FlagSearch, isMatch } from "./flag-search";
import type { LinkedCode, RecordedFile } from "./linked-code";
import type { PlacedSection } from "./object-match";
import type { Project } from "./project";
import type { AssemblySourceOptions } from "./types";

/** At most this many files are tried, if the ELF names no sources or many files have the name that it gives. */
const MAX_CANDIDATES = 64;

/** Finds the sections of sources in the kernel, and warns of the sources that are not there. */
export class SourceMatcher {
  private readonly matched: PlacedSection[] = [];
  /** A makefile uses the same flags for all files, so the last that worked are tried first. */
  private flags: AssemblerOptions;

  constructor(
    private readonly options: AssemblySourceOptions,
    private readonly code: LinkedCode,
    private readonly project: Project,
  ) {
    this.flags = { format: options.elf.bits === 64 ? "elf64" : "elf32" };
  }

  matchRecorded(recorded: RecordedFile): PlacedSection[] {
    const namesakes = this.project.candidatesFor(recorded.name).slice(0, MAX_CANDIDATES);
    const candidates = namesakes.filter((path) => !this.project.isForGnuAssembler(path));
    let closest: Attempt | undefined;
    for (const path of candidates) {
      const attempt = this.search(path, recorded);
      if (isMatch(attempt)) return this.accept(attempt);
      closest ??= attempt;
    }
    if (closest) this.warnAbout(candidates[0], closest, true);
    else if (namesakes.length === 0) {
      const advice = "If the sources are elsewhere, name their folder in `sourceFileMap`.";
      const message = `Cannot find ${recorded.name}, so its code is shown as disassembly. ${advice}`;
      this.options.warn({ severity: "warning", message });
    }
    return [];
  }

  /**
   * Without local symbols the ELF names no sources. So each is tried, and its global labels tell whether it is in the
   * kernel.
   */
  matchUnrecorded(): PlacedSection[] {
    const paths = this.project
      .sources()
      .filter((path) => !this.project.isForGnuAssembler(path))
      .slice(0, MAX_CANDIDATES);
    const attempts = paths.map((path) => this.search(path));
    const placed = attempts.filter(isMatch).flatMap((attempt) => this.accept(attempt));
    attempts.forEach((attempt, index) => {
      const address = attempt.match?.difference?.address;
      if (address !== undefined && !this.isTaken(address, 1)) this.warnAbout(paths[index], attempt, false);
    });
    return placed;
  }

  private search(path: string, recorded?: RecordedFile): Attempt {
    const { host, hasLines } = this.options;
    const attempt = new FlagSearch(path, host, this.project, { code: this.code, recorded, hasLines }).run(this.flags);
    if (isMatch(attempt)) this.flags = attempt.options;
    return attempt;
  }

  private accept({ match }: Attempt): PlacedSection[] {
    const placed = match?.placed.filter(({ address, section }) => !this.isTaken(address, section.size)) ?? [];
    this.matched.push(...placed);
    return placed;
  }

  private isTaken(start: number, size: number): boolean {
    const overlaps = ({ address, section }: PlacedSection): boolean =>
      address < start + size && start < address + section.size;
    return this.options.hasLines(start) || this.matched.some(overlaps);
  }

  /** Unless the ELF names the file, a common label such as `_start` may be all that the two share. */
  private warnAbout(path: string, { match, errors: [error] }: Attempt, isRecorded: boolean): void {
    const { imagePath, hasLines, locate, warn } = this.options;
    const address = match?.difference?.address;
    if (address !== undefined && hasLines(address)) return;
    const [source, kernel] = [basename(path), basename(imagePath)];
    const mismatch = isRecorded
      ? `${source} no longer matches its code in ${kernel}, so that is shown as disassembly. If it,`
      : `${kernel} has a label of ${source}, but other code behind it, so that is shown as disassembly. If the kernel is built from this file, and it,`;
    const message = match
      ? `${mismatch} or a file that it includes, has changed, build the kernel again. If make misses the change, run "make clean" first.`
      : `${source} cannot be assembled, so its code in ${kernel} is shown as disassembly: ${error.message}`;
    const position = (match ? match.difference?.position : error.position) ?? { file: path, line: 1, column: 1 };
    warn({ severity: "warning", message, position: { ...position, file: locate(position.file) } });
  }
}
