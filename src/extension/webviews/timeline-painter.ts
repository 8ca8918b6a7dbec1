import { formatTime, momentAt, timeAt } from "../machine-clock";
import { counted } from "../../formats/wording";
import { threadColorVariable } from "../thread-colors";
import type { TimelineModel } from "./messages";
import { type Activity, AXIS_HEIGHT, GUTTER, type Mark, type Span, type TimelineLayout } from "./timeline-layout";

const TICK_SPACING = 130;
const TEXT_PADDING = 4;
const HANDLER_BAR_HEIGHT = 4;

/** A span's share of its lane's height. The marks stand above it. */
const SPAN_SHARE = 0.7;

export const MARK_STYLES: Record<Mark["kind"], { glyph: string; color: string }> = {
  interrupt: { glyph: "▼", color: "--vscode-descriptionForeground" },
  exit: { glyph: "■", color: "--vscode-foreground" },
  kill: { glyph: "✖", color: "--vscode-editorWarning-foreground" },
  finding: { glyph: "◆", color: "--vscode-editorError-foreground" },
};

export function threadName({ names }: TimelineModel, thread: number | null): string {
  return thread === null ? "no thread" : (names[thread] ?? `thread ${thread}`);
}

/** Paints one picture of the timeline. */
export class TimelinePainter {
  private readonly theme = getComputedStyle(document.body);

  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly model: TimelineModel,
    private readonly layout: TimelineLayout,
  ) {}

  paint(selection?: { core: number; span: Span }): void {
    const { pen, model, layout } = this;
    pen.font = `11px ${this.theme.fontFamily}`;
    pen.textBaseline = "middle";
    pen.fillStyle = this.color("--vscode-foreground");
    model.lanes.forEach((_, core) => {
      const { top, height } = this.spanBand(core);
      pen.fillText(`Core ${core}`, TEXT_PADDING, top + height / 2 + 1);
    });

    pen.beginPath();
    pen.rect(GUTTER, 0, layout.right - GUTTER, layout.bottom);
    pen.clip();
    this.axis();
    model.lanes.forEach((lane, core) => lane.forEach((span) => this.span(core, span)));
    model.activities?.forEach((lane, core) => lane.forEach((activity) => this.activity(core, activity)));
    this.marks();
    if (selection) this.outline(selection.core, selection.span);
    this.present();
  }

  private color(variable: string): string {
    return this.theme.getPropertyValue(variable) || this.theme.color;
  }

  private spanBand(core: number): { top: number; height: number } {
    const height = Math.round(this.layout.laneHeight * SPAN_SHARE);
    return { top: this.layout.laneTop(core + 1) - height, height };
  }

  /** Cut to the canvas, as a span may be billions of pixels wide. */
  private extent({ start, end }: Pick<Span, "start" | "end">): { left: number; width: number } {
    const left = Math.round(Math.max(this.layout.x(start), GUTTER));
    return { left, width: Math.round(Math.min(this.layout.x(end), this.layout.right)) - left };
  }

  private axis(): void {
    const { pen, model, layout } = this;
    const from = timeAt(model.clock, layout.range.start);
    const to = timeAt(model.clock, layout.range.end);
    const step = roundStep(((to - from) * TICK_SPACING) / (layout.right - GUTTER));
    let free = GUTTER;
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
      const x = Math.round(layout.x(momentAt(model.clock, time)));
      const label = formatTime(time, step);
      const end = x + 2 * TEXT_PADDING + pen.measureText(label).width;
      if (x < free || end > layout.right) continue;
      free = end;
      pen.fillStyle = this.color("--vscode-descriptionForeground");
      pen.fillText(label, x + TEXT_PADDING, AXIS_HEIGHT / 2 - 2);
      pen.globalAlpha = 0.35;
      pen.fillRect(x, AXIS_HEIGHT / 4, 1, layout.bottom);
      pen.globalAlpha = 1;
    }
  }

  private span(core: number, span: Span): void {
    const { pen } = this;
    const { top, height } = this.spanBand(core);
    const { left, width } = this.extent(span);
    if (width < 0) return;
    const gap = width > 3 && !span.switches ? 1 : 0;
    const isSolid = span.thread !== null && !span.switches;
    pen.fillStyle = this.color(span.thread === null ? "--vscode-foreground" : threadColorVariable(span.thread));
    pen.globalAlpha = span.thread === null ? 0.12 : isSolid ? 1 : 0.55;
    pen.beginPath();
    pen.roundRect(left, top, Math.max(width - gap, 1), height, gap * 3);
    pen.fill();
    pen.globalAlpha = 1;

    const name = span.switches ? counted(span.switches, "switch", "switches") : threadName(this.model, span.thread);
    pen.fillStyle = this.color(isSolid ? "--vscode-editor-background" : "--vscode-descriptionForeground");
    pen.fillText(this.fitted(name, width - 2 * TEXT_PADDING), left + TEXT_PADDING, top + height / 2 + 1);
  }

  /** A handler is a bar along the lower edge of the span. A halted core's span is faded. */
  private activity(core: number, activity: Activity): void {
    const { pen } = this;
    const { top, height } = this.spanBand(core);
    const { left, width } = this.extent(activity);
    if (width < 0) return;
    const isHalted = activity.kind === "halted";
    const barHeight = isHalted ? height : HANDLER_BAR_HEIGHT;
    pen.fillStyle = this.color(isHalted ? "--stubs-background" : "--vscode-foreground");
    pen.globalAlpha = isHalted ? 0.65 : 1;
    pen.fillRect(left, top + height - barHeight, Math.max(width, 1), barHeight);
    pen.globalAlpha = 1;
  }

  /** Cuts a name at its start, as threads differ at the end: app[3], app[4]. */
  private fitted(name: string, room: number): string {
    if (room < 2 * TEXT_PADDING) return "";
    const index = /\[?\d+\]?$/.exec(name)?.[0];
    const forms = [name, name.split(/\.|::/).at(-1), index, index?.replace(/[[\]]/g, "")];
    return forms.find((form) => form && this.pen.measureText(form).width <= room) ?? "";
  }

  private marks(): void {
    const { pen, layout } = this;
    pen.save();
    pen.textAlign = "center";
    pen.textBaseline = "alphabetic";
    // The rarer kinds come last, so that interrupts don't cover them.
    for (const [kind, { glyph, color }] of Object.entries(MARK_STYLES)) {
      pen.fillStyle = this.color(color);
      pen.font = `${kind === "interrupt" ? 7 : 12}px ${this.theme.fontFamily}`;
      for (const { moment, core } of this.model.marks.filter((mark) => mark.kind === kind)) {
        const { top, height } = this.spanBand(core);
        const x = Math.round(layout.x(moment));
        pen.fillText(glyph, x, top);
        if (kind !== "interrupt") pen.fillRect(x - 1, top - 2, 2, height / 3);
      }
    }
    pen.restore();
  }

  private outline(core: number, span: Span): void {
    const { top, height } = this.spanBand(core);
    const { left, width } = this.extent(span);
    this.pen.strokeStyle = this.color("--vscode-foreground");
    this.pen.lineWidth = 2;
    this.pen.strokeRect(left, top, width, height - 1);
  }

  /** Draws where the debugger is, and fades what lies in its future. */
  private present(): void {
    const { pen, layout } = this;
    const x = Math.round(Math.max(0, Math.min(layout.x(this.model.now), layout.width)));
    pen.fillStyle = this.color("--stubs-background");
    pen.globalAlpha = 0.5;
    pen.fillRect(x, AXIS_HEIGHT, layout.width, layout.bottom);
    pen.globalAlpha = 1;
    pen.fillStyle = this.color("--vscode-foreground");
    pen.fillRect(x - 1, AXIS_HEIGHT - 4, 2, layout.bottom);
    pen.fill(new Path2D(`M${x - 5} ${AXIS_HEIGHT - 6}h10l-5 7z`));
  }
}

/** The next of 1, 2, 5, 10, 20 and so on. */
function roundStep(atLeast: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(atLeast, 1)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= atLeast)!;
}
