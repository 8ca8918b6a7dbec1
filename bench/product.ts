/** Drives the built `stubs` command, as a user or an editor would. */

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { join, resolve } from "pathe";
import type { LaunchArguments } from "../src/adapter/protocol";
import { DapClient, FULL_CLIENT } from "../test/support/dap-client";

export const ROOT = resolve(__dirname, "..");

/** Our rates are those after this much machine time, when the hot code has been translated. */
export const WARM_UP_MACHINE_MS = 500;
const POLL_MS = 100;
const BETWEEN_SESSIONS_MS = 500;

export interface Bench {
  readonly cli: string;
  /** For scratch files. */
  readonly folder: string;
  /** How many samples make a median. */
  readonly runs: number;
}

export type Session = Awaited<ReturnType<typeof DapClient.spawn>>;

/** Stands in for the user's cache of compiled code and built kernels. */
export function cacheFolder({ folder }: Bench): string {
  return join(folder, "cache");
}

export function stubs({ cli }: Bench, ...args: string[]): string {
  return execFileSync(process.execPath, [cli, ...args], { encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
}

/** A launched adapter with every finding on and, unless asked for, no pacing. The kernel waits for `configurationDone`. */
export async function debug<Result>(
  { cli }: Bench,
  launch: LaunchArguments,
  body: (session: Session) => Promise<Result>,
): Promise<Result> {
  const session = await DapClient.spawn(cli);
  try {
    await launchIn(session, launch);
    return await body(session);
  } finally {
    await session.close();
  }
}

/** Runs the body in two sessions of one adapter, as F5 does, and gives its second result. */
export async function afterFirstSession<Result>(
  { cli }: Bench,
  body: (session: DapClient) => Promise<Result>,
): Promise<Result> {
  const first = await DapClient.spawn(cli, "--reusable");
  await body(first);
  const session = await first.next();
  await sleep(BETWEEN_SESSIONS_MS);
  return body(session).finally(() => session.close());
}

export async function launchIn(session: DapClient, launch: LaunchArguments): Promise<void> {
  const { exceptionBreakpointFilters } = await session.request("initialize", FULL_CLIENT);
  await session.request("launch", { pacing: false, ...launch });
  const filters = exceptionBreakpointFilters.map(({ filter }: { filter: string }) => filter);
  await session.request("setExceptionBreakpoints", { filters });
}

/** The screen of a kernel that should be running. */
export async function runningScreen(session: DapClient): Promise<Uint8Array> {
  const { cells } = await session.request("stubs/screen");
  const stop = session.events("stopped").find(({ reason }) => reason !== "pause" && reason !== "step");
  if (stop) throw new Error(`The kernel stopped: ${stop.text ?? stop.description ?? stop.reason}`);
  return Buffer.from(cells, "base64");
}

export async function startAndWarmUp(session: DapClient): Promise<void> {
  await session.request("configurationDone");
  do {
    await sleep(POLL_MS);
    await runningScreen(session);
  } while ((await session.state()).time < WARM_UP_MACHINE_MS * 1e6);
}

function megabytes({ pid }: Session, field: string): number {
  return Number(new RegExp(`${field}:\\s*(\\d+) kB`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1000;
}

export function residentMegabytes(session: Session): number {
  return megabytes(session, "VmRSS");
}

export function peakMegabytes(session: Session): number {
  return megabytes(session, "VmHWM");
}

/** User and system time of all threads. Linux counts it in hundredths of a second. */
export function processorMilliseconds({ pid }: Session): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
    .replace(/^.*\) /s, "")
    .split(" ");
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

/** The processor time of the thread that answers requests. */
export function mainThreadMilliseconds({ pid }: Session): number {
  return Number(readFileSync(`/proc/${pid}/schedstat`, "utf8").split(" ")[0]) / 1e6;
}
