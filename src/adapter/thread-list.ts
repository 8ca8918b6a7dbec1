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
  private timer: ReturnType<typeof setInterval> | undefined;

  constructor(private readonly connection: Connection) {}

  answer(session: Session | undefined): DebugProtocol.Thread[] {
    const threads = session ? threadsOf(session) : [];
    this.shown = JSON.stringify(threads);
    return threads;
  }

  watch(session: Session): void {
    this.stopWatching();
    this.timer = setInterval(() => {
      if (this.shown === undefined || this.shown === JSON.stringify(threadsOf(session))) return;
      this.shown = undefined;
      // The protocol has no event for a new name. This is the only one that makes VS Code ask while the program runs.
      this.connection.event("thread", { reason: "started", threadId: threadIdOf({ kind: "core", id: 0 }) });
    }, CHECK_INTERVAL_MS);
  }

  stopWatching(): void {
    clearInterval(this.timer);
  }
}

function threadsOf({ scene }: Session): DebugProtocol.Thread[] {
  return scene.subjects.map(({ subject, name }) => ({ id: threadIdOf(subject), name }));
}
