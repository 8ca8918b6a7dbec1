import type { DebugProtocol } from "@vscode/debugprotocol";
import * as v from "valibot";
import { isAssignment } from "../../debugger";
import type { Children, Evaluator, FrameReference, FrameScope, Item } from "../../debugger/types";
import { formatAddress } from "../../formats/addresses";
import { UserError } from "../../formats/diagnostic";
import type { Adapter } from "../adapter";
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
    const read = (): FrameScope[] => adapter.stoppedScene.scopesOf(frame);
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
      const evaluator = evaluatorOf(adapter, frameId);
      const isEdit = context === "repl" && isAssignment(expression);
      const item = isEdit
        ? evaluator.execute(expression, format)
        : evaluator.evaluate(expression, { ...format, whole: context === "clipboard" });
      if (isEdit) announceEdit(adapter);
      return { result: item.text, ...detailsOf(adapter, frameOf(adapter, frameId), item) };
    },
  ),

  setVariable: handler(
    { variablesReference: INTEGER, name: TEXT, value: TEXT, format: FORMAT },
    (adapter, { variablesReference, name, value, format }): DebugProtocol.SetVariableResponse["body"] => {
      const { frame } = adapter.containers.get(variablesReference);
      const place = shownItem(adapter, variablesReference, name).value;
      if (!place) throw new UserError(`${name} cannot be set.`);
      const item = adapter.session.evaluatorIn(frame).assign(place, value, format);
      announceEdit(adapter);
      return { value: item.text, ...detailsOf(adapter, frame, item) };
    },
  ),

  setExpression: handler(
    { expression: TEXT, value: TEXT, frameId: FRAME_ID, format: FORMAT },
    (adapter, { expression, value, frameId, format }): DebugProtocol.SetExpressionResponse["body"] => {
      const item = evaluatorOf(adapter, frameId).assign(expression, value, format);
      announceEdit(adapter);
      return { value: item.text, ...detailsOf(adapter, frameOf(adapter, frameId), item) };
    },
  ),

  completions: handler(
    { text: TEXT, column: COUNT, line: v.optional(COUNT), frameId: FRAME_ID },
    (adapter, { text, column, line, frameId }): DebugProtocol.CompletionsResponse["body"] => {
      const { client } = adapter;
      const typed = text.split("\n").at(line === undefined ? 0 : client.fromLine(line) - 1) ?? "";
      const found = evaluatorOf(adapter, frameId).complete(typed.slice(0, Math.max(0, client.fromColumn(column) - 1)));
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

export function evaluatorOf(adapter: Adapter, frameId: number | undefined): Evaluator {
  const frame = frameOf(adapter, frameId);
  return adapter.session.evaluatorIn(frame);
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

/** Has the client read everything again after a change of the guest, as any value or stack may depend on it. */
export function announceEdit({ client, connection }: Adapter): void {
  if (client.capabilities.supportsInvalidatedEvent) {
    connection.afterResponse(() => connection.event("invalidated", { areas: ["stacks", "variables"] }));
  }
}

/** No frame has the id 0, which some clients send for none. */
function frameOf(adapter: Adapter, frameId: number | undefined): FrameReference | undefined {
  return frameId ? adapter.frames.get(frameId) : undefined;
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
