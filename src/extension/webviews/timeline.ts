/** The timeline's controls: zooming, panning and travelling, by mouse and by keyboard. */
import { formatTime, timeAt } from "../machine-clock";
import { counted } from "../../formats/wording";
import type { TimelineAction, TimelineModel, TimelineWindow, TimeRange } from "./messages";
import { act, button, element, startView } from "./page";
import { GUTTER, TimelineLayout, panned, zoomed, type Mark, type Span } from "./timeline-layout";
import { MARK_STYLES, TimelinePainter, threadName } from "./timeline-painter";

const PIXELS_PER_SPAN = 4;
const ZOOM_STEP = 2;
const WHEEL_PIXELS_PER_ZOOM_STEP = 250;

/** How near a click must come to a mark, and how far the pointer may slip before a click becomes a drag. */
const SLACK_PIXELS = 4;

interface Target {
  core: number;
  moment: number;
  span?: Span;
  mark?: Mark;
}

let model: TimelineModel;
let layout: TimelineLayout;
/** Runs ahead of the model's while the user zooms or pans, so that the picture follows at once. */
let shown: TimelineWindow = "recent";
let awaited: string | undefined;
let selection: { core: number; span: Span } | undefined;
let drag: { x: number; range: TimeRange; hasMoved: boolean } | undefined;

const canvas = Object.assign(element("canvas", ""), {
  tabIndex: 0,
  role: "application",
  ariaLabel: "Timeline. Arrow keys choose a span, Enter travels to it, plus and minus zoom, Page Up and Page Down pan.",
});
const stage = element("div", "stage", canvas);
const readout = Object.assign(element("span", "readout"), { role: "status" });
const recentButton = button("", "Now", "Follow the latest switches (End)", () => show("recent"));
const allButton = button("", "All", "Show the whole history (Home)", () => show("all"));
const toolbar = element(
  "div",
  "toolbar",
  button("", "−", "Zoom out (-)", () => zoom(ZOOM_STEP)),
  button("", "+", "Zoom in (+)", () => zoom(1 / ZOOM_STEP)),
  recentButton,
  allButton,
  readout,
  element(
    "span",
    "legend",
    ...Object.entries(MARK_STYLES).map(([kind, { glyph }]) =>
      element("span", "", element("span", kind, glyph), ` ${kind}`),
    ),
    element("span", "", "▁ in a handler"),
    element("span", "", "░ halted"),
  ),
);

function receive(next: TimelineModel): void {
  if (model?.now !== next.now) selection = undefined;
  model = next;
  // A screen reader would otherwise read out every step number on the way.
  readout.ariaBusy = String(next.running);
  if (awaited === JSON.stringify(next.window) || next.running) awaited = undefined;
  if (awaited === undefined) shown = next.window;
  paint();
  describe(selection && { ...selection, moment: selection.span.start });
}

function paint(): void {
  if (!model) return;
  layout = new TimelineLayout(
    typeof shown === "object" ? shown : model.range,
    model.lanes.length,
    stage.clientWidth,
    stage.clientHeight - 1,
  );
  canvas.width = layout.width * devicePixelRatio;
  canvas.height = layout.bottom * devicePixelRatio;
  canvas.style.height = `${layout.bottom}px`;
  const pen = canvas.getContext("2d")!;
  pen.scale(devicePixelRatio, devicePixelRatio);
  new TimelinePainter(pen, model, layout).paint(selection);
  recentButton.ariaPressed = String(shown === "recent");
  allButton.ariaPressed = String(shown === "all");
}

function resize(): void {
  if (stage.clientWidth > 0)
    act<TimelineAction>({ type: "resize", resolution: Math.ceil(stage.clientWidth / PIXELS_PER_SPAN) });
  paint();
}

function show(window: TimelineWindow): void {
  shown = window;
  awaited = JSON.stringify(window) === JSON.stringify(model.window) ? undefined : JSON.stringify(window);
  act<TimelineAction>({ type: "show", window });
  paint();
}

function history(): TimeRange {
  return { start: model.first, end: model.last };
}

function zoom(factor: number, anchor = defaultAnchor()): void {
  show(zoomed(layout.range, factor, anchor, history()));
}

function defaultAnchor(): number {
  const { start, end } = layout.range;
  return (
    [selection?.span.start, model.now].find((moment) => moment !== undefined && moment >= start && moment <= end) ??
    (start + end) / 2
  );
}

function pan(pixels: number, from = layout.range): void {
  show(panned(from, pixels * layout.momentsPerPixel, history()));
}

function travel({ moment, core }: Target): void {
  // The picture stays as it is, so that the cursor lands under the pointer.
  show(layout.range);
  act<TimelineAction>({ type: "travel", moment: Math.max(model.first, Math.min(model.last, moment)), core });
}

function targetAt({ offsetX, offsetY }: MouseEvent): Target | undefined {
  const core = layout.coreAt(offsetY);
  if (core === undefined || offsetX < GUTTER) return undefined;
  const near = model.marks.filter(
    (mark) => mark.core === core && Math.abs(layout.x(mark.moment) - offsetX) <= SLACK_PIXELS,
  );
  const mark = near.find(({ kind }) => kind !== "interrupt") ?? near[0];
  const moment = mark?.moment ?? Math.round(layout.momentAt(offsetX));
  return { core, moment, mark, span: model.lanes[core].find(({ start, end }) => start <= moment && moment < end) };
}

/** Says what the target is, or else where the debugger is. */
function describe(target?: Target): void {
  const { clock, now } = model;
  const span = target?.span;
  if (target?.mark) readout.textContent = `Core ${target.core} · ${target.mark.label}`;
  else if (target && span) {
    const what = span.switches ? counted(span.switches, "switch", "switches") : threadName(model, span.thread);
    const activity = model.activities?.[target.core].find(
      ({ start, end }) => start <= target.moment && target.moment < end,
    );
    const state = !activity ? "" : activity.kind === "halted" ? ", halted" : ", in a handler";
    readout.textContent = `Core ${target.core} · ${what}${state} · ${formatTime(timeAt(clock, span.end) - timeAt(clock, span.start))}`;
  } else readout.textContent = `Step ${now.toLocaleString("en")} · ${formatTime(timeAt(clock, now), 1000)}`;
}

/** Moves the keyboard's selection by so many lanes and spans. */
function select(lanes: number, spans: number): void {
  const core = Math.max(0, Math.min(model.lanes.length - 1, (selection?.core ?? 0) + (selection ? lanes : 0)));
  const lane = model.lanes[core];
  const moment = selection ? (selection.span.start + selection.span.end) / 2 : defaultAnchor();
  const index = Math.max(
    0,
    lane.findLastIndex(({ start }) => start <= moment),
  );
  const span = lane[index + spans] ?? lane[index];
  if (!span) return;
  selection = { core, span };
  describe({ core, span, moment: span.start });
  const isAtEdge = spans < 0 ? span.start <= layout.range.start : span.end >= layout.range.end;
  if (spans !== 0 && isAtEdge) pan((spans * layout.width) / 2);
  else paint();
}

const KEYS: Record<string, () => void> = {
  ArrowLeft: () => select(0, -1),
  ArrowRight: () => select(0, 1),
  ArrowUp: () => select(-1, 0),
  ArrowDown: () => select(1, 0),
  Enter: () => selection && travel({ core: selection.core, moment: selection.span.start }),
  "+": () => zoom(1 / ZOOM_STEP),
  "=": () => zoom(1 / ZOOM_STEP),
  "-": () => zoom(ZOOM_STEP),
  PageUp: () => pan(-layout.width / 2),
  PageDown: () => pan(layout.width / 2),
  Home: () => show("all"),
  End: () => show("recent"),
};

canvas.addEventListener("keydown", (event) => {
  if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX || event.deltaY);
  else zoom(ZOOM_STEP ** (event.deltaY / WHEEL_PIXELS_PER_ZOOM_STEP), layout.momentAt(event.offsetX));
});
canvas.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  drag = { x: event.offsetX, range: layout.range, hasMoved: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (!drag) return describe(targetAt(event));
  drag.hasMoved ||= Math.abs(event.offsetX - drag.x) > SLACK_PIXELS;
  if (drag.hasMoved) pan(drag.x - event.offsetX, drag.range);
});
canvas.addEventListener("pointerup", (event) => {
  const target = drag && !drag.hasMoved ? targetAt(event) : undefined;
  if (target) travel(target);
});
canvas.addEventListener("lostpointercapture", () => (drag = undefined));
canvas.addEventListener("pointerleave", () => describe());
window.addEventListener("focus", () => document.activeElement === document.body && canvas.focus());
new ResizeObserver(resize).observe(stage);
// VS Code changes the theme by rewriting the variables on the root element.
new MutationObserver(paint).observe(document.documentElement, { attributeFilter: ["style"] });
startView(element("main", "", toolbar, stage), receive);
