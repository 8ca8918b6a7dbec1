/** The screen in a graphics mode. */
import type { PictureBody } from "../../../adapter/protocol";
import type { ScreenAction } from "../messages";
import { act, element } from "../page";

/** Around the picture, in pixels of the page. */
const FRAME = 10;
/** A whole factor makes all pixels the same size. It is taken unless it would leave much of the room unused. */
const LEAST_USE_OF_ROOM = 0.8;

export const canvas = element("canvas", "picture");
let shownFrame: number | undefined;
let drawing = Promise.resolve();

/** Unpacking takes a while, and changes must be drawn in order. */
export function drawPicture(picture: PictureBody): void {
  if (picture.since !== undefined && picture.since !== shownFrame) return act<ScreenAction>({ type: "resend" });
  shownFrame = picture.frame;
  if (picture.areas.length > 0) drawing = drawing.then(() => paint(picture)).catch(() => void (shownFrame = undefined));
}

async function paint({ width, height, areas, rgb: packed }: PictureBody): Promise<void> {
  const characters = atob(packed);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const rgb = new Uint8Array(await new Response(stream).arrayBuffer());

  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  fitPicture();
  let from = 0;
  for (const area of areas) {
    const image = new ImageData(area.width, area.height);
    const { data } = image;
    for (let to = 0; to < data.length; to += 4, from += 3) {
      data[to] = rgb[from];
      data[to + 1] = rgb[from + 1];
      data[to + 2] = rgb[from + 2];
      data[to + 3] = 0xff;
    }
    canvas.getContext("2d")?.putImageData(image, area.x, area.y);
  }
}

/** Makes the picture as large as the view allows, above what stands below it. */
export function fitPicture(): void {
  const below = [...document.querySelectorAll("footer, .remarks")].reduce((sum, part) => sum + part.clientHeight, 0);
  const room = { width: innerWidth - 24 - FRAME, height: innerHeight - 24 - FRAME - below };
  const largest = Math.max(0.1, Math.min(room.width / canvas.width, room.height / canvas.height) * devicePixelRatio);
  const factor = Math.floor(largest) >= LEAST_USE_OF_ROOM * largest ? Math.floor(largest) : largest;
  document.body.style.setProperty("--picture-width", `${(canvas.width * factor) / devicePixelRatio}px`);
  // Leaving pixels out would lose thin lines, so a smaller picture is smoothed.
  canvas.style.imageRendering = factor < 1 ? "auto" : "pixelated";
}

addEventListener("resize", fitPicture);
