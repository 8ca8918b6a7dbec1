import { encode } from "fast-png";
import type { RunResult } from "../debugger/types";
import { rgbOf } from "../formats/picture";
import { pictureOfText } from "../formats/text-picture";

export function pngOf(screen: RunResult["screen"]): Uint8Array {
  const picture = screen.picture ?? pictureOfText(screen);
  return encode({ width: picture.width, height: picture.height, channels: 3, data: rgbOf(picture) });
}
