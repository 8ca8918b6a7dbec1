/** The screen in a graphics mode. */

export const DEPTHS = [8, 15, 16, 24, 32] as const;
export type Depth = (typeof DEPTHS)[number];

export interface VideoMode {
  readonly width: number;
  readonly height: number;
  readonly depth: Depth;
}

export interface Picture extends VideoMode {
  /** The bytes from one line to the next. */
  readonly pitch: number;
  readonly bytes: Uint8Array;
  /** Red, green and blue of 256 colours, for a depth of 8. */
  readonly palette: Uint8Array;
}

export interface Rectangle {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export function bytesPerPixel(depth: number): number {
  return Math.ceil(depth / 8);
}

/** Such as "800×600×32". */
export function formatMode({ width, height, depth }: Record<keyof VideoMode, number>): string {
  return `${width}×${height}×${depth}`;
}

/** Red, green and blue of each pixel, line after line. */
export function rgbOf(picture: Picture, area: Rectangle = { ...picture, x: 0, y: 0 }): Uint8Array {
  const { bytes, depth, pitch } = picture;
  const size = bytesPerPixel(depth);
  const colours = size === 1 ? picture.palette : size === 2 ? highColours(depth) : undefined;
  const rgb = new Uint8Array(3 * area.width * area.height);
  for (let y = 0, to = 0; y < area.height; y++) {
    const lineEnd = to + 3 * area.width;
    for (let from = (area.y + y) * pitch + area.x * size; to < lineEnd; from += size, to += 3) {
      if (colours) {
        const entry = 3 * (size === 1 ? bytes[from] : bytes[from] | (bytes[from + 1] << 8));
        rgb[to] = colours[entry];
        rgb[to + 1] = colours[entry + 1];
        rgb[to + 2] = colours[entry + 2];
      } else {
        rgb[to] = bytes[from + 2];
        rgb[to + 1] = bytes[from + 1];
        rgb[to + 2] = bytes[from];
      }
    }
  }
  return rgb;
}

const highColoursByDepth = new Map<number, Uint8Array>();

/** The colour of each pixel value of 15 or 16 bits. Green has the sixteenth bit. */
function highColours(depth: number): Uint8Array {
  let colours = highColoursByDepth.get(depth);
  if (colours) return colours;
  highColoursByDepth.set(depth, (colours = new Uint8Array(3 * 0x1_0000)));
  const greenBits = depth - 10;
  // Repeating the top bits makes the brightest value 255. QEMU does that only for 16 bits.
  const widen = (value: number, bits: number): number => {
    const top = (value << (8 - bits)) & 0xff;
    return depth === 16 ? top | (top >> bits) : top;
  };
  for (let value = 0; value < 0x1_0000; value++) {
    colours[3 * value] = widen(value >> (5 + greenBits), 5);
    colours[3 * value + 1] = widen(value >> 5, greenBits);
    colours[3 * value + 2] = widen(value, 5);
  }
  return colours;
}
