/** Goes back to the code that drew a pixel or a cell, through the copies that brought it to the screen. */
import { UserError } from "../../formats/diagnostic";
import { basename } from "../../formats/paths";
import { bytesPerPixel } from "../../formats/picture";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../formats/screen";
import type { Core, MemoryAccess, Moment, Screen } from "../../machine/types";
import { instructionAt } from "../basics/decoder";
import { operandAddress } from "../basics/instructions";
import { areSameBytes } from "../../formats/byte-reader";
import { allOf } from "../basics/probes";
import type { Work } from "../basics/work";
import { searchBackwards } from "../history/search";
import { coreFrames } from "../stack";
import type { Debuggee, Focus, Stop } from "./types";

/** A pixel or a cell, on the screen or in a buffer that is laid out like it. */
export interface Spot {
  readonly name: string;
  /** The physical address of each of its bytes. */
  readonly addresses: readonly number[];
  /** From the start of the screen. */
  readonly offset: number;
  readonly pitch: number;
  readonly screenBytes: number;
  readonly isInBuffer?: boolean;
}

interface Write {
  /** Just before the instruction. */
  readonly moment: Moment;
  readonly core: Core;
  readonly access: MemoryAccess;
  /** The linear address of the spot's first byte. */
  readonly spotAddress: number;
}

/** Unoptimised, a round of a loop that copies takes fewer than half as many steps. */
const STEPS_TO_LOOK_BACK = 300;
/** The first line has no line before it, so the copy is given this long to get through that line. */
const STEPS_PER_BYTE = 40;
/** A word this near the stack pointer is a local variable. */
const FRAME_BYTES = 1024;
/** A line scrolls over the whole screen in fewer copies than this. */
const MAX_COPIES = 200;
/** A whole number of pixels, at any depth. */
const PATTERN_BYTES = 12;
/** The fourth byte of a pixel is not shown. */
const MAX_COLOUR_BYTES = 3;

export function spotAt({ picture, cellsAddress }: Screen, { x, y }: { x: number; y: number }): Spot {
  const text = { width: SCREEN_COLUMNS, height: SCREEN_ROWS, pitch: 2 * SCREEN_COLUMNS, address: cellsAddress };
  const { width, height, pitch, address } = picture ?? text;
  const name = `the ${picture ? "pixel" : "cell"} at (${x}, ${y})`;
  if (x >= width || y >= height) throw new UserError(`The screen is ${width}×${height}, so it does not have ${name}.`);
  const size = picture ? bytesPerPixel(picture.depth) : 2;
  const offset = y * pitch + x * size;
  const addresses = Array.from({ length: Math.min(size, MAX_COLOUR_BYTES) }, (_, byte) => address + offset + byte);
  return { name, addresses, offset, pitch, screenBytes: height * pitch };
}

export function* goToDrawing(debuggee: Debuggee, shown: Spot, focus: Focus): Work<Stop> {
  const { machine, history } = debuggee;
  const origin = machine.moment;
  const onScreen = yield* lastWriteTo(debuggee, shown, origin);
  if (!onScreen) {
    yield* history.seek(origin);
    const since = history.first === 0 ? "so far" : "in the history that is still kept";
    return { ...focus, reason: "travel", explanation: `No code has drawn ${shown.name} ${since}.` };
  }
  yield* history.seek(onScreen.moment);
  const copiedAt = coreFrames(debuggee, onScreen.core.id).find(({ position }) => position)?.position;

  let [write, spot] = [onScreen, shown];
  for (let copies = 0; copies < MAX_COPIES; copies++) {
    const source = yield* sourceOf(debuggee, write, spot);
    const earlier = source && (yield* lastWriteTo(debuggee, source, write.moment));
    if (!source || !earlier) break;
    [write, spot] = [earlier, source];
  }
  yield* history.seek(write.moment);
  const place = copiedAt ? ` at ${basename(copiedAt.file)}:${copiedAt.line}` : "";
  const copy = write === onScreen ? "" : ` A copy${place} brings it to that place on the screen later.`;
  return { reason: "travel", core: write.core.id, explanation: `This code is about to draw ${shown.name}.${copy}` };
}

function lastWriteTo({ machine, history }: Debuggee, { addresses }: Spot, before: Moment): Work<Write | undefined> {
  return searchBackwards(history, before, {
    mayLieBetween: (from, to) => addresses.some((address) => machine.mayHaveWritten(address, from, to)),
    watch: (record: (write: Write) => void) =>
      allOf(
        addresses.map((address, byte) =>
          machine.onPhysicalWrite({ address, size: 1 }, (core, access) => {
            // Linear and physical addresses are the same within a page.
            const spotAddress = access.address + ((address - access.address) & 0xfff) - byte;
            record({ moment: machine.moment - 1, core, access, spotAddress });
            return false;
          }),
        ),
      ),
    decide: (latest) => latest,
  });
}

/**
 * Where the spot has come from, if the write only scrolls the screen or copies a whole buffer to it. The copy of a
 * sprite or a glyph is the drawing itself.
 */
function* sourceOf(debuggee: Debuggee, write: Write, spot: Spot): Work<Spot | undefined> {
  const { machine, memory, history } = debuggee;
  const { address, size } = write.access;
  const reads = yield* readsUpTo(debuggee, write);
  const holdSame = (start: number, distance: number, length: number): boolean =>
    areSameBytes(memory.read(start, length), memory.read(start + distance, length));
  const isOnScreen = (distance: number): boolean =>
    spot.offset + distance >= 0 && spot.offset + distance < spot.screenBytes;
  // A variable is read at the same address in each round.
  const distances = reads
    .filter((read) => !reads.some((other) => other !== read && other.pc === read.pc && other.address === read.address))
    .map((read) => read.address - address)
    .filter((to) => to !== 0 && holdSame(address, to, size));
  // The line that a loop has just copied lies before the write, or after it if the loop counts down.
  const hasLineAt = (start: number, to: number): boolean =>
    // A line of one colour proves little, so it only leads away from the screen itself.
    holdSame(start, to, spot.pitch) && !(spot.isInBuffer && holdSame(start, PATTERN_BYTES, spot.pitch - PATTERN_BYTES));
  const hasLineAfter = (to: number): boolean => hasLineAt(address + size, to);
  const hasLineBefore = (to: number): boolean => hasLineAt(address - spot.pitch, to);
  let distance = distances.findLast((to) => isOnScreen(to) || hasLineBefore(to) || hasLineAfter(to));
  if (distance === undefined && distances.length > 0 && spot.offset < spot.pitch + size) {
    yield* history.seek(Math.min(history.last, write.moment + spot.pitch * STEPS_PER_BYTE));
    distance = distances.findLast(hasLineAfter);
  }
  if (distance === undefined) return undefined;
  const addresses = spot.addresses.flatMap(
    (_, byte) => machine.physicalAddressOf(write.spotAddress + distance + byte) ?? [],
  );
  return { ...spot, addresses, ...(isOnScreen(distance) ? { offset: spot.offset + distance } : { isInBuffer: true }) };
}

/** What the core has read lately, other than its stack. The machine ends just after the write. */
function* readsUpTo(debuggee: Debuggee, { moment, core }: Write): Work<{ pc: number; address: number }[]> {
  const { history } = debuggee;
  const reads = [];
  for (let at = Math.max(history.first, moment - STEPS_TO_LOOK_BACK); at <= moment; at++) {
    yield* history.seek(at);
    const { pc, sp, steps } = core;
    const operand = instructionAt(debuggee, pc, core.bits).reads;
    const address = operand ? operandAddress(operand, core) : sp;
    yield* history.seek(at + 1);
    if (Math.abs(address - sp) > FRAME_BYTES && core.steps !== steps) reads.push({ pc, address });
  }
  return reads;
}
