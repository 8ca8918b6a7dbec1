/** One stack, drawn as in textbooks: high addresses at the top, growing downwards to the stack pointer. */
import type { StackPicture } from "../../adapter/protocol";
import { counted } from "../../formats/wording";
import { threadColorVariable } from "../thread-colors";
import type { StacksAction, StacksModel } from "./messages";
import { act, button, element } from "./page";

type Slot = StackPicture["slots"][number];

/** More than a switch pushes or pops: a greater change is a jump, in which single slots are not worth marking. */
const MAX_MARKED_SLOTS = 10;

/** The share of a stack from which its peak is shown as a warning. */
const NEARLY_FULL = 0.9;

export class StackColumn {
  private readonly header = element("header", "");
  private readonly body = Object.assign(element("div", "slots"), { tabIndex: 0, role: "group" });
  readonly node = element("section", "stack", this.header, this.body);

  /** The slots at this stop and the one before, to show what a step did. */
  private current?: { moment: number; slots: readonly Slot[] };
  private previous?: { moment: number; slots: readonly Slot[] };

  constructor() {
    new ResizeObserver(() => this.scrollToPointer()).observe(this.body);
  }

  draw(stack: StackPicture, model: StacksModel): void {
    const hasMoved = this.current?.moment !== model.moment;
    if (hasMoved) this.previous = this.current;
    this.current = { moment: model.moment, slots: stack.slots };
    const before = model.running ? undefined : this.previous?.slots;

    if (stack.thread !== undefined)
      this.node.style.setProperty("--thread", `var(${threadColorVariable(stack.thread)})`);
    this.node.classList.toggle("selected", model.focusedCore !== undefined && stack.cores.includes(model.focusedCore));
    this.body.ariaLabel = `Stack of ${stack.name}`;
    this.header.replaceChildren(title(stack, model), usage(stack));
    this.body.replaceChildren(
      ...(stack.omitted > 0 ? [element("div", "omitted", `${counted(stack.omitted, "slot")} above`)] : []),
      ...frames(stack, changedAddresses(stack.slots, before)),
      pointer(stack, model),
      ...releasedSlots(stack.slots, before).map((slot) => slotRow(slot, "released")),
    );
    if (hasMoved || this.body.scrollTop === 0) this.scrollToPointer();
  }

  private scrollToPointer(): void {
    this.body.scrollTop = this.body.scrollHeight;
  }
}

function title({ thread, name, cores }: StackPicture, { threads, pinned }: StacksModel): HTMLElement {
  const state = threads.find(({ id }) => id === thread)?.state ?? "left";
  const badges = cores.map((core) => element("span", "badge core", `core ${core}`));
  const isPinned = thread !== undefined && pinned.includes(thread);
  return element(
    "div",
    "title",
    Object.assign(element("h2", "", name), { title: name }),
    ...(badges.length > 0 ? badges : [element("span", "badge", state)]),
    isPinned && button("close", "×", `Remove ${name}`, () => act<StacksAction>({ type: "unpin", thread })),
  );
}

function usage({ used, peak, size }: StackPicture): HTMLElement {
  const text = element("div", "figures", `${used} B used · peak ${peak} B${size > 0 ? ` of ${formatSize(size)}` : ""}`);
  if (size <= 0) return text;
  const fill = (className: string, bytes: number): HTMLElement => {
    const part = element("div", className);
    part.style.width = `${Math.min(100, (100 * bytes) / size)}%`;
    return part;
  };
  return element(
    "div",
    peak >= size * NEARLY_FULL ? "nearly-full" : "",
    element("div", "gauge", fill("peak", peak), fill("used", used)),
    text,
  );
}

function formatSize(bytes: number): string {
  return bytes % 1024 === 0 ? `${bytes / 1024} KiB` : `${bytes} B`;
}

/** The slots, grouped by the frames that they belong to. */
function frames(stack: StackPicture, changed: ReadonlySet<string>): HTMLElement[] {
  const groups: { frame?: number; slots: Slot[] }[] = [];
  for (const slot of stack.slots) {
    const last = groups.at(-1);
    if (last && last.frame === slot.frame) last.slots.push(slot);
    else groups.push({ frame: slot.frame, slots: [slot] });
  }
  return groups.map(({ frame, slots }) =>
    element(
      "div",
      "frame",
      frame !== undefined && stack.frames[frame] && frameName(stack.frames[frame]),
      ...slots.map((slot) => slotRow(slot, changed.has(slot.address) ? "changed" : "")),
    ),
  );
}

function frameName({ name, place }: StackPicture["frames"][number]): HTMLElement {
  if (!place) return Object.assign(element("div", "frame-name", name), { title: name });
  return button("frame-name", name, `Go to ${name}, line ${place.line}`, () =>
    act<StacksAction>({ type: "open", place }),
  );
}

function slotRow({ address, value, role, label, pointsTo }: Slot, className: string): HTMLElement {
  const shortValue = value.replace(/^0x0+(?=.)/, "0x");
  // A return address says in its label where it points.
  const target = role === "return-address" && label ? undefined : pointsTo;
  const row = element(
    "div",
    `slot ${role} ${className}`,
    element("span", "address", address.replace(/^0x0*(?=.)/, "")),
    element(
      "span",
      "word",
      element("span", "label", label),
      element("span", "value", target ? `→ ${target}` : shortValue),
    ),
  );
  row.title = [`${address}: ${value}`, label, pointsTo && `points to ${pointsTo}`].filter(Boolean).join("\n");
  return row;
}

function pointer({ sp, cores }: StackPicture, model: StacksModel): HTMLElement {
  if (sp === undefined) return element("div", "pointer saved", "no stack pointer is known");
  const owner = cores.length > 0 ? `${model.pointer} of core ${cores.join(" and ")}` : `saved ${model.pointer}`;
  return element(
    "div",
    cores.length > 0 ? "pointer live" : "pointer saved",
    `▲ ${owner}`,
    element("span", "value", sp.replace(/^0x0+(?=.)/, "0x")),
  );
}

function changedAddresses(slots: readonly Slot[], before: readonly Slot[] | undefined): Set<string> {
  const values = new Map(before?.map(({ address, value }) => [address, value]));
  const changed = slots.filter(({ address, value }) => values.get(address) !== value);
  return new Set(before && changed.length <= MAX_MARKED_SLOTS ? changed.map(({ address }) => address) : []);
}

/** Those that were above the stack pointer at the stop before, and are below it now. */
function releasedSlots(slots: readonly Slot[], before: readonly Slot[] = []): Slot[] {
  const lowest = slots.at(-1);
  const released = before.filter(({ address }) => !lowest || BigInt(address) < BigInt(lowest.address));
  return released.length <= MAX_MARKED_SLOTS ? released : [];
}
