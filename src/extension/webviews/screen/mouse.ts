/**
 * Gives the mouse to the kernel after a click, as QEMU does. A PS/2 mouse reports moves and not places, so two
 * pointers would drift apart.
 */
import type { ScreenAction } from "../messages";
import { act } from "../page";

/** The page numbers the left, the right and the middle button as PS/2 does. */
const BUTTONS = 7;
/** Moves are gathered, as each report is kept in history. */
const GATHER_MS = 15;

export class KernelMouse {
  private isWanted = false;
  private isTaken = false;
  private buttons = 0;
  private readonly unsent = { dx: 0, dy: 0 };
  private timer: ReturnType<typeof setTimeout> | undefined;

  /** `scale` gives how many of the kernel's pixels lie in one of the page's. */
  constructor(
    private readonly screen: HTMLElement,
    private readonly scale: () => number,
  ) {
    screen.addEventListener("click", () => this.take());
    screen.addEventListener("blur", () => this.giveBack());
    document.addEventListener("pointerlockchange", () => document.pointerLockElement || this.giveBack());
    screen.addEventListener("mousemove", (event) => this.move(event));
    for (const name of ["mousedown", "mouseup"] as const) {
      screen.addEventListener(name, (event) => this.isTaken && this.send(event.buttons & BUTTONS));
    }
    screen.addEventListener("wheel", (event) => this.scroll(event), { passive: false });
  }

  /** Whether the kernel runs and listens to its mouse. */
  set wanted(isWanted: boolean) {
    this.isWanted = isWanted;
    this.screen.classList.toggle("wants-mouse", isWanted);
    if (!isWanted) this.giveBack();
  }

  private take(): void {
    if (!this.isWanted || this.isTaken) return;
    this.isTaken = true;
    this.screen.classList.add("has-mouse");
    // Where the pointer cannot be locked, moves count while it is over the screen.
    Promise.resolve(this.screen.requestPointerLock()).catch(() => undefined);
  }

  private giveBack(): void {
    if (!this.isTaken) return;
    this.isTaken = false;
    this.screen.classList.remove("has-mouse");
    clearTimeout(this.timer);
    this.timer = undefined;
    this.unsent.dx = this.unsent.dy = 0;
    if (this.buttons !== 0) this.send(0);
    if (document.pointerLockElement) document.exitPointerLock();
  }

  private move({ movementX, movementY }: MouseEvent): void {
    if (!this.isTaken) return;
    this.unsent.dx += movementX * this.scale();
    this.unsent.dy += movementY * this.scale();
    this.timer ??= setTimeout(() => this.send(this.buttons), GATHER_MS);
  }

  private scroll(event: WheelEvent): void {
    if (!this.isTaken) return;
    event.preventDefault();
    this.send(this.buttons, Math.sign(event.deltaY));
  }

  private send(buttons: number, wheel = 0): void {
    const { unsent } = this;
    const [dx, dy] = [Math.trunc(unsent.dx), Math.trunc(unsent.dy)];
    clearTimeout(this.timer);
    this.timer = undefined;
    if (dx === 0 && dy === 0 && wheel === 0 && buttons === this.buttons) return;
    [unsent.dx, unsent.dy, this.buttons] = [unsent.dx - dx, unsent.dy - dy, buttons];
    act<ScreenAction>({ type: "mouse", report: { dx, dy, wheel, buttons } });
  }
}
