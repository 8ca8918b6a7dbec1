/** The graphics modes, and the blocks that describe them (VBE 3.0, functions 00h and 01h). Both are as QEMU has them. */

import { alignUp, ByteWriter } from "../../formats/byte-writer";
import { bytesPerPixel, type Depth, type VideoMode } from "../../formats/picture";
import { FRAMEBUFFER, VIDEO_WINDOW } from "../state/layout";
import { KIB, LAYOUT } from "./layout";
import { padded } from "./table";

export interface VbeMode extends VideoMode {
  readonly number: number;
}

/** In a mode's number: the kernel uses the framebuffer, and not the window. */
export const LINEAR = 0x4000;

/** Each row has a size and its depths, which are numbered on from the first number. */
const SIZES: readonly (readonly [first: number, width: number, height: number, ...Depth[]])[] = [
  [0x100, 640, 400, 8], [0x101, 640, 480, 8], [0x103, 800, 600, 8], [0x105, 1024, 768, 8], [0x107, 1280, 1024, 8],
  [0x10d, 320, 200, 15, 16, 24], [0x110, 640, 480, 15, 16, 24], [0x113, 800, 600, 15, 16, 24],
  [0x116, 1024, 768, 15, 16, 24], [0x119, 1280, 1024, 15, 16, 24], [0x11c, 1600, 1200, 8, 15, 16, 24],
  [0x140, 320, 200, 32], [0x141, 640, 400, 32], [0x142, 640, 480, 32], [0x143, 800, 600, 32], [0x144, 1024, 768, 32],
  [0x145, 1280, 1024, 32], [0x146, 320, 200, 8], [0x147, 1600, 1200, 32], [0x148, 1152, 864, 8, 15, 16, 24, 32],
  [0x175, 1280, 768, 16, 24, 32], [0x178, 1280, 800, 16, 24, 32], [0x17b, 1280, 960, 16, 24, 32],
  [0x17e, 1440, 900, 16, 24, 32], [0x181, 1400, 1050, 16, 24, 32], [0x184, 1680, 1050, 16, 24, 32],
  [0x187, 1920, 1200, 16, 24, 32], [0x18a, 2560, 1600, 16, 24, 32], [0x18d, 1280, 720, 16, 24, 32],
  [0x190, 1920, 1080, 16, 24, 32], [0x193, 1600, 900, 16, 24, 32], [0x196, 2560, 1440, 16, 24, 32],
  [0x199, 3840, 2160, 16], [0x13, 320, 200, 8],
]; // prettier-ignore

export const VBE_MODES: readonly VbeMode[] = SIZES.flatMap(([first, width, height, ...depths]) =>
  depths.map((depth, index) => ({ number: first + index, width, height, depth })),
);

/** The size and the position in bits of red, green, blue and the unused part. */
export const COLOUR_FIELDS: Readonly<Record<Depth, readonly number[]>> = {
  8: [0, 0, 0, 0, 0, 0, 0, 0],
  15: [5, 10, 5, 5, 5, 0, 1, 15],
  16: [5, 11, 6, 5, 5, 0, 0, 0],
  24: [8, 16, 8, 8, 8, 0, 0, 0],
  32: [8, 16, 8, 8, 8, 0, 8, 24],
};

export const NAME_ADDRESS = LAYOUT.videoBios + 0x10;
export const MODE_LIST_ADDRESS = LAYOUT.videoBios + 0x40;

const VERSION = 0x300;
const BLOCK_BYTES = 256;
const HAS_WIDE_PALETTE = 1;
/** A colour graphics mode that is supported, not like a VGA's, and has a framebuffer. */
const MODE_ATTRIBUTES = 0xbb;
const WINDOW_ATTRIBUTES = 0x07;
const MEMORY_MODEL = { packed: 4, direct: 6 };
const UNUSED_BITS_ARE_FREE = 2;
const MAX_PAGES = 128;

export function pitchOf({ width, depth }: VideoMode): number {
  return width * bytesPerPixel(depth);
}

/** A real-mode pointer, into the 64 KiB that the address lies in. */
export function farPointer(address: number): number {
  return (address & 0xf_0000) * 0x1000 + (address & 0xffff);
}

export function controllerInfo(): Uint8Array {
  const name = farPointer(NAME_ADDRESS);
  const info = new ByteWriter().bytes(padded("VESA")).u16(VERSION).u32(name).u32(HAS_WIDE_PALETTE);
  info.u32(farPointer(MODE_LIST_ADDRESS)).u16(FRAMEBUFFER.bytes / VIDEO_WINDOW.bytes);
  return info.u16(0).u32(name).u32(name).u32(name).align(BLOCK_BYTES).toBytes();
}

export function modeInfo(mode: VbeMode): Uint8Array {
  const { width, height, depth } = mode;
  const [pitch, colours] = [pitchOf(mode), Uint8Array.from(COLOUR_FIELDS[depth])];
  const pages = Math.min(MAX_PAGES, Math.floor(FRAMEBUFFER.bytes / alignUp(pitch * height, VIDEO_WINDOW.bytes)));
  const windowKib = VIDEO_WINDOW.bytes / KIB;
  const info = new ByteWriter().u16(MODE_ATTRIBUTES).u8(WINDOW_ATTRIBUTES).u8(0).u16(windowKib).u16(windowKib);
  info.u16(VIDEO_WINDOW.address >> 4).fill(6);
  // The size of a character, one plane, the depth and one bank.
  info
    .u16(pitch)
    .u16(width)
    .u16(height)
    .u8(8)
    .u8(mode.number === 0x13 ? 8 : 16)
    .u8(1)
    .u8(depth)
    .u8(1);
  info.u8(depth === 8 ? MEMORY_MODEL.packed : MEMORY_MODEL.direct).u8(0).u8(Math.max(1, pages - 1)).u8(1); // prettier-ignore
  info.bytes(colours).u8(depth === 32 ? UNUSED_BITS_ARE_FREE : 0);
  return info.u32(FRAMEBUFFER.address).fill(6).u16(pitch).fill(2).bytes(colours).align(BLOCK_BYTES).toBytes();
}
