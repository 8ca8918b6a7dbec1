/** Tells from the writes to a lock's words when it is taken and released. */
import type { Core, Dispose } from "../../../machine/types";
import { allOf } from "../../basics/probes";
import type { Target } from "../../basics/target";
import type { Lock } from "./locks";

export class LockUse {
  private value = 0;
  private isConstructed = false;

  constructor(
    private readonly target: Target,
    readonly lock: Lock,
  ) {
    this.catchUp();
  }

  /** How many cores hold the lock now, or have drawn a ticket for it. */
  get openTakes(): number {
    return this.lock.isTicket ? Math.max(0, this.read(this.lock.word) - this.value) : Number(this.isTaken(this.value));
  }

  /** Call it after the machine has gone to another moment. */
  catchUp(): void {
    this.value = this.read(this.lock.polled);
  }

  /** For a ticket lock, "take" is the drawing of a ticket. */
  watch(listener: (kind: "take" | "release", core: Core, pc: number) => void): Dispose {
    const { word, polled, isTicket } = this.lock;
    const probes = [...new Set([word, polled])].map((address) =>
      this.target.machine.onAccess({ address, size: 1, read: false, write: true }, (core, access) => {
        const before = this.value;
        this.catchUp();
        const [wasTaken, isTaken] = [this.isTaken(before), this.isTaken(this.value)];
        const takes = isTicket ? access.atomic && access.address === word : isTaken && !wasTaken;
        // A constructor's write looks like the release of a lock that is free, or still all zeros.
        this.isConstructed ||= takes || (wasTaken && before !== 0);
        const releases = isTicket ? this.value === before + 1 : !isTaken && this.isConstructed;
        if (takes || releases) listener(takes ? "take" : "release", core, access.pc);
        return false;
      }),
    );
    return allOf(probes);
  }

  private isTaken(value: number): boolean {
    return (value === 0) === this.lock.isZeroWhenTaken;
  }

  private read(address: number): number {
    return this.target.memory.readNumber(address, this.lock.size) ?? 0;
  }
}
