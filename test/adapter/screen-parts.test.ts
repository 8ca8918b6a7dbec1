import { inflateSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { ScreenEncoder } from "../../src/adapter/screen";
import { rgbOf } from "../../src/formats/picture";
import { SWEEP } from "../support/sweep";

const [WIDTH, HEIGHT] = [1024, 768];

it("sends a large change in parts while the kernel runs, and all that is left at a stop", () => {
  const change = fc.record({ line: fc.nat(100), lines: fc.nat(HEIGHT), value: fc.nat(255), requests: fc.nat(3) });
  const property = fc.property(fc.array(change, { maxLength: 4 }), fc.boolean(), (changes, stops) => {
    const [bytes, palette] = [new Uint8Array(WIDTH * HEIGHT), Uint8Array.from({ length: 768 }, (_, at) => at % 251)];
    const picture = { width: WIDTH, height: HEIGHT, depth: 8, pitch: WIDTH, bytes, palette };
    const session = { isRunning: true, notes: [], screen: () => ({ cells: [], colours: [], tones: [], picture }) };
    const [encoder, shown] = [new ScreenEncoder(), Buffer.alloc(3 * WIDTH * HEIGHT)];
    let since: number | undefined;
    const request = () => {
      const { areas, rgb: packed, frame } = encoder.body(session as never, undefined as never, since).picture!;
      const rgb = inflateSync(Buffer.from(packed, "base64"));
      if (since !== undefined && session.isRunning) expect(rgb.length).toBeLessThanOrEqual(3 * 640 * 480);
      let from = 0;
      for (const { x, y, width, height } of areas) {
        for (let line = y; line < y + height; line++)
          rgb.copy(shown, 3 * (line * WIDTH + x), from, (from += 3 * width));
      }
      since = frame;
    };

    request();
    for (const { line, lines, value, requests } of changes) {
      bytes.fill(value, line * WIDTH, (line + HEIGHT - lines) * WIDTH);
      for (let count = 0; count < requests; count++) request();
    }
    session.isRunning = !stops;
    for (let count = stops ? 1 : 6; count > 0; count--) request();
    expect(shown.equals(rgbOf(picture))).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 15 * SWEEP, endOnFailure: true });
});
