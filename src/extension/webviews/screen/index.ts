/** The kernel's screen, with its keyboard, mouse and speaker. */
import { formatMode } from "../../../formats/picture";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../../formats/screen";
import type { ScreenAction, ScreenModel } from "../messages";
import { act, button, element, startView } from "../page";
import { listenToKeys } from "./keyboard";
import { KernelMouse } from "./mouse";
import { canvas, drawPicture, fitPicture } from "./picture";
import { Speaker } from "./speaker";
import { drawText, text } from "./text";

const STATUS: Record<ScreenModel["status"], string> = {
  running: "Running",
  paused: "Paused",
  ended: "The kernel has ended",
};
const GO_TO_DRAWING = "Go to the Code That Drew This";
/** The width of the text screen in pixels, by which the mouse moves there. */
const TEXT_WIDTH = 720;

let model: ScreenModel | undefined;
let clicked = { x: 0, y: 0 };
let shownRemarks = "";

const screen = Object.assign(element("div", "screen", text, canvas), {
  tabIndex: 0,
  role: "application",
  ariaLabel: "The kernel's screen and keyboard",
});
const status = element("span", "status");
const hints = [
  element("span", "hint unfocused", "Click the screen to type"),
  element("span", "hint paused", "Click to type, or to find what drew a spot"),
  element("span", "hint focused", "Keys go to the kernel; Tab leaves"),
  element("span", "hint mouse-wanted", "Click the screen for keys and mouse"),
  element("span", "hint mouse-taken", "Esc gives the mouse back"),
];
const mute = button("", "Mute", "Mute", () => act<ScreenAction>({ type: "mute", isMuted: !model?.isMuted }));
const serial = button("", "Serial Console", "Show Serial Console", () => act<ScreenAction>({ type: "showSerial" }));
const remarks = element("div", "remarks");
const offer = button("primary offer", GO_TO_DRAWING, GO_TO_DRAWING, () => {
  offer.hidden = true;
  act<ScreenAction>({ type: "goToDrawing", ...clicked });
});
const content = element("main", "", screen, element("footer", "", status, ...hints, serial, mute), remarks, offer);
const speaker = new Speaker();
const mouse = new KernelMouse(screen, () => (model?.picture?.width ?? TEXT_WIDTH) / shownPart().clientWidth);

function shownPart(): HTMLElement {
  return model?.picture ? canvas : text;
}

function draw(next: ScreenModel): void {
  const { picture, tones = [], listensTo, isMuted } = next;
  if (next.status !== model?.status) offer.hidden = true;
  model = next;
  text.hidden = picture !== undefined;
  canvas.hidden = picture === undefined;
  content.dataset.status = next.status;
  content.classList.toggle("graphics", picture !== undefined);
  status.textContent = STATUS[next.status] + (picture ? ` · ${formatMode(picture)}` : "");
  serial.hidden = !listensTo?.serial || next.status === "ended";
  mute.hidden = tones.length === 0 || next.status === "ended";
  mute.textContent = mute.title = mute.ariaLabel = isMuted ? "Unmute" : "Mute";
  drawRemarks(next);
  if (picture) drawPicture(picture);
  else drawText(next);
  mouse.wanted = next.status === "running" && listensTo?.mouse === true;
  if (next.status === "running" && !isMuted) speaker.play(tones);
  else speaker.silence();
}

function drawRemarks({ remarks: all = [] }: ScreenModel): void {
  if (JSON.stringify(all) === shownRemarks) return;
  shownRemarks = JSON.stringify(all);
  const lines = all.map(({ text: remark, place }) => {
    const name = place ? `${place.path.split(/[\\/]/).at(-1)}:${place.line}` : "";
    const link = place && button("link", name, `Open ${name}`, () => act<ScreenAction>({ type: "open", place }));
    return element("p", "", link, link && " ", remark);
  });
  remarks.replaceChildren(...lines);
  fitPicture();
}

/** A drag selects text, and a click of a mouse that the kernel listens to is the kernel's. */
function offerDrawing(event: MouseEvent): void {
  const { clientX, clientY, type } = event;
  const isKernels = screen.classList.contains(type === "click" ? "wants-mouse" : "has-mouse");
  if (!model || model.status === "ended" || !getSelection()?.isCollapsed) return;
  event.preventDefault();
  if (isKernels) return;
  const box = shownPart().getBoundingClientRect();
  const { width, height } = model.picture ?? { width: SCREEN_COLUMNS, height: SCREEN_ROWS };
  const within = (share: number, count: number): number => Math.max(0, Math.min(count - 1, Math.floor(share * count)));
  clicked = { x: within((clientX - box.left) / box.width, width), y: within((clientY - box.top) / box.height, height) };
  offer.hidden = false;
  offer.style.left = `${Math.max(0, Math.min(clientX + 8, innerWidth - offer.offsetWidth - 4))}px`;
  offer.style.top = `${Math.min(clientY + 12, innerHeight - offer.offsetHeight - 4)}px`;
}

offer.hidden = true;
listenToKeys(screen);
screen.addEventListener("click", offerDrawing);
screen.addEventListener("contextmenu", offerDrawing);
for (const name of ["keydown", "mousedown"]) screen.addEventListener(name, () => (offer.hidden = true));
window.addEventListener("blur", () => (offer.hidden = true));
window.addEventListener("focus", () => screen.focus());
startView(content, draw);
