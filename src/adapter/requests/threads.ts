import type { DebugProtocol } from "@vscode/debugprotocol";
import * as v from "valibot";
import { formatAddress } from "../../formats/addresses";
import { canRewind } from "../../debugger";
import type { Frame, Subject } from "../../debugger/types";
import { UserError } from "../../formats/diagnostic";
import type { Adapter } from "../adapter";
import { exceptionInfoBody } from "../stops";
import { threadIdOf } from "../thread-ids";
import { COUNT, INTEGER, TEXT } from "../validation";
import { handler, type Handlers } from "./handler";

export const THREAD_REQUESTS: Handlers = {
  threads: handler({}, ({ current, threadList }): DebugProtocol.ThreadsResponse["body"] => ({
    threads: threadList.answer(current?.session),
  })),

  stackTrace: handler(
    { threadId: INTEGER, startFrame: v.optional(COUNT, 0), levels: v.optional(COUNT, 0) },
    (adapter, { threadId, startFrame, levels }): DebugProtocol.StackTraceResponse["body"] => {
      const scene = adapter.stoppedScene;
      const subject = adapter.subjectOf(threadId);
      const frames = scene.framesOf(subject);
      const opened = scene.frameToOpen(subject);
      const stackFrames = frames
        .slice(startFrame, levels > 0 ? startFrame + levels : undefined)
        .map((frame, offset) => describeFrame(adapter, subject, frame, startFrame + offset, opened));
      return { stackFrames, totalFrames: frames.length };
    },
  ),

  exceptionInfo: handler({ threadId: v.optional(INTEGER) }, ({ run: { session, locations } }) => {
    if (session.stop?.reason !== "finding") throw new UserError("The kernel has not stopped at a finding.");
    return exceptionInfoBody(session.stop.finding, locations);
  }),

  loadedSources: handler({}, ({ current }): DebugProtocol.LoadedSourcesResponse["body"] => ({
    sources: current?.session.sources.paths.map((path) => current.locations.sourceOf(path)) ?? [],
  })),

  source: handler(
    {
      sourceReference: v.optional(COUNT),
      source: v.optional(v.object({ sourceReference: v.optional(COUNT), path: v.optional(TEXT) }), {}),
    },
    ({ run: { session, locations }, client }, { source, sourceReference }): DebugProtocol.SourceResponse["body"] => {
      const reference = source.sourceReference || sourceReference;
      const file = reference
        ? locations.fileOfReference(reference)
        : session.sources.find(client.fromPath(source.path ?? ""));
      const content = file && session.sources.builtText(file);
      if (content !== undefined) return { content };
      throw new UserError(
        `${source.path ?? "The source"} was not found. If the kernel was built elsewhere, set "sourceFileMap" in launch.json.`,
      );
    },
  ),
};

function describeFrame(
  adapter: Adapter,
  subject: Subject,
  frame: Frame,
  index: number,
  opened: number,
): DebugProtocol.StackFrame {
  const id = adapter.frames.add({ subject, index }, `${threadIdOf(subject)}/${index}`);
  const common = {
    id,
    name: frame.name,
    line: 0,
    column: 0,
    instructionPointerReference: formatAddress(frame.pc),
    canRestart: canRewind(frame),
  };
  if (frame.kind === "interrupt") return { ...common, presentationHint: "label" };
  const isSubtle = frame.kind === "tail-call" || index < opened || frame.function?.isArtificial;
  const presentationHint = isSubtle ? "subtle" : undefined;
  if (!frame.position) return { ...common, presentationHint };
  const { source, line, column } = adapter.run.locations.of(frame.position);
  // Editors open the first frame whose source is not de-emphasised.
  return {
    ...common,
    presentationHint,
    line,
    column,
    source: index < opened ? { ...source, presentationHint: "deemphasize" } : source,
  };
}
