/** The line number information of one unit (DWARF 5, 6.2). */

import { ByteReader, FormatError } from "../../formats/byte-reader";
import { DW_FORM, DW_LNCT, DW_LNE, DW_LNS } from "../../formats/dwarf";
import { readNumber, skipValue, type Encoding } from "./forms";
import { readContribution, type DebugSections } from "./sections";

export interface LineState {
  readonly address: number;
  readonly file: number;
  readonly line: number;
  readonly column: number;
  readonly isStatement: boolean;
  readonly endsPrologue: boolean;
}

export interface Sequence {
  readonly rows: readonly LineState[];
  readonly end: number;
}

export interface FileName {
  readonly name: string;
  /** Empty for the directory of the compilation. */
  readonly directory: string;
}

export class LineProgram {
  /** By the numbers that rows and entries use. */
  readonly files: readonly (FileName | undefined)[];
  /** The directory of the compilation, which tables name themselves since DWARF 5. */
  readonly directory: string | undefined;
  private readonly encoding: Encoding;
  private readonly code: ByteReader;
  private readonly instructionLength: number;
  private readonly startsAsStatement: boolean;
  private readonly lineBase: number;
  private readonly lineRange: number;
  private readonly opcodeBase: number;
  private readonly operandCounts: Uint8Array;

  constructor(
    private readonly sections: DebugSections,
    offset: number,
  ) {
    const { contents, offsetSize } = readContribution(sections.reader("line", offset));
    const version = contents.u16();
    if (version < 2 || version > 5) throw new FormatError(`a line table has version ${version}`);
    this.encoding = { version, offsetSize, addressSize: version >= 5 ? contents.u16() & 0xff : 0 };
    const header = contents.slice(contents.unsigned(offsetSize));
    this.code = contents;
    this.instructionLength = header.u8();
    if (version >= 4) header.skip(1);
    this.startsAsStatement = header.u8() !== 0;
    this.lineBase = header.i8();
    this.lineRange = header.u8();
    if (this.lineRange === 0) throw new FormatError("a line table has a line range of 0");
    this.opcodeBase = header.u8();
    this.operandCounts = header.bytes(this.opcodeBase - 1);
    if (version >= 5) {
      const directories = this.readPaths(header).map(({ name }) => name);
      this.directory = directories[0];
      this.files = this.readPaths(header).map(({ name, index }) => ({
        name,
        directory: index ? (directories[index] ?? "") : "",
      }));
    } else {
      this.files = readOldFiles(header);
    }
  }

  /** The sequences that end before any damage. */
  run(): Sequence[] {
    const sequences: Sequence[] = [];
    const reader = new ByteReader(this.code.data, this.code.offset, this.code.end);
    this.sections.guard("line", () => {
      while (!reader.atEnd) sequences.push(this.runSequence(reader));
    });
    return sequences;
  }

  private runSequence(reader: ByteReader): Sequence {
    const { opcodeBase, lineRange, lineBase, instructionLength } = this;
    const rows: LineState[] = [];
    let [address, file, line, column] = [0, 1, 1, 0];
    let isStatement = this.startsAsStatement;
    let endsPrologue = false;
    for (;;) {
      const opcode = reader.u8();
      if (opcode >= opcodeBase || opcode === DW_LNS.copy) {
        if (opcode >= opcodeBase) {
          address += Math.floor((opcode - opcodeBase) / lineRange) * instructionLength;
          line += lineBase + ((opcode - opcodeBase) % lineRange);
        }
        rows.push({ address, file, line, column, isStatement, endsPrologue });
        endsPrologue = false;
      } else if (opcode === 0) {
        const extended = reader.slice(reader.uleb());
        const kind = extended.u8();
        if (kind === DW_LNE.end_sequence) return { rows, end: address };
        if (kind === DW_LNE.set_address) address = extended.address(extended.end - extended.offset);
      } else if (opcode === DW_LNS.set_column) column = reader.uleb();
      else if (opcode === DW_LNS.advance_line) line += reader.sleb();
      else if (opcode === DW_LNS.negate_stmt) isStatement = !isStatement;
      else if (opcode === DW_LNS.set_file) file = reader.uleb();
      else if (opcode === DW_LNS.advance_pc) address += reader.uleb() * instructionLength;
      else if (opcode === DW_LNS.const_add_pc)
        address += Math.floor((255 - opcodeBase) / lineRange) * instructionLength;
      else if (opcode === DW_LNS.fixed_advance_pc) address += reader.u16();
      else if (opcode === DW_LNS.set_prologue_end) endsPrologue = true;
      else for (let count = this.operandCounts[opcode - 1]; count > 0; count--) reader.uleb();
    }
  }

  /** A DWARF 5 table of directories or files; `index` is that of a file's directory. */
  private readPaths(reader: ByteReader): { name: string; index: number }[] {
    const fields = Array.from({ length: reader.u8() }, () => ({ content: reader.uleb(), form: reader.uleb() }));
    const count = reader.uleb();
    if (count > reader.end - reader.offset) throw new FormatError(`a line table claims to name ${count} files`);
    return Array.from({ length: count }, () => {
      const path = { name: "", index: 0 };
      for (const { content, form } of fields) {
        if (content === DW_LNCT.path) path.name = this.readString(reader, form);
        else if (content === DW_LNCT.directory_index) path.index = readNumber(reader, form, this.encoding);
        else skipValue(reader, form, this.encoding);
      }
      return path;
    });
  }

  private readString(reader: ByteReader, form: number): string {
    if (form === DW_FORM.string) return reader.string();
    const section = form === DW_FORM.line_strp ? "line_str" : "str";
    return this.sections.reader(section, readNumber(reader, form, this.encoding)).string();
  }
}

/** Before DWARF 5, directories and files count from 1. */
function readOldFiles(reader: ByteReader): (FileName | undefined)[] {
  const directories = [""];
  for (let name = reader.string(); name !== ""; name = reader.string()) directories.push(name);
  const files: (FileName | undefined)[] = [undefined];
  for (let name = reader.string(); name !== ""; name = reader.string()) {
    const [directory] = [reader.uleb(), reader.uleb(), reader.uleb()];
    files.push({ name, directory: directories[directory] ?? "" });
  }
  return files;
}
