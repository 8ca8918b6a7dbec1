import type { DebugProtocol } from "@vscode/debugprotocol";
import type { Session } from "../debugger/types";
import type { Connection } from "./adapter";
import { threadIdOf } from "./thread-ids";

/** A step that ends sooner leaves the list alone, so that it does not flicker. */
const CHECK_INTERVAL_MS = 400;

/** Answers `threads`, and has the client ask again when a running kernel has made the last answer untrue. */
export class ThreadList {
  /** What the client shows; undefined once it has been told to ask again. */
  private shown: string | undefined;
  private session: Session | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly connection: Connection) {}

  answer(session: Session | undefined): DebugProtocol.Thread[] {
    const threads = session ? threadsOf(session) : [];
    this.shown = JSON.stringify(threads);
    return threads;
  }

  /** Call it whenever the machine is set in motion. One timer serves all steps, as a new one would slow each down. */
  watch(session: Session): void {
    this.session = session;
    this.timer = this.timer?.refresh() ?? setTimeout(() => this.check(), CHECK_INTERVAL_MS);
  }

  stopWatching(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private check(): void {
    if (!this.session?.isRunning) return;
    this.timer?.refresh();
    if (this.shown === undefined || this.shown === JSON.stringify(threadsOf(this.session))) return;
    this.shown = undefined;
    // The protocol has no event for a new name. This is the only one that makes VS Code ask while the program runs.
    this.connection.event("thread", { reason: "started", threadId: threadIdOf({ kind: "core", id: 0 }) });
  }
}

function threadsOf({ scene }: Session): DebugProtocol.Thread[] {
  return scene.subjects.map(({ subject, name }) => ({ id: threadIdOf(subject), name }));
}
