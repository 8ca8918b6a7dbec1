/** What passes between the extension and its webviews: models to draw, and the user's actions. */
import type { Place, ScreenBody, StackPicture, StateBody, TimelineBody } from "../../adapter/protocol";
import type { MouseReport } from "../../formats/input";

export type ToWebview<Model> = { type: "model"; model: Model } | { type: "empty"; text: string; offerStart: boolean };

export type FromWebview<Action> = { type: "loaded" } | { type: "start" } | { type: "action"; action: Action };

export interface ScreenModel extends ScreenBody {
  status: "running" | "paused" | "ended";
  isMuted?: boolean;
}

export type ScreenAction =
  | { type: "keys"; scancodes: number[] }
  | { type: "mouse"; report: MouseReport }
  | { type: "goToDrawing"; x: number; y: number }
  | { type: "mute"; isMuted: boolean }
  | { type: "open"; place: Place }
  /** "resend" asks for the whole picture, as the view lacks the frame that the changes are for. */
  | { type: "resend" | "showSerial" };

export interface StacksModel {
  /** In the order of their columns. */
  stacks: StackPicture[];
  /** The stack pointer's name. */
  pointer: string;
  focusedCore?: number;
  pinned: number[];
  /** A thread whose stack was just asked for. */
  reveal?: number;
  threads: Pick<StateBody["threads"][number], "id" | "name" | "state">[];
  moment: number;
  running: boolean;
}

export type StacksAction = { type: "pin" | "unpin"; thread: number } | { type: "open"; place: Place };

/** Moments. */
export interface TimeRange {
  start: number;
  end: number;
}

/** "recent" follows the present; "all" is the whole history. */
export type TimelineWindow = "recent" | "all" | TimeRange;

export interface TimelineModel extends TimelineBody {
  window: TimelineWindow;
  /** What `window` comes to, and `lanes` cover. */
  range: TimeRange;
  names: Record<number, string>;
  running: boolean;
}

export type TimelineAction =
  | { type: "resize"; resolution: number }
  | { type: "show"; window: TimelineWindow }
  | { type: "travel"; moment: number; core: number };
