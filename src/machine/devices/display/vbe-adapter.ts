/** The display interface of Bochs and QEMU, on which the VBE modes are built. */

import { bytesPerPixel, DEPTHS, formatMode } from "../../../formats/picture";
import type { BoardWiring } from "../../board-types";
import { FRAMEBUFFER, VIDEO_WINDOW } from "../../state/layout";
import type { PortDevice } from "../device";
import type { Scanout } from "./vga";

export const VBE_PORT = { index: 0x1ce, data: 0x1cf } as const;
export const VBE_REGISTER = {
  id: 0, width: 1, height: 2, depth: 3, enable: 4, bank: 5, lineWidth: 6, lines: 7, x: 8, y: 9, banks: 10,
} as const; // prettier-ignore
export const VBE_ENABLE = { on: 0x01, readLimits: 0x02, widePalette: 0x20, linear: 0x40, keepMemory: 0x80 } as const;

const VERSION = 0xb0c5;
const BANKS = FRAMEBUFFER.bytes / VIDEO_WINDOW.bytes;
const LIMITS: Record<number, number> = { [VBE_REGISTER.width]: 16000, [VBE_REGISTER.height]: 12000, [VBE_REGISTER.depth]: 32 }; // prettier-ignore
/** Widths are rounded down to a multiple of this. */
const WIDTH_STEP = 8;

export class VbeAdapter implements PortDevice {
  readonly ports = Object.values(VBE_PORT);
  readonly takesWholeWords = true;
  state = { index: 0, registers: [VERSION, 0, 0, 0, 0, 0, 0, 0, 0, 0, BANKS], isSetByBootLoader: false };

  constructor(
    private readonly wiring: Pick<BoardWiring, "now" | "lack" | "video">,
    private readonly onModeChange: () => void,
  ) {}

  get isOn(): boolean {
    return (this.register("enable") & VBE_ENABLE.on) !== 0;
  }

  /** Whether the palette has eight bits for each of red, green and blue, and not six. */
  get hasWidePalette(): boolean {
    return (this.register("enable") & VBE_ENABLE.widePalette) !== 0;
  }

  get windowOffset(): number {
    return (this.register("bank") % BANKS) * VIDEO_WINDOW.bytes;
  }

  /** Undefined while it is off, or set to a mode that it does not have. */
  get scanout(): Scanout | undefined {
    const depth = DEPTHS.find((known) => known === this.register("depth"));
    const [width, height, { pitch }] = [this.register("width"), this.register("height"), this];
    if (!this.isOn || !depth || width === 0 || height === 0 || pitch * height > FRAMEBUFFER.bytes) return undefined;
    const offset = this.register("y") * pitch + this.register("x") * bytesPerPixel(depth);
    return { width, height, depth, pitch, offset: offset + pitch * height > FRAMEBUFFER.bytes ? 0 : offset };
  }

  get problem(): string | undefined {
    if (!this.isOn || this.scanout) return undefined;
    const mode = formatMode({ width: this.register("width"), height: this.register("height"), depth: this.register("depth") }); // prettier-ignore
    return `The kernel has set the mode ${mode}, which the machine cannot show. It has 8, 15, 16, 24 and 32 bits, and 16 MiB of video memory.`;
  }

  read(port: number): number {
    const { index, registers } = this.state;
    if (port === VBE_PORT.index) return index;
    if (index === VBE_REGISTER.lines && this.pitch > 0) return Math.floor(FRAMEBUFFER.bytes / this.pitch) & 0xffff;
    return (this.register("enable") & VBE_ENABLE.readLimits ? LIMITS[index] : undefined) ?? registers[index] ?? 0;
  }

  write(port: number, value: number): void {
    const { state } = this;
    if (port === VBE_PORT.index) return void (state.index = value & 0xffff);
    if (state.index >= VBE_REGISTER.banks) return;
    const wasOn = this.isOn;
    const isWidth = state.index === VBE_REGISTER.width || state.index === VBE_REGISTER.lineWidth;
    state.registers[state.index] = value & 0xffff & (isWidth ? -WIDTH_STEP : -1);
    if (this.isOn && !wasOn) this.turnOn();
    const message = this.problem;
    if (message) this.wiring.lack({ topic: message, message, persists: () => this.problem === message });
    this.onModeChange();
  }

  private get pitch(): number {
    return Math.max(this.register("width"), this.register("lineWidth")) * bytesPerPixel(this.register("depth"));
  }

  private register(name: keyof typeof VBE_REGISTER): number {
    return this.state.registers[VBE_REGISTER[name]];
  }

  private turnOn(): void {
    const { state, wiring } = this;
    state.registers[VBE_REGISTER.lineWidth] = this.register("width");
    state.registers[VBE_REGISTER.x] = state.registers[VBE_REGISTER.y] = 0;
    state.isSetByBootLoader = wiring.now() === 0;
    const { scanout } = this;
    if (scanout && !(this.register("enable") & VBE_ENABLE.keepMemory))
      wiring.video.clear(scanout.pitch * scanout.height);
  }
}
