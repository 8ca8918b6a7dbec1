/** Plays the PC speaker's square wave. */
import type { ScreenBody } from "../../../adapter/protocol";

const VOLUME = 0.04;
/** Tones arrive in batches. Playing them this much later keeps their rhythm. */
const DELAY_SECONDS = 0.08;
const MAX_DELAY_SECONDS = 0.3;
const MAX_HERTZ = 20_000;

interface Output {
  readonly context: AudioContext;
  readonly wave: OscillatorNode;
  readonly volume: GainNode;
}

export class Speaker {
  private output?: Output;
  /** The latest tone that has been taken: its machine time, and when it is played. */
  private last?: { readonly time: number; readonly playedAt: number };

  play(tones: NonNullable<ScreenBody["tones"]>): void {
    const { last } = this;
    const newest = tones.at(-1) ?? [0, 0];
    // After a pause, or a restart, only the present tone counts.
    const fresh = last && newest[0] >= last.time ? tones.filter(([time]) => time > last.time) : [newest];
    for (const [time, hertz] of fresh) this.schedule(time, hertz > MAX_HERTZ ? 0 : hertz);
  }

  silence(): void {
    const { output } = this;
    this.last = undefined;
    output?.wave.frequency.cancelScheduledValues(0);
    output?.volume.gain.cancelScheduledValues(0).setValueAtTime(0, output.context.currentTime);
  }

  private schedule(time: number, hertz: number): void {
    if (hertz > 0) this.output ??= createOutput();
    const { output, last } = this;
    const now = output?.context.currentTime ?? 0;
    const inRhythm = last ? last.playedAt + (time - last.time) / 1e9 : -1;
    const fits = inRhythm >= now && inRhythm <= now + MAX_DELAY_SECONDS;
    const playedAt = fits ? inRhythm : Math.max(now + DELAY_SECONDS, last?.playedAt ?? 0);
    this.last = { time, playedAt };
    // A browser lets a page sound only after a click or a key.
    if (output?.context.state === "suspended") void output.context.resume();
    if (hertz > 0) output?.wave.frequency.setValueAtTime(hertz, playedAt);
    output?.volume.gain.setValueAtTime(hertz > 0 ? VOLUME : 0, playedAt);
  }
}

function createOutput(): Output {
  const context = new AudioContext();
  const [wave, volume] = [new OscillatorNode(context, { type: "square" }), new GainNode(context, { gain: 0 })];
  wave.connect(volume).connect(context.destination);
  wave.start();
  return { context, wave, volume };
}
