import type { DebugProtocol } from "@vscode/debugprotocol";
import * as v from "valibot";
import { formatAddress } from "../../formats/addresses";
import { assign, complete, evaluate, execute, frameScopes, isAssignment } from "../../debugger";
import type { Children, Context, FrameScope, Item } from "../../debugger/types";
import { UserError } from "../../formats/diagnostic";
import type { Adapter } from "../adapter";
import type { FrameReference } from "../references";
import { COUNT, FLAG, INTEGER, TEXT } from "../validation";
import { handler, type Handlers } from "./handler";

const FORMAT = v.optional(v.object({ hex: v.optional(FLAG) }), {});
const FRAME_ID = v.optional(INTEGER);
const SCOPE_HINTS = { locals: "locals", registers: "registers", globals: undefined, stack: undefined };
/** Setting the instruction pointer can take a scope away. */
const NO_CHILDREN: Children = { list: () => [] };

export const VARIABLE_REQUESTS: Handlers = {
  scopes: handler({ frameId: INTEGER }, (adapter, { frameId }): DebugProtocol.ScopesResponse["body"] => {
    const frame = adapter.frames.get(frameId);
    const read = (): FrameScope[] => frameScopes(adapter.stoppedScene, frame.subject, frame.index);
    return {
      scopes: read().map(({ name, kind }) => ({
        name,
        presentationHint: SCOPE_HINTS[kind],
        expensive: false,
        variablesReference: addContainer(
          adapter,
          frame,
          () => read().find((scope) => scope.kind === kind)?.children ?? NO_CHILDREN,
        ),
      })),
    };
  }),

  variables: handler(
    {
      variablesReference: INTEGER,
      filter: v.optional(v.picklist(["indexed", "named"])),
      start: v.optional(COUNT),
      count: v.optional(COUNT),
      format: FORMAT,
    },
    (adapter, { variablesReference, filter, start, count, format }): DebugProtocol.VariablesResponse["body"] => {
      const { frame, children: read, shown } = adapter.containers.get(variablesReference);
      const children = read();
      if (filter && (filter === "indexed") !== (children.indexedCount !== undefined)) return { variables: [] };
      const items = children.list({ ...format, start, count: count || undefined });
      for (const item of items) shown.set(item.name, item);
      return {
        variables: items.map((item) => ({
          name: item.name,
          value: item.text,
          evaluateName: item.expression,
          presentationHint: item.value ? undefined : { attributes: ["readOnly"] },
          ...detailsOf(adapter, frame, item),
        })),
      };
    },
  ),

  evaluate: handler(
    { expression: TEXT, frameId: FRAME_ID, context: v.optional(TEXT), format: FORMAT },
    (adapter, { expression, frameId, context, format }): DebugProtocol.EvaluateResponse["body"] => {
      const scope = contextOf(adapter, frameId);
      const item =
        context === "repl" && isAssignment(expression)
          ? edit(adapter, () => execute(scope, expression, format).item)
          : evaluate(scope, expression, { ...format, whole: context === "clipboard" });
      return { result: item.text, ...detailsOf(adapter, frameOf(adapter, frameId), item) };
    },
  ),

  setVariable: handler(
    { variablesReference: INTEGER, name: TEXT, value: TEXT, format: FORMAT },
    (adapter, { variablesReference, name, value, format }): DebugProtocol.SetVariableResponse["body"] => {
      const { frame } = adapter.containers.get(variablesReference);
      const place = shownItem(adapter, variablesReference, name).value;
      if (!place) throw new UserError(`${name} cannot be set.`);
      const context = contextOfFrame(adapter, frame);
      const item = edit(adapter, () => assign(context, place, value, format));
      return { value: item.text, ...detailsOf(adapter, frame, item) };
    },
  ),

  setExpression: handler(
    { expression: TEXT, value: TEXT, frameId: FRAME_ID, format: FORMAT },
    (adapter, { expression, value, frameId, format }): DebugProtocol.SetExpressionResponse["body"] => {
      const context = contextOf(adapter, frameId);
      const item = edit(adapter, () => assign(context, expression, value, format));
      return { value: item.text, ...detailsOf(adapter, frameOf(adapter, frameId), item) };
    },
  ),

  completions: handler(
    { text: TEXT, column: COUNT, line: v.optional(COUNT), frameId: FRAME_ID },
    (adapter, { text, column, line, frameId }): DebugProtocol.CompletionsResponse["body"] => {
      const { client } = adapter;
      const typed = text.split("\n").at(line === undefined ? 0 : client.fromLine(line) - 1) ?? "";
      const found = complete(contextOf(adapter, frameId), typed.slice(0, Math.max(0, client.fromColumn(column) - 1)));
      return {
        targets: found.map(({ label, kind, start, length }) => ({
          label,
          type: kind,
          start: client.toColumn(start + 1),
          length,
        })),
      };
    },
  ),
};

export function contextOf(adapter: Adapter, frameId: number | undefined): Context {
  return contextOfFrame(adapter, frameOf(adapter, frameId));
}

/** The child of that name: as the client was shown it, or else as it is now. */
export function shownItem(adapter: Adapter, variablesReference: number, name: string): Item {
  const { shown, children } = adapter.containers.get(variablesReference);
  const item =
    shown.get(name) ??
    children()
      .list()
      .find((child) => child.name === name);
  if (!item) throw new UserError(`There is no variable "${name}" here.`);
  return item;
}

/** Changes the guest, and then has the client read everything again: any value or stack may depend on the change. */
export function edit<Result>(adapter: Adapter, change: () => Result): Result {
  const { client, connection, session } = adapter;
  const result = session.edit(change);
  if (client.capabilities.supportsInvalidatedEvent) {
    connection.afterResponse(() => connection.event("invalidated", { areas: ["stacks", "variables"] }));
  }
  return result;
}

/** No frame has the id 0, which some clients send for none. */
function frameOf(adapter: Adapter, frameId: number | undefined): FrameReference | undefined {
  return frameId ? adapter.frames.get(frameId) : undefined;
}

function contextOfFrame(adapter: Adapter, frame: FrameReference | undefined): Context {
  return frame ? adapter.stoppedScene.contextOf(frame.subject, frame.index) : { target: adapter.session.debuggee };
}

function addContainer(adapter: Adapter, frame: FrameReference | undefined, children: () => Children): number {
  return adapter.containers.add({ frame, children, shown: new Map() });
}

function detailsOf(
  adapter: Adapter,
  frame: FrameReference | undefined,
  { typeName, children, memoryAddress }: Item,
): Pick<DebugProtocol.Variable, "type" | "variablesReference" | "indexedVariables" | "memoryReference"> {
  const { supportsVariableType, supportsMemoryReferences } = adapter.client.capabilities;
  return {
    type: supportsVariableType ? typeName : undefined,
    variablesReference: children ? addContainer(adapter, frame, () => children) : 0,
    indexedVariables: children?.indexedCount,
    memoryReference: supportsMemoryReferences && memoryAddress !== undefined ? formatAddress(memoryAddress) : undefined,
  };
}
