/** The custom requests that feed the extension's views. */
import * as v from "valibot";
import { formatAddress } from "../../formats/addresses";
import type { Run } from "../adapter";
import type { CustomRequests, StateBody, TimelineBody } from "../protocol";
import { screenBody } from "../stops";
import { INTEGER, integerBetween, listOf } from "../validation";
import { handler, type Handlers } from "./handler";

const MAX_RESOLUTION = 1_000_000;
const MAX_SCANCODES = 4096;
const MOMENT = v.optional(v.number("a number"));

export const VIEW_REQUESTS: Handlers = {
  "stubs/state": handler({}, ({ run }) => stateBody(run)),

  "stubs/screen": handler({}, ({ session }) => screenBody(session)),

  "stubs/keys": handler(
    {
      scancodes: v.pipe(listOf(integerBetween(0, 0xff)), v.maxLength(MAX_SCANCODES, `at most ${MAX_SCANCODES} codes`)),
    },
    ({ session }, { scancodes }) => {
      session.pressKeys(scancodes);
      return {};
    },
  ),

  "stubs/stacks": handler({ threads: v.optional(listOf(INTEGER), []) }, ({ run }, { threads }) =>
    stacksBody(run, threads),
  ),

  "stubs/timeline": handler(
    { start: MOMENT, end: MOMENT, resolution: integerBetween(1, MAX_RESOLUTION) },
    ({ session }, range): TimelineBody => session.timeline(range),
  ),
};

function stateBody({ session, locations }: Run): StateBody {
  const { scene } = session;
  const { threads, running, readyList, waitingQueues, notes } = scene.kernel;
  return {
    running: session.isRunning,
    moment: scene.moment,
    time: scene.time,
    switches: scene.switches,
    cores: scene.cores.map(({ id, state }) => {
      const frame = scene.framesOf({ kind: "core", id }).at(scene.firstFrameOutsideLibrary({ kind: "core", id }));
      return {
        id,
        state,
        thread: running[id] ?? null,
        function: frame?.name,
        place: locations.placeOf(frame?.position),
      };
    }),
    threads: threads.map((thread) => {
      const { id, name, object, state, waitingIn, stackSize, used, peak } = thread;
      const frame = scene.ownFrameOf(thread);
      return {
        id,
        name,
        className: object?.type.name,
        state,
        waitingIn,
        stack: { size: stackSize, used, peak },
        function: frame?.name,
        place: locations.placeOf(frame?.position),
      };
    }),
    readyList: [...(readyList?.threads ?? [])],
    isReadyListKnown: readyList !== undefined,
    readyListProblem: readyList?.problem,
    waitingQueues: waitingQueues.map(({ name, threads: waiting, problem }) => ({
      name,
      threads: [...waiting],
      problem,
    })),
    notes: [...notes],
  };
}

function stacksBody({ session, locations }: Run, threads: readonly number[]): CustomRequests["stubs/stacks"]["body"] {
  return {
    pointer: session.memory.pointerSize === 8 ? "rsp" : "esp",
    stacks: session.scene.stackPictures(threads).map(({ thread, cores, sp, frames, slots, ...rest }) => ({
      ...rest,
      thread: thread?.id,
      cores: [...cores],
      sp: sp === undefined ? undefined : formatAddress(sp),
      frames: frames.map(({ name, position }) => ({ name, place: locations.placeOf(position) })),
      slots: slots
        .map((slot) => ({ ...slot, address: formatAddress(slot.address), value: formatAddress(slot.value) }))
        .reverse(),
    })),
  };
}
