/** The display adapter, and what is on its screen. Text memory is plain RAM. */

import { isZero } from "../../../formats/byte-reader";
import { bytesPerPixel, formatMode, type Picture } from "../../../formats/picture";
import { backgroundOf, SCREEN_COLUMNS, SCREEN_ROWS, screenText, type TextScreen } from "../../../formats/screen";
import type { BoardWiring } from "../../board-types";
import { FRAMEBUFFER, VIDEO_WINDOW } from "../../state/layout";
import type { Screen } from "../../types";
import type { Device } from "../device";
import { VbeAdapter } from "./vbe-adapter";
import { type Scanout, Vga } from "./vga";

export const TEXT_MEMORY = 0xb8000;
export const TEXT_MEMORY_BYTES = 0x8000;

const CELLS = SCREEN_COLUMNS * SCREEN_ROWS;

const DARK =
  "The kernel has turned the display off, so a real screen would be dark. The last index that is written to port 0x3C0 needs bit 5.";
const PIXELS_IN_TEXT_MODE =
  "The kernel draws pixels, but the screen is in text mode. Ask for graphics in the Multiboot header (flag 2), or set a mode.";

export class Display implements Device {
  readonly vga: Vga;
  readonly vbe: VbeAdapter;
  state = { hasShownGraphics: false };

  constructor(private readonly wiring: Pick<BoardWiring, "now" | "lack" | "ram" | "video">) {
    this.vga = new Vga(wiring, () => this.followMode());
    this.vbe = new VbeAdapter(wiring, () => this.followMode());
  }

  /** Call it after the state has changed. */
  followMode(): void {
    const { vga, vbe } = this;
    this.state.hasShownGraphics ||= vbe.isOn || vga.isGraphics;
    this.wiring.video.mapWindow(vbe.isOn ? vbe.windowOffset : vga.isGraphics ? 0 : undefined);
  }

  screen(): Screen {
    const { vga, vbe } = this;
    const palette = vga.state.palette.map((value) => (vbe.hasWidePalette ? value : widenSixBits(value)));
    const text = this.textScreen(palette);
    const { scanout, problem } = vbe.isOn ? vbe : vga;
    const dark = vga.isDark ? DARK : undefined;
    if (!scanout) return { ...text, remark: problem ?? dark ?? this.remarkOnText(text) };
    if (vbe.isOn && vbe.state.isSetByBootLoader && !this.wiring.video.isUsed && hasCharacters(text)) {
      const remark = `The Multiboot header asks for graphics, but the kernel has drawn no pixel. This is its text screen. After GRUB, a black screen of ${formatMode(scanout)} would hide it.`;
      return { ...text, remark };
    }
    const picture = this.pictureOf(scanout, palette);
    return { ...text, picture, remark: dark ?? this.remarkOnPicture(picture, text) };
  }

  private textScreen(palette: Uint8Array): Screen {
    const { vga } = this;
    const start = Math.min(vga.start, TEXT_MEMORY_BYTES / 2 - CELLS);
    const cellsAddress = TEXT_MEMORY + 2 * start;
    const cursor = (vga.cursor ?? -1) - start;
    return {
      cells: this.wiring.ram.slice(cellsAddress, cellsAddress + 2 * CELLS),
      cellsAddress,
      cursor: cursor >= 0 && cursor < CELLS ? cursor : undefined,
      colours: Uint8Array.from(vga.textColours.flatMap((entry) => [...palette.subarray(3 * entry, 3 * entry + 3)])),
      blinks: vga.blinks,
    };
  }

  private pictureOf({ offset, ...scanout }: Scanout, palette: Uint8Array): NonNullable<Screen["picture"]> {
    const length = (scanout.height - 1) * scanout.pitch + scanout.width * bytesPerPixel(scanout.depth);
    const bytes = this.wiring.video.bytes.subarray(offset, offset + length);
    return { ...scanout, address: FRAMEBUFFER.address + offset, bytes, palette };
  }

  private remarkOnText(text: TextScreen): string | undefined {
    const { ram, video } = this.wiring;
    const hasPixels =
      video.isUsed || !isZero(ram.subarray(VIDEO_WINDOW.address, VIDEO_WINDOW.address + VIDEO_WINDOW.bytes));
    if (hasPixels && !this.state.hasShownGraphics && !this.vga.state.hasOwnFont) return PIXELS_IN_TEXT_MODE;
    const attributes = text.cells.filter((_, index) => index % 2 === 1);
    if (!hasCharacters(text)) {
      return attributes.some((attribute) => backgroundOf(attribute, text.blinks) !== 0)
        ? undefined
        : "The screen is empty: the kernel has not written to it, or has cleared it.";
    }
    const isVisible = (attribute: number, cell: number): boolean =>
      text.cells[2 * cell] > 0x20 && (attribute & 0xf) !== backgroundOf(attribute, text.blinks);
    return attributes.some(isVisible)
      ? undefined
      : "Every character on the screen has the colour of its background. Check the attribute bytes.";
  }

  private remarkOnPicture(picture: Picture, text: TextScreen): string | undefined {
    const { video } = this.wiring;
    const { bytes, depth, palette } = picture;
    const mode = `The screen is in the mode ${formatMode(picture)}`;
    if (!video.isUsed) {
      const hidden = hasCharacters(text) ? " What it writes to the text screen is not shown in this mode." : "";
      return `${mode}, and the kernel has not drawn anything yet.${hidden}`;
    }
    const isBlack = (value: number): boolean =>
      (palette[3 * value] | palette[3 * value + 1] | palette[3 * value + 2]) === 0;
    if (isZero(bytes)) {
      if (depth === 8 && !isBlack(0)) return undefined;
      const elsewhere = isZero(video.bytes)
        ? ""
        : " The kernel has drawn into a part of video memory that is not shown.";
      return `${mode}, and every pixel is black.${elsewhere}`;
    }
    if (
      depth === 32 &&
      new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 2).every((pixel) => pixel << 8 === 0)
    )
      return `${mode}, and every pixel is black. A pixel is 0x00RRGGBB, and the kernel has set only its top byte.`;
    return depth === 8 && bytes.every(isBlack)
      ? `${mode}, and the palette has black for every colour that the kernel has drawn with. Port 0x3C9 takes red, green and blue from 0 to 63.`
      : undefined;
  }
}

function hasCharacters({ cells }: TextScreen): boolean {
  return screenText(cells).trim() !== "";
}

/** As QEMU does it. */
function widenSixBits(value: number): number {
  return ((value & 0x3f) << 2) | (value & 1 ? 3 : 0);
}
