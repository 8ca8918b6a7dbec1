/**
 * Lines for assembly that was built without `-g`: its sources are assembled again, and looked for in the kernel.
 * A source gives lines only if all its code is there, byte for byte.
 */

import { ASSEMBLY_FILE, assemblerOf } from "../../formats/assembly-files";
import { basename } from "../../formats/paths";
import { type ElfSymbol, SYMBOL_TYPE } from "../../formats/elf";
import type { FileHost } from "../../formats/file-host";
import { sourceWithIncludes } from "../../toolchain/assembler";
import { firstAnswer, lazy, memoize } from "../lazy";
import { lastIndexAtOrBefore, RangeMap } from "../ranges";
import type { LineRow } from "../types";
import { COMPILED_FILE, LinkedCode, type RecordedFile } from "./linked-code";
import { SourceMatcher } from "./matcher";
import type { PlacedSection } from "./object-match";
import { Project } from "./project";
import type { AssemblySourceOptions, AssemblySources } from "./types";

export type { AssemblySourceOptions, AssemblySources };

/** One source, or all of them if the ELF does not name its sources. */
interface SourceUnit {
  readonly recorded?: RecordedFile;
  readonly rows: () => readonly LineRow[];
  readonly rowMap: () => RangeMap<LineRow>;
}

export function matchAssemblySources(options: AssemblySourceOptions): AssemblySources {
  return new MatchedSources(options);
}

class MatchedSources implements AssemblySources {
  /** Keeps each file as it was first read: the debugger follows edits from that text on. */
  private readonly host: FileHost;
  private readonly code: LinkedCode;
  private readonly project: Project;
  private readonly units: readonly SourceUnit[];
  private readonly locate: (path: string) => string;

  constructor(options: AssemblySourceOptions) {
    const { host } = options;
    this.host = {
      readFile: memoize((path: string) => host.readFile(path)),
      listDirectory: (path) => host.listDirectory(path),
      stat: memoize((path: string) => host.stat(path)),
      realPath: (path) => host.realPath(path),
    };
    this.code = new LinkedCode(options.elf);
    this.project = new Project(this.host, options.imagePath, options.locate);
    this.locate = memoize(options.locate);
    const matcher = new SourceMatcher({ ...options, host: this.host }, this.code, this.project);
    // With an unusual name, only the text can tell NASM's source from that of some other compiler.
    const recordedFiles = this.code.recordedFiles.filter(
      ({ name }) => ASSEMBLY_FILE.test(name) || assemblerOf(this.project.textOf(this.locate(name))) === "nasm",
    );
    this.units =
      recordedFiles.length === 0
        ? [this.unit(() => matcher.matchUnrecorded())]
        : recordedFiles
            .filter(({ name }) => !options.describedSources.includes(name))
            .map((file) => this.unit(() => matcher.matchRecorded(file), file));
  }

  rowAt(address: number): LineRow | undefined {
    const { labels } = this.code;
    const label: ElfSymbol | undefined = labels[lastIndexAtOrBefore(labels, address, ({ value }) => value)];
    return firstAnswer(this.unitsNear(label), (unit) => unit.rowMap().find(address));
  }

  rowsAround(file: string): readonly LineRow[] {
    const name = basename(file).toLowerCase();
    const named = this.units.filter(({ recorded }) => recorded && basename(recorded.name).toLowerCase() === name);
    return (named.length > 0 || COMPILED_FILE.test(name) ? named : this.units).flatMap((unit) => unit.rows());
  }

  files(): string[] {
    return [...new Set(this.units.flatMap((unit) => this.filesOf(unit)))];
  }

  private filesOf({ recorded, rows }: SourceUnit): string[] {
    const candidates = recorded ? this.project.candidatesFor(recorded.name) : [];
    const listed = candidates.length === 1 ? sourceWithIncludes(candidates[0], this.host) : undefined;
    return listed?.map(this.locate) ?? rows().map(({ position }) => position.file);
  }

  /** The units that may hold the code behind a label, the likeliest first. */
  private readonly unitsNear = memoize((label: ElfSymbol | undefined): readonly SourceUnit[] => {
    if (!label) return this.units;
    const definition = new RegExp(`^\\s*${label.name.replace(/\W/g, "\\$&")}(?![\\w.])`, "m");
    const defines = ({ recorded }: SourceUnit): boolean =>
      !recorded || this.project.candidatesFor(recorded.name).some((path) => definition.test(this.project.textOf(path)));
    const owners = this.units.filter(({ recorded }) => recorded?.locals.includes(label));
    const likely = owners.length > 0 ? owners : this.units.filter(defines);
    // A compiler gives its symbols a type, so this is a library's code without lines.
    return label.type === SYMBOL_TYPE.none ? [...new Set([...likely, ...this.units])] : likely;
  });

  private unit(match: () => PlacedSection[], recorded?: RecordedFile): SourceUnit {
    const rows = lazy(() => match().flatMap((placed) => this.rowsOf(placed)));
    return { recorded, rows, rowMap: lazy(() => new RangeMap(rows())) };
  }

  private rowsOf({ section, address }: PlacedSection): LineRow[] {
    return section.lines.flatMap(({ offset, size, position, calls = [], isInstruction }) =>
      [...calls, position].map(({ file, line, column }, index) => ({
        start: address + offset,
        end: address + offset + (index === calls.length ? size : 0),
        position: { file: this.locate(file), line, column },
        isStatement: isInstruction,
      })),
    );
  }
}
