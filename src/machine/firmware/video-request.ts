/** Answers the video fields of a Multiboot header (Multiboot specification, section 3.1.4), as GRUB does in QEMU. */

import { MULTIBOOT_FLAG, type MultibootHeader } from "../../formats/multiboot";
import { formatMode } from "../../formats/picture";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../formats/screen";
import { VBE_MODES, type VbeMode } from "./vbe-modes";

export interface VideoAnswer {
  /** Undefined for text. */
  readonly mode?: VbeMode;
  /** Why the kernel does not get what it has asked for. */
  readonly note?: string;
}

const FIELDS = { offset: 32, count: 4 };
const TYPE = { graphics: 0, text: 1 };
/** What QEMU's monitor prefers. */
const DEFAULT_SIZE = { width: 1280, height: 800 };
const MAX_SIDE = 8192;
const MAX_DEPTH = 32;

export function answerVideoRequest(image: Uint8Array, header: MultibootHeader): VideoAnswer {
  if (!(header.flags & MULTIBOOT_FLAG.videoMode)) return {};
  const fields = new Uint8Array(4 * FIELDS.count).fill(0xff);
  fields.set(image.subarray(header.offset + FIELDS.offset, header.offset + FIELDS.offset + fields.length));
  const [type, width, height, depth] = new Uint32Array(fields.buffer);

  if (type > TYPE.text || (type === TYPE.graphics && (Math.max(width, height) > MAX_SIDE || depth > MAX_DEPTH))) {
    return {
      note: `The Multiboot header asks for a video mode (flag 2), but its fields make no sense: type ${type}, width ${width}, height ${height} and depth ${depth}. So the screen stays in text mode. These four fields lie 32 bytes after the magic number, behind five address fields.`,
    };
  }
  // Zero means that any value will do.
  const fits = (wanted: number, given: number): boolean => wanted === 0 || wanted === given;
  if (type === TYPE.text) {
    if (fits(width, SCREEN_COLUMNS) && fits(height, SCREEN_ROWS)) return {};
    return {
      note: `The Multiboot header asks for ${width}×${height} text cells. As with GRUB, the kernel gets 80×25.`,
    };
  }

  const deepestOf = (size: typeof DEFAULT_SIZE): VbeMode[] =>
    VBE_MODES.filter((mode) => mode.width === size.width && mode.height === size.height).sort(
      (a, b) => b.depth - a.depth,
    );
  const ofSize = deepestOf({ width, height });
  const mode = ofSize.find((candidate) => candidate.depth === depth) ?? ofSize.at(0) ?? deepestOf(DEFAULT_SIZE)[0];
  if (fits(width, mode.width) && fits(height, mode.height) && fits(depth, mode.depth)) return { mode };
  const wanted = formatMode({ width, height, depth });
  return {
    mode,
    note: `The Multiboot header asks for ${wanted}, which is no VBE mode. As with GRUB in QEMU, the kernel gets ${formatMode(mode)}.`,
  };
}
