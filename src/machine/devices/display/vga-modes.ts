/** What a BIOS puts into the VGA's registers and palette, for the two modes that the machine can show. */

export const VGA_PORT = {
  attributeWrite: 0x3c0, attributeRead: 0x3c1, miscWrite: 0x3c2, sequencer: 0x3c4, pixelMask: 0x3c6,
  paletteReadIndex: 0x3c7, paletteWriteIndex: 0x3c8, paletteData: 0x3c9, miscRead: 0x3cc, graphics: 0x3ce, crt: 0x3d4,
  status: 0x3da,
} as const; // prettier-ignore

/** In the attribute port's index. While it is clear, the palette can be changed and the screen is dark. */
export const DISPLAY_ON = 0x20;

export const PALETTE_BYTES = 256 * 3;

export interface VgaMode {
  readonly misc: number;
  /** By index port. */
  readonly registers: Readonly<Record<number, readonly number[]>>;
  /** Six bits for each of red, green and blue. */
  readonly palette: Uint8Array;
}

const TEXT_COLOURS = [0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x14, 0x07, 0x38, 0x39, 0x3a, 0x3b, 0x3c, 0x3d, 0x3e, 0x3f];
const GREYS = [0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63];
/** Three brightnesses with three saturations each. A row has the five levels from which its 24 hues are mixed. */
const HUE_LEVELS = [
  [0, 16, 31, 47, 63], [31, 39, 47, 55, 63], [45, 49, 54, 58, 63],
  [0, 7, 14, 21, 28], [14, 17, 21, 24, 28], [20, 22, 24, 26, 28],
  [0, 4, 8, 12, 16], [8, 10, 12, 14, 16], [11, 12, 13, 15, 16],
]; // prettier-ignore
/** The level of red round the circle of hues, from blue on. Green and blue follow it by a third of the circle each. */
const RED_LEVELS = [0, 1, 2, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0];

/** An EGA colour has a strong and a weak bit for each of red, green and blue. */
function egaColour(colour: number): number[] {
  return [2, 1, 0].map((bit) => 0x2a * ((colour >> bit) & 1) + 0x15 * ((colour >> (bit + 3)) & 1));
}

function hues(levels: readonly number[]): number[] {
  return RED_LEVELS.flatMap((_, hue) => [0, 8, 16].map((delay) => levels[RED_LEVELS.at(hue - delay) ?? 0]));
}

function paletteOf(values: readonly number[]): Uint8Array {
  const palette = new Uint8Array(PALETTE_BYTES);
  palette.set(values);
  return palette;
}

/** BIOS mode 3. */
export const TEXT_MODE: VgaMode = {
  misc: 0x67,
  registers: {
    [VGA_PORT.sequencer]: [0x03, 0x00, 0x03, 0x00, 0x02],
    [VGA_PORT.crt]: [
      0x5f, 0x4f, 0x50, 0x82, 0x55, 0x81, 0xbf, 0x1f, 0x00, 0x4f, 0x0d, 0x0e, 0x00, 0x00, 0x00, 0x00, 0x9c, 0x8e, 0x8f,
      0x28, 0x1f, 0x96, 0xb9, 0xa3, 0xff,
    ],
    [VGA_PORT.graphics]: [0x00, 0x00, 0x00, 0x00, 0x00, 0x10, 0x0e, 0x0f, 0xff],
    [VGA_PORT.attributeWrite]: [...TEXT_COLOURS, 0x0c, 0x00, 0x0f, 0x08, 0x00],
  },
  palette: paletteOf(Array.from({ length: 64 }, (_, colour) => egaColour(colour)).flat()),
};

/** 320×200 in 256 colours. */
export const MODE_13H: VgaMode = {
  misc: 0x63,
  registers: {
    [VGA_PORT.sequencer]: [0x03, 0x01, 0x0f, 0x00, 0x0e],
    [VGA_PORT.crt]: [
      0x5f, 0x4f, 0x50, 0x82, 0x54, 0x80, 0xbf, 0x1f, 0x00, 0x41, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x9c, 0x8e, 0x8f,
      0x28, 0x40, 0x96, 0xb9, 0xa3, 0xff,
    ],
    [VGA_PORT.graphics]: [0x00, 0x00, 0x00, 0x00, 0x00, 0x40, 0x05, 0x0f, 0xff],
    [VGA_PORT.attributeWrite]: [...TEXT_COLOURS.keys(), 0x41, 0x00, 0x0f, 0x00, 0x00],
  },
  palette: paletteOf([
    ...TEXT_COLOURS.flatMap(egaColour),
    ...GREYS.flatMap((grey) => [grey, grey, grey]),
    ...HUE_LEVELS.flatMap(hues),
  ]),
};
