/** Describes the screen to a client. Of a picture it sends only what has changed. */
import { deflateSync } from "node:zlib";
import { bytesPerPixel, type Picture, type Rectangle, rgbOf } from "../formats/picture";
import type { Session } from "../debugger/types";
import type { Locations } from "./locations";
import type { PictureBody, ScreenBody } from "./protocol";

/** Changes are gathered into at most one area for this many lines. */
const BAND_LINES = 16;
/** A line is compared in pieces of this many pixels. */
const PIECE_PIXELS = 32;
const SAMPLE_BYTES = 32_768;
/** A larger change goes out in several answers, so that a pause need not wait for all of it. */
const MAX_PIXELS_WHILE_RUNNING = 640 * 480;

export class ScreenEncoder {
  /** What the client will show once it has the `unsent` areas too. */
  private taken: Picture | undefined;
  private unsent: Rectangle[] = [];
  private frame = 0;

  body(session: Session, locations: Locations, since?: number): ScreenBody {
    const { cells, cursor, colours, blinks, picture, remark, tones, listensTo } = session.screen();
    const notes = session.notes.map(({ message, position }) => ({ text: message, place: locations.placeOf(position) }));
    return {
      cells: Buffer.from(cells).toString("base64"),
      cursor,
      colours: Buffer.from(colours)
        .toString("hex")
        .match(/.{6}/g)
        ?.map((digits) => `#${digits}`),
      blinks,
      picture: picture && this.encode(picture, since, session.isRunning),
      remarks: [...(remark === undefined ? [] : [{ text: remark }]), ...notes.filter(({ text }) => text !== remark)],
      tones: tones.map((tone) => [...tone]),
      listensTo,
    };
  }

  private encode(picture: Picture, since: number | undefined, isRunning: boolean): PictureBody {
    const { width, height, depth } = picture;
    const old = since === this.frame && this.taken && looksAlike(this.taken, picture) ? this.taken : undefined;
    let taken: Picture;
    if (old && isRunning && this.unsent.length > 0) taken = old;
    else {
      this.unsent = old ? [...this.unsent, ...changedAreas(old.bytes, picture)] : [{ x: 0, y: 0, width, height }];
      taken = this.unsent.length > 0 ? this.take(picture) : picture;
    }
    const areas = this.unsent.splice(0, isRunning ? countThatFits(this.unsent) : Infinity);
    if (areas.length > 0) this.frame++;
    const parts = areas.map((area) => rgbOf(taken, area));
    const rgb = compress(parts.length === 1 ? parts[0] : Buffer.concat(parts)).toString("base64");
    return { width, height, depth, frame: this.frame, since: old && since, areas, rgb };
  }

  private take(picture: Picture): Picture {
    const { length } = picture.bytes;
    const bytes = this.taken?.bytes.length === length ? this.taken.bytes : new Uint8Array(length);
    bytes.set(picture.bytes);
    return (this.taken = { ...picture, bytes });
  }
}

/** At least one. */
function countThatFits(areas: readonly Rectangle[]): number {
  let pixels = 0;
  const tooMany = areas.findIndex(({ width, height }) => (pixels += width * height) > MAX_PIXELS_WHILE_RUNNING);
  return tooMany < 0 ? areas.length : Math.max(1, tooMany);
}

/** Whether the same bytes would give the same pixels. */
function looksAlike(first: Picture, second: Picture): boolean {
  const hasSameShape = (["width", "height", "depth", "pitch"] as const).every((key) => first[key] === second[key]);
  return hasSameShape && (first.depth !== 8 || Buffer.compare(first.palette, second.palette) === 0);
}

function changedAreas(old: Uint8Array, { bytes, width, height, depth, pitch }: Picture): Rectangle[] {
  const now = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const size = bytesPerPixel(depth);
  const differs = (y: number, from: number, to: number): boolean => {
    const [start, end] = [y * pitch + from * size, y * pitch + to * size];
    return from < to && now.compare(old, start, end, start, end) !== 0;
  };
  const areas: Rectangle[] = [];
  for (let band = 0; band < height; band += BAND_LINES) {
    let [left, right, top, bottom] = [width, 0, Infinity, 0];
    for (let y = band; y < Math.min(band + BAND_LINES, height); y++) {
      if (!differs(y, 0, width)) continue;
      [top, bottom] = [Math.min(top, y), y + 1];
      while (differs(y, 0, left)) left = Math.max(0, left - PIECE_PIXELS);
      while (differs(y, right, width)) right = Math.min(width, right + PIECE_PIXELS);
    }
    if (bottom > 0) areas.push({ x: left, y: top, width: right - left, height: bottom - top });
  }
  return areas;
}

/** Noise does not get smaller, and trying would keep a pause waiting. */
function compress(bytes: Uint8Array): Buffer {
  const sample = bytes.subarray(bytes.length >> 1, (bytes.length >> 1) + SAMPLE_BYTES);
  const isNoise = deflateSync(sample, { level: 1 }).length > SAMPLE_BYTES / 3;
  return deflateSync(bytes, { level: isNoise ? 0 : 1, chunkSize: 2 ** 18 });
}
