/** Says once, with its line, what a kernel asks for and does not get. That is no mistake of the kernel's. */
import { findCopy } from "../../debuginfo/copies";
import type { SourcePosition } from "../../formats/diagnostic";
import type { Core, Shortfall } from "../../machine/types";
import { isPortAccessor } from "../basics/kernel-names";
import type { Target } from "../basics/target";
import { coreFrames } from "../stack";
import type { Note } from "./types";

/** Setting a mode takes dozens of port writes, which take a microsecond each. */
const SETTLING_NANOSECONDS = 20e6;
/** A kernel that scans all ports would get a note for each. */
const MAX_NOTES = 12;
const MAX_REAL_MODE_BYTES = 256;

interface WaitingNote {
  readonly note: Note;
  readonly persists?: () => boolean;
  readonly dueTime: number;
}

export class Notes {
  readonly said: Note[] = [];
  private readonly saidTopics = new Set<string>();
  private readonly waiting = new Map<string, WaitingNote>();

  /** `isLive` is false during replays and experiments. */
  constructor(
    private readonly target: Target,
    isLive: () => boolean,
  ) {
    const { machine, info } = target;
    const { bootShortfall } = machine;
    if (bootShortfall) this.add(bootShortfall, info.lineAt(bootShortfall.address)?.position);
    machine.onShortfall((shortfall, core) => {
      const { topic } = shortfall;
      const isNew = !this.saidTopics.has(topic) && !this.waiting.has(topic);
      if (isNew && isLive() && this.said.length + this.waiting.size < MAX_NOTES) this.add(shortfall, this.lineOf(core));
    });
  }

  /** The notes that have become certain since the last call. With `isAtRest`, the kernel is not in the middle of a change. */
  take(isAtRest: boolean): Note[] {
    const count = this.said.length;
    for (const [topic, { note, persists, dueTime }] of this.waiting) {
      const holds = persists?.() ?? true;
      if (holds && persists && !isAtRest && this.target.machine.time < dueTime) continue;
      this.waiting.delete(topic);
      if (!holds) continue;
      this.saidTopics.add(topic);
      this.said.push(note);
    }
    return this.said.slice(count);
  }

  private add({ topic, message, persists }: Shortfall, position: SourcePosition | undefined): void {
    const dueTime = this.target.machine.time + SETTLING_NANOSECONDS;
    this.waiting.set(topic, { note: { message, position }, persists, dueTime });
  }

  private lineOf(core: Core): SourcePosition | undefined {
    const { info, memory } = this.target;
    if (core.bits !== 16) {
      return coreFrames(this.target, core.id).find(({ name, position }) => position && !isPortAccessor(name))?.position;
    }
    // In the BIOS, the stack has the offset and the segment behind the `int`.
    const top = 16 * Number(core.get("ss")) + (Number(core.get("rsp")) & 0xffff);
    const [offset = 0, segment = 0] = [memory.readNumber(top, 2), memory.readNumber(top + 2, 2)];
    const call = 16 * segment + offset - 1;
    return (info.lineAt(core.pc) ?? info.lineAt(call) ?? info.lineAt(this.originalOf(call)))?.position;
  }

  /** Real-mode code is a copy, and only a session follows those. */
  private originalOf(address: number): number {
    const { info, memory } = this.target;
    for (let start = address; start > address - MAX_REAL_MODE_BYTES; start--) {
      const copy = findCopy(info, start, memory.read(start, 2 * MAX_REAL_MODE_BYTES));
      if (copy && address < start + copy.size) return copy.origin + (address - start);
    }
    return address;
  }
}
