/** Runs call frame instructions (DWARF 5, 6.4.2) up to an address. */

import { wordOf } from "../../formats/addresses";
import { ByteReader, FormatError } from "../../formats/byte-reader";
import { DW_CFA } from "../../formats/dwarf";
import type { Computation, DwarfRegister, Locator, UnwindRule } from "../location-types";
import { OPTIMISED_OUT, compileComputation, compileLocator, offsetFrom } from "./expression";
import type { FrameRecord } from "./frame-records";
import { registerName } from "./operations";

const OPERAND_MASK = 0x3f;

/** Returns undefined if the record is damaged. The debugger then unwinds by the function's own instructions. */
export function ruleAt(record: FrameRecord, address: number, addressSize: number): UnwindRule | undefined {
  try {
    return new RuleBuilder(record, addressSize).build(address);
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}

interface Row {
  cfaRegister?: DwarfRegister;
  cfaOffset: number;
  cfaExpression?: Computation;
  registers: Map<DwarfRegister, Locator>;
}

class RuleBuilder {
  private row: Row = { cfaOffset: 0, registers: new Map() };
  private initial = new Map<DwarfRegister, Locator>();
  private readonly remembered: Row[] = [];
  private start: number;

  constructor(
    private readonly record: FrameRecord,
    private readonly addressSize: number,
  ) {
    this.start = record.start;
  }

  build(address: number): UnwindRule | undefined {
    this.run(this.record.common.instructions, address);
    this.initial = new Map(this.row.registers);
    this.run(this.record.instructions, address);
    const { cfaRegister, cfaOffset, cfaExpression, registers } = this.row;
    const cfa = cfaExpression ?? (cfaRegister && { register: cfaRegister, offset: cfaOffset });
    return cfa && { function: { start: this.record.start, end: this.record.end }, start: this.start, cfa, registers };
  }

  private run(instructions: Uint8Array, address: number): void {
    const reader = new ByteReader(instructions);
    while (!reader.atEnd) {
      const code = reader.u8();
      const advance = readAdvance(code, reader);
      if (advance === undefined) {
        this.execute(code, reader);
        continue;
      }
      const next = this.start + advance * this.record.common.codeAlignment;
      if (next > address) return;
      this.start = next;
    }
  }

  private execute(code: number, reader: ByteReader): void {
    const { row, addressSize } = this;
    const { dataAlignment } = this.record.common;
    const block = (): Uint8Array => reader.bytes(reader.uleb());
    switch (code > OPERAND_MASK ? code & ~OPERAND_MASK : code) {
      case DW_CFA.nop:
        return;
      case DW_CFA.GNU_args_size:
        return void reader.uleb();
      case DW_CFA.offset:
        return this.set(code & OPERAND_MASK, savedAt(reader.uleb() * dataAlignment));
      case DW_CFA.offset_extended:
        return this.set(reader.uleb(), savedAt(reader.uleb() * dataAlignment));
      case DW_CFA.offset_extended_sf:
        return this.set(reader.uleb(), savedAt(reader.sleb() * dataAlignment));
      case DW_CFA.GNU_negative_offset_extended:
        return this.set(reader.uleb(), savedAt(-reader.uleb() * dataAlignment));
      case DW_CFA.val_offset:
        return this.set(reader.uleb(), addressAsValue(savedAt(reader.uleb() * dataAlignment)));
      case DW_CFA.val_offset_sf:
        return this.set(reader.uleb(), addressAsValue(savedAt(reader.sleb() * dataAlignment)));
      case DW_CFA.expression:
        return this.set(reader.uleb(), compileLocator(block(), { addressSize, startsWithCfa: true }));
      case DW_CFA.val_expression:
        return this.set(reader.uleb(), addressAsValue(compileLocator(block(), { addressSize, startsWithCfa: true })));
      case DW_CFA.register:
        return this.set(reader.uleb(), inRegister(registerName(reader.uleb(), addressSize)));
      case DW_CFA.undefined:
        return this.set(reader.uleb(), () => OPTIMISED_OUT);
      case DW_CFA.same_value:
        return this.set(reader.uleb(), undefined);
      case DW_CFA.restore:
        return this.restore(code & OPERAND_MASK);
      case DW_CFA.restore_extended:
        return this.restore(reader.uleb());
      case DW_CFA.remember_state:
        return void this.remembered.push({ ...row, registers: new Map(row.registers) });
      case DW_CFA.restore_state:
        return void (this.row = this.remembered.pop() ?? row);
      case DW_CFA.def_cfa:
        return this.defineCfa(reader.uleb(), reader.uleb());
      case DW_CFA.def_cfa_sf:
        return this.defineCfa(reader.uleb(), reader.sleb() * dataAlignment);
      case DW_CFA.def_cfa_register:
        return this.defineCfa(reader.uleb(), row.cfaOffset);
      case DW_CFA.def_cfa_offset:
        return void (row.cfaOffset = reader.uleb());
      case DW_CFA.def_cfa_offset_sf:
        return void (row.cfaOffset = reader.sleb() * dataAlignment);
      case DW_CFA.def_cfa_expression:
        return void (row.cfaExpression = compileComputation(block(), { addressSize }));
      default:
        throw new FormatError(`call frame instruction 0x${code.toString(16)} is unknown`);
    }
  }

  private defineCfa(register: number, cfaOffset: number): void {
    this.row = { cfaRegister: registerName(register, this.addressSize), cfaOffset, registers: this.row.registers };
  }

  private restore(register: number): void {
    const name = registerName(register, this.addressSize);
    this.set(register, name && this.initial.get(name));
  }

  private set(register: number, locator: Locator | undefined): void {
    const name = registerName(register, this.addressSize);
    if (name && locator) this.row.registers.set(name, locator);
    else if (name) this.row.registers.delete(name);
  }
}

function readAdvance(code: number, reader: ByteReader): number | undefined {
  if ((code & ~OPERAND_MASK) === DW_CFA.advance_loc) return code & OPERAND_MASK;
  const isAdvance = code >= DW_CFA.advance_loc1 && code <= DW_CFA.advance_loc4;
  return isAdvance ? reader.unsigned(1 << (code - DW_CFA.advance_loc1)) : undefined;
}

function savedAt(offset: number): Locator {
  return (state) => offsetFrom(state.cfa(), offset);
}

function inRegister(name: DwarfRegister | undefined): Locator {
  return () => (name ? { kind: "register", name } : OPTIMISED_OUT);
}

function addressAsValue(locate: Locator): Locator {
  return (state) => {
    const location = locate(state);
    return location.kind === "memory" ? { kind: "value", value: wordOf(location.address) } : OPTIMISED_OUT;
  };
}
