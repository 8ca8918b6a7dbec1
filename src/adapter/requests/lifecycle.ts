import * as v from "valibot";
import { UserError } from "../../formats/diagnostic";
import type { Adapter, Run } from "../adapter";
import { CAPABILITIES } from "../capabilities";
import { prepareRun } from "../launch";
import { threadIdOf } from "../thread-ids";
import { FLAG } from "../validation";
import { announceBreakpoints } from "./breakpoints";
import { handler, type Handlers } from "./handler";

const INITIALIZE_ARGUMENTS = {
  linesStartAt1: v.optional(FLAG),
  columnsStartAt1: v.optional(FLAG),
  pathFormat: v.optional(v.picklist(["path", "uri"])),
};

export const LIFECYCLE_REQUESTS: Handlers = {
  initialize: handler(INITIALIZE_ARGUMENTS, ({ client, connection }, capabilities) => {
    client.capabilities = capabilities;
    connection.afterResponse(() => connection.event("initialized"));
    return CAPABILITIES;
  }),

  launch: handler(
    {},
    async (adapter, settings, requestId) => {
      if (adapter.current) throw new UserError('A program has been launched already. Use "restart".');
      adopt(adapter, await prepareRun(adapter, settings, requestId));
    },
    { showsErrors: true },
  ),

  attach: handler(
    {},
    () => {
      throw new UserError('There is nothing to attach to: the debugger runs its own machine. Use "request": "launch".');
    },
    { showsErrors: true },
  ),

  configurationDone: handler({}, (adapter) => {
    if (adapter.isConfigured) return;
    adapter.isConfigured = true;
    adapter.connection.afterResponse(() => startIfReady(adapter));
  }),

  // If the new build fails, the old run goes on.
  restart: handler(
    { arguments: v.optional(v.looseObject({})) },
    async (adapter, args, requestId) => {
      const { session, configuration } = adapter.run;
      const settings = args.arguments && "program" in args.arguments ? args.arguments : configuration;
      const run = await prepareRun(adapter, { noDebug: configuration.noDebug, ...settings }, requestId);
      session.dispose();
      adapter.connection.afterResponse(() =>
        adapter.connection.event("continued", { threadId: 1, allThreadsContinued: true }),
      );
      adopt(adapter, run);
    },
    { showsErrors: true },
  ),

  terminate: handler({}, (adapter) => adapter.connection.afterResponse(() => adapter.terminate())),

  disconnect: handler({}, (adapter) => {
    adapter.dispose();
    adapter.connection.close();
  }),
};

function adopt(adapter: Adapter, run: Run): void {
  const { session, configuration, build } = run;
  const coresBefore = adapter.current?.configuration.cores ?? 0;
  adapter.current = run;
  adapter.hasTerminated = false;
  adapter.expireReferences();
  if (configuration.noDebug) adapter.breakpoints.detach();
  else session.attachBreakpoints(build);
  adapter.connection.afterResponse(() => {
    announceCores(adapter, coresBefore, configuration.cores);
    announceBreakpoints(adapter);
    startIfReady(adapter);
  });
}

function announceCores({ connection }: Adapter, before: number, now: number): void {
  for (let id = Math.min(before, now); id < Math.max(before, now); id++) {
    connection.event("thread", { reason: id < now ? "started" : "exited", threadId: threadIdOf({ kind: "core", id }) });
  }
}

function startIfReady({ current, isConfigured, hasTerminated, threadList }: Adapter): void {
  if (!current || !isConfigured || hasTerminated) return;
  current.session.start(current.configuration.stopOnEntry && !current.configuration.noDebug);
  threadList.watch(current.session);
}
