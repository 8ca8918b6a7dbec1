/** Which part of a run the timeline shows when the user has not chosen one. */
import type { TimelineBody } from "../../adapter/protocol";
import type { TimeRange } from "../webviews/messages";

/** Few enough that each span has room for its thread's name. */
const RECENT_SPANS_PER_LANE = 10;
const RECENT_SPANS = 30;

/** Keeps the present off the edge. */
const MARGIN = 0.04;

/** Each round narrows a summed-up range by the resolution, so that these reach across billions of switches. */
const NARROWING_ROUNDS = 4;

/** The whole history, or its recent part. What a running kernel adds between the requests is left out. */
export async function fetchUpToPresent(
  request: (range?: TimeRange) => Promise<TimelineBody>,
  window: "recent" | "all",
): Promise<{ body: TimelineBody; range: TimeRange }> {
  let body = await request();
  const { first, now, last } = body;
  let range = { start: first, end: Math.max(last, first + 1) };
  for (let round = 0; window === "recent" && round < NARROWING_ROUNDS; round++) {
    const isExact = body.lanes.every((lane) => lane.every((span) => !span.switches));
    range = recentRange(body, range);
    body = { ...(await request({ start: range.start, end: Math.min(range.end, last) })), now, last };
    if (isExact) break;
  }
  return { body, range };
}

/** The range with the last few switches before the present, as far as `body`, which covers `covered`, tells. */
export function recentRange({ lanes, now, last }: TimelineBody, covered: TimeRange): TimeRange {
  const start = startOfRecentSpans(lanes, now) ?? startBeforeFirstThread(lanes, now, covered.start);
  const width = Math.max(now - start, 1);
  return { start: Math.floor(start), end: Math.ceil(now + Math.max(width * MARGIN, Math.min(last - now, width / 2))) };
}

/** Undefined if there is room for all spans. */
function startOfRecentSpans(lanes: TimelineBody["lanes"], now: number): number | undefined {
  let room = Math.min(RECENT_SPANS, RECENT_SPANS_PER_LANE * lanes.length);
  for (const { start, end, thread, switches } of lanes.flat().sort((a, b) => b.start - a.start)) {
    if (start > now || (thread === null && !switches)) continue;
    const weight = switches || 1;
    if (weight >= room) return Math.max(start, Math.min(end, now) - ((end - start) * room) / weight);
    room -= weight;
  }
  return undefined;
}

/** Booting takes far longer than the first threads have run, and would squeeze them out of sight. */
function startBeforeFirstThread(lanes: TimelineBody["lanes"], now: number, earliest: number): number {
  const firstThread = Math.min(...lanes.map((lane) => lane.find(({ thread }) => thread !== null)?.start ?? Infinity));
  return firstThread > now ? earliest : Math.max(earliest, firstThread - Math.max((now - firstThread) / 8, 10));
}

/** The range itself if it holds the moment, or else one as wide around the moment. */
export function keepInView(range: TimeRange, moment: number): TimeRange {
  if (moment >= range.start && moment <= range.end) return range;
  const width = range.end - range.start;
  const start = Math.max(0, Math.round(moment - width * 0.8));
  return { start, end: start + width };
}
