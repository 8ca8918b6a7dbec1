import type { FrameState, Location, Locator, Piece } from "../../debuginfo/location-types";
import type { Type, Variable } from "../../debuginfo/types";
import type { RegisterName } from "../../machine/types";
import { CALLEE_SAVED, REGISTERS } from "../basics/calling-convention";
import type { Target } from "../basics/target";
import { isTopFrame, stateOfFrame } from "../stack/frame-state";
import { registerFileOf, fromRegister } from "../stack/register-file";
import type { Frame } from "../stack/types";
import { MAX_COMPUTED_BYTES, OPTIMISED_OUT } from "./access";
import type { NamedValue, Place, Value } from "./types";

/** Gives access to the registers that locate a variable: those of a frame, or those of a core in a probe. */
export interface FrameAccess {
  readonly state: FrameState;
  placeOfRegister(name: RegisterName): Place;
}

const NO_FRAME: Frame = { kind: "normal", name: "", pc: 0, lookupPc: 0, registers: {}, savedAt: {} };
const NOT_SAVED: Place = { kind: "unavailable", reason: "not saved in this frame" };
const NOT_YET: Place = { kind: "unavailable", reason: "not set yet" };
/** A call does not change these, so the core's values hold for all its frames. */
const SYSTEM_REGISTER = /^([cdefgs]s|cr\d|efer)$/;

/** The parameters and the locals in scope, from the outermost block inwards. */
export function localsOf(target: Target, frame: Frame): NamedValue[] {
  const variables = frame.function?.variablesAt(frame.lookupPc) ?? [];
  return variables.map((variable) => ({ name: variable.name, value: valueInFrame(target, frame, variable) }));
}

export function valueInFrame(target: Target, frame: Frame, variable: Variable): Value {
  const value = locate(
    variable.type,
    variable.locatorAt(frame.lookupPc),
    frameAccessOf(target, withScratchRegisters(target, frame)),
  );
  const { place } = value;
  const { cfa, lookupPc, function: owner } = frame;
  if (place.kind !== "memory" || variable.address !== undefined || !owner || cfa === undefined) return value;
  // The function that was jumped to has reused the slots.
  if (frame.kind === "tail-call") return { ...value, place: OPTIMISED_OUT };
  // Unoptimised C++ names one slot for the whole function, also before the prologue has filled it.
  const isInPrologue = owner.language === "c++" && lookupPc >= owner.entry && lookupPc < owner.afterPrologue;
  if (!isInPrologue) return value;
  // A slot that depends on the frame pointer is not even in the right place yet.
  const byCfa = variable.locatorAt(lookupPc)({ ...stateOfFrame(target, frame), register: () => undefined });
  const isPassedOnStack = byCfa.kind === "memory" && byCfa.address >= cfa;
  return isPassedOnStack ? value : { ...value, place: NOT_YET };
}

function withScratchRegisters({ info }: Target, frame: Frame): Frame {
  const { scratch, registers, function: owner } = frame;
  if (!scratch || !owner?.keepsScratchRegisters) return frame;
  const added = REGISTERS[info.pointerSize].filter(
    (name) => !(name in registers) && !CALLEE_SAVED[info.pointerSize].includes(name),
  );
  const extra = registerFileOf(added, (name) => fromRegister(scratch, name));
  const savedAt = { ...frame.savedAt, ...Object.fromEntries(added.map((name) => [name, extra.savedAt[name]])) };
  return { ...frame, registers: { ...registers, ...extra.registers }, savedAt };
}

export function locate(type: Type, locator: Locator, access: FrameAccess): Value {
  return { type, place: placeOf(locator(access.state), access) };
}

export function frameAccessOf(target: Target, frame: Frame | undefined): FrameAccess {
  const state = stateOfFrame(target, frame ?? NO_FRAME);
  return {
    state,
    placeOfRegister(name: RegisterName): Place {
      const { savedAt, registers, core: id } = frame ?? NO_FRAME;
      const address = savedAt[name];
      if (address !== undefined && name in registers) return { kind: "memory", address };
      const core = id === undefined ? undefined : target.machine.cores[id];
      const live = core?.get(name);
      const value = registers[name] ?? (SYSTEM_REGISTER.test(name) || (frame && isTopFrame(frame)) ? live : undefined);
      if (value === undefined) return NOT_SAVED;
      const isLive =
        live !== undefined &&
        core !== undefined &&
        (BigInt.asUintN(8 * target.info.pointerSize, live) === value || !(name in registers));
      return isLive ? { kind: "register", core, name } : { kind: "computed", value };
    },
  };
}

function placeOf(location: Location, access: FrameAccess): Place {
  switch (location.kind) {
    case "memory":
      return location;
    case "register": {
      const place = access.placeOfRegister(location.name);
      return place.kind === "unavailable" ? OPTIMISED_OUT : place;
    }
    case "value":
      return { kind: "computed", value: location.value };
    case "pieces":
      return joinPieces(location.pieces, access.state);
    case "optimised-out":
      return OPTIMISED_OUT;
  }
}

/** An optimiser can scatter a structure over registers and memory, and drop parts of it. */
function joinPieces(pieces: readonly Piece[], state: FrameState): Place {
  let [value, known, position] = [0n, 0n, 0];
  for (const piece of pieces) {
    if (position + piece.bitSize + piece.bitOffset > 8 * MAX_COMPUTED_BYTES) break;
    const bits = readPiece(piece, state);
    const mask = (1n << BigInt(piece.bitSize)) - 1n;
    if (bits !== undefined) {
      value |= ((bits >> BigInt(piece.bitOffset)) & mask) << BigInt(position);
      known |= mask << BigInt(position);
    }
    position += piece.bitSize;
  }
  return known === 0n ? OPTIMISED_OUT : { kind: "computed", value, missing: ~known };
}

function readPiece({ location, bitSize, bitOffset }: Piece, state: FrameState): bigint | undefined {
  if (location.kind === "memory") return state.load(location.address, Math.ceil((bitOffset + bitSize) / 8));
  if (location.kind === "register") return state.register(location.name);
  return location.kind === "value" ? location.value : undefined;
}
