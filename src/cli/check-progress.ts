/** Shows on stderr how far a race search has come. */
import type { CheckProgress } from "../formats/check-report";
import { EXIT_COULD_NOT_START } from "./options";

const INTERVAL_MS = 200;
const CLEAR_LINE = "\r\x1b[K";

/** Starts to show the progress: as JSON if asked, otherwise only on a terminal. Returns the function that ends it. */
export function showProgress(search: { readonly progress: CheckProgress }, asJson: boolean): () => void {
  const isTerminal = process.stderr.isTTY && process.env.TERM !== "dumb";
  if (!asJson && !isTerminal) return () => {};
  // Whoever asked for the progress has gone.
  process.stderr.on("error", () => process.exit(EXIT_COULD_NOT_START));

  const startedAt = performance.now();
  let shown = "";
  const update = (): void => {
    const { done, total } = search.progress;
    // The seconds show that the search is alive while a single run takes long.
    const seconds = Math.floor((performance.now() - startedAt) / 1000);
    const text = asJson
      ? `${JSON.stringify({ done, total })}\n`
      : `${CLEAR_LINE}Checking: ${done} of ${total} runs, ${seconds} s`;
    if (text !== shown) process.stderr.write((shown = text));
  };
  update();
  const timer = setInterval(update, INTERVAL_MS);
  return () => {
    clearInterval(timer);
    if (asJson) update();
    else process.stderr.write(CLEAR_LINE);
  };
}
