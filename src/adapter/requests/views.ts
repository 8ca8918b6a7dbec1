/** The custom requests that feed the extension's views. */
import * as v from "valibot";
import { formatAddress } from "../../formats/addresses";
import type { Run } from "../adapter";
import type { CustomRequests, InterruptsBody, StateBody, TimelineBody } from "../protocol";
import { COUNT, INTEGER, integerBetween, listOf } from "../validation";
import { handler, type Handlers } from "./handler";

const MAX_RESOLUTION = 1_000_000;
const MOMENT = v.optional(v.number("a number"));

export const VIEW_REQUESTS: Handlers = {
  "stubs/state": handler({}, ({ run }) => stateBody(run)),

  "stubs/screen": handler({ since: v.optional(COUNT) }, ({ screen, run }, { since }) =>
    screen.body(run.session, run.locations, since),
  ),

  "stubs/interrupts": handler({}, ({ run }) => interruptsBody(run)),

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
    waitingQueues: waitingQueues.map(({ name, threads: waiting, problem, counters }) => ({
      name,
      threads: [...waiting],
      counters: counters && [...counters],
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

function interruptsBody({ session, locations }: Run): InterruptsBody {
  const { cores, sources, tables } = session.interrupts();
  return {
    cores: [...cores],
    sources: sources.map(({ routes, ...source }) => ({
      ...source,
      routes: routes.map(({ cores, pendingOn, inServiceOn, counts, handler, ...route }) => ({
        ...route,
        cores: [...cores],
        pendingOn: [...pendingOn],
        inServiceOn: [...inServiceOn],
        counts: [...counts],
        handler: handler?.name,
        place: locations.placeOf(handler?.position),
      })),
    })),
    tables: tables.map(({ cores, idt, gdt }) => ({
      cores: [...cores],
      idt: {
        base: formatAddress(idt.base),
        limit: idt.limit,
        gates: idt.gates.map(({ vector, handler, name, position, selector, kind, isPresent }) => {
          return {
            vector,
            address: formatAddress(handler),
            handler: name,
            place: locations.placeOf(position),
            selector,
            kind,
            isPresent,
          };
        }),
      },
      gdt: {
        base: formatAddress(gdt.base),
        limit: gdt.limit,
        segments: gdt.segments.map(({ selector, kind, bits, base, limit, ring }) => ({
          selector,
          kind,
          bits,
          base: formatAddress(base),
          limit,
          ring,
        })),
      },
    })),
  };
}
