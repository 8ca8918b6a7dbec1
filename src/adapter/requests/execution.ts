import * as v from "valibot";
import type { Command, StepCommand } from "../../debugger/types";
import { UserError } from "../../formats/diagnostic";
import type { Adapter } from "../adapter";
import { COUNT, INTEGER, integerBetween, TEXT } from "../validation";
import { type Handler, handler, type Handlers } from "./handler";

const SHOWS_ERRORS = { showsErrors: true };
const ANY_THREAD = { threadId: v.optional(INTEGER) };
const VECTOR = integerBetween(0, 0xff);
const ANY_INTERRUPT = { core: v.optional(COUNT), vector: v.optional(VECTOR) };

export const EXECUTION_REQUESTS: Handlers = {
  // All cores run together, so the thread that these name does not matter.
  continue: handler(ANY_THREAD, (adapter) => {
    adapter.move({ kind: "continue" });
    return { allThreadsContinued: true };
  }),

  reverseContinue: handler(ANY_THREAD, (adapter, _args, requestId) =>
    adapter.move({ kind: "reverse-continue" }, { title: "Searching backwards", requestId }),
  ),

  pause: handler(ANY_THREAD, ({ session }, { threadId }) =>
    session.pause(threadId === undefined ? undefined : threadId - 1),
  ),

  cancel: handler({ requestId: v.optional(INTEGER), progressId: v.optional(TEXT) }, (adapter, args) => {
    if (adapter.progress.isAbout(args)) adapter.session.pause();
  }),

  stepIn: step("in", "Stepping"),
  next: step("over", "Waiting for the step to end"),
  stepOut: step("out", "Waiting for the function to return"),
  stepBack: step("back", "Searching backwards"),

  restartFrame: handler(
    { frameId: INTEGER },
    (adapter, { frameId }, requestId) => {
      const { subject, index } = adapter.frames.get(frameId);
      const scene = adapter.stoppedScene;
      const frame = scene.framesOf(subject).at(index);
      const thread = scene.threadIdOf(subject);
      if (!frame) throw new UserError(`The frame ${frameId} is gone.`);
      adapter.move({ kind: "rewind-frame", frame, thread }, { title: "Searching backwards", requestId });
    },
    SHOWS_ERRORS,
  ),

  "stubs/nextSwitch": handler(
    ANY_THREAD,
    (adapter, { threadId }, requestId) => {
      const subject = threadId === undefined ? undefined : adapter.subjectOf(threadId);
      return moveUnannounced(adapter, { kind: "next-switch", subject }, "Running to the next switch", requestId);
    },
    SHOWS_ERRORS,
  ),

  "stubs/previousSwitch": handler(
    ANY_THREAD,
    (adapter, { threadId }, requestId) => {
      const subject = threadId === undefined ? undefined : adapter.subjectOf(threadId);
      return moveUnannounced(
        adapter,
        { kind: "previous-switch", subject },
        "Searching for the previous switch",
        requestId,
      );
    },
    SHOWS_ERRORS,
  ),

  "stubs/runUntilThread": handler(
    { thread: INTEGER },
    (adapter, { thread }, requestId) =>
      moveUnannounced(adapter, { kind: "run-until-thread", thread }, "Waiting for the thread to run", requestId),
    SHOWS_ERRORS,
  ),

  "stubs/nextInterrupt": handler(
    ANY_INTERRUPT,
    (adapter, filter, requestId) =>
      moveUnannounced(adapter, { ...filter, kind: "next-interrupt" }, "Running to the next interrupt", requestId),
    SHOWS_ERRORS,
  ),

  "stubs/previousInterrupt": handler(
    ANY_INTERRUPT,
    (adapter, filter, requestId) =>
      moveUnannounced(
        adapter,
        { ...filter, kind: "previous-interrupt" },
        "Searching for the previous interrupt",
        requestId,
      ),
    SHOWS_ERRORS,
  ),

  "stubs/interruptHere": handler(
    { ...ANY_THREAD, vector: VECTOR },
    (adapter, { threadId, vector }, requestId) => {
      const subject = threadId === undefined ? undefined : adapter.subjectOf(threadId);
      if (subject?.kind === "thread") throw new UserError("Only a core can be interrupted. Select one in Call Stack.");
      return moveUnannounced(
        adapter,
        { kind: "interrupt-here", core: subject?.id, vector },
        "Waiting for the interrupt",
        requestId,
      );
    },
    SHOWS_ERRORS,
  ),

  "stubs/racingAccess": handler(
    {},
    (adapter, _args, requestId) => moveUnannounced(adapter, { kind: "racing-access" }, "Going to the race", requestId),
    SHOWS_ERRORS,
  ),

  "stubs/goToDrawing": handler(
    { x: COUNT, y: COUNT },
    (adapter, { x, y }, requestId) =>
      moveUnannounced(adapter, { kind: "go-to-drawing", x, y }, "Searching for the code that drew it", requestId),
    SHOWS_ERRORS,
  ),

  "stubs/goToMoment": handler(
    { moment: COUNT, core: v.optional(COUNT) },
    (adapter, { moment, core }, requestId) =>
      moveUnannounced(adapter, { kind: "go-to-moment", moment, core }, "Going to that moment", requestId),
    SHOWS_ERRORS,
  ),
};

function step(direction: StepCommand["direction"], title: string): Handler {
  return handler(
    { threadId: INTEGER, granularity: v.optional(v.picklist(["statement", "line", "instruction"])) },
    (adapter, args, requestId) => {
      const granularity = args.granularity === "instruction" ? "instruction" : "line";
      adapter.move(
        { kind: "step", direction, granularity, subject: adapter.subjectOf(args.threadId) },
        { title, requestId },
      );
    },
    SHOWS_ERRORS,
  );
}

/** A client cannot know that a custom request sets the machine in motion, so it is told. */
function moveUnannounced(adapter: Adapter, command: Command, title: string, requestId: number): object {
  const { connection } = adapter;
  adapter.move(command, { title, requestId });
  connection.afterResponse(() => connection.event("continued", { threadId: 1, allThreadsContinued: true }));
  return {};
}
