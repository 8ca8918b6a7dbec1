/** A DAP client for tests. It fails on any message that breaks the protocol's types or its order. */
import { spawn, type SpawnOptions } from "node:child_process";
import { readFileSync } from "node:fs";
import { PassThrough, type Readable, type Writable } from "node:stream";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { basename, join, resolve } from "pathe";
import { runAdapter } from "../../src/adapter";
import type { LaunchArguments, StateBody } from "../../src/adapter/protocol";
import { frameMessage, MessageReader } from "../../src/adapter/wire";
import { nodeHost } from "../../src/host/node-host";
import { messageChecker } from "./dap-schema";

const ROOT = resolve(__dirname, "../..");

/** What VS Code declares. */
export const FULL_CLIENT = {
  adapterID: "stubs",
  pathFormat: "path",
  linesStartAt1: true,
  columnsStartAt1: true,
  supportsVariableType: true,
  supportsVariablePaging: true,
  supportsMemoryReferences: true,
  supportsProgressReporting: true,
  supportsInvalidatedEvent: true,
  supportsMemoryEvent: true,
};

// Bodies are checked against the protocol's types as they arrive, so tests may read them freely.
type Body = DebugProtocol.Response["body"];
type Message = DebugProtocol.Response & DebugProtocol.Event;
export type Stopped = DebugProtocol.StoppedEvent["body"];

/** The number of the first line that contains the text. */
export function lineOf(path: string, text: string) {
  const index = readFileSync(path, "utf8")
    .split("\n")
    .findIndex((line) => line.includes(text));
  if (index < 0) throw new Error(`${path} has no line with ${text}`);
  return index + 1;
}

export class DapClient {
  /** Everything that the adapter has sent. */
  readonly messages: Message[] = [];
  /** The DAP thread of the latest stop, which most helpers act on. */
  threadId = 1;
  private sequence = 0;
  private waiters: (() => void)[] = [];
  private problem: string | undefined;

  private constructor(
    readonly input: Writable,
    readonly outputStream: Readable,
    /** Resolves when the adapter has ended; with a process, to its exit code. */
    readonly ended: Promise<unknown>,
    check: Awaited<ReturnType<typeof messageChecker>>,
  ) {
    const fail = (problem: string) => (this.problem ??= problem);
    const reader = new MessageReader((received) => {
      const message = received as Message;
      const problem = message.seq === this.messages.length + 1 ? check(message) : "its seq is out of order";
      if (problem) fail(`Bad message, as ${problem}: ${JSON.stringify(message).slice(0, 500)}`);
      this.messages.push(message);
    }, fail);
    const wake = () => this.waiters.splice(0).forEach((waiter) => waiter());
    outputStream.on("data", (chunk) => {
      reader.read(chunk);
      wake();
    });
    outputStream.on("end", () => {
      fail("The adapter has ended.");
      wake();
    });
  }

  /** An adapter in this process. */
  static async start() {
    const [input, output] = [new PassThrough(), new PassThrough()];
    const ended = runAdapter(input, output, { host: nodeHost, libraryFolder: join(ROOT, "kernel") });
    return new DapClient(input, output, ended, await messageChecker());
  }

  /** The built `stubs dap`. */
  static spawn(cli = join(ROOT, "dist/cli.js"), ...options: string[]) {
    return DapClient.spawnCommand(process.execPath, [cli, "dap", ...options]);
  }

  static async spawnCommand(command: string, args: string[], options: SpawnOptions = {}) {
    const check = await messageChecker();
    const child = spawn(command, args, { ...options, stdio: ["pipe", "pipe", "inherit"] });
    const ended = new Promise((resolveExit) => child.on("exit", resolveExit));
    return Object.assign(new DapClient(child.stdin, child.stdout, ended, check), { pid: child.pid });
  }

  /** Initialises and launches, unpaced unless asked. The kernel waits for `run()`. */
  static async launch(settings: LaunchArguments, capabilities: object = FULL_CLIENT) {
    const client = await DapClient.start();
    await client.request("initialize", capabilities);
    await client.request("launch", { pacing: false, ...settings });
    return client;
  }

  /** Sends a request and gives its response, failed or not. */
  send(command: string, args?: unknown) {
    const seq = ++this.sequence;
    const from = this.messages.length;
    this.input.write(frameMessage({ seq, type: "request", command, arguments: args }));
    return this.waitFor((message) => message.request_seq === seq, from);
  }

  /** Gives the body of the response; throws the message of a failed one. */
  async request(command: string, args?: unknown): Promise<Body> {
    const response = await this.send(command, args);
    if (!response.success) throw new Error(response.message);
    return response.body;
  }

  /** The first message from index `from` on that passes the test. */
  async waitFor(test: (message: Message) => boolean, from = 0) {
    for (let index = from; ; index++) {
      while (index === this.messages.length && !this.problem)
        await new Promise<void>((wake) => this.waiters.push(wake));
      if (this.problem && (index === this.messages.length || this.problem.startsWith("Bad")))
        throw new Error(this.problem);
      if (test(this.messages[index])) return this.messages[index];
    }
  }

  events(name: string): Body[] {
    return this.messages.filter(({ event }) => event === name).map(({ body }) => body);
  }

  /** All output so far, or that of one category. */
  output(category?: string) {
    const outputs = this.events("output").filter((body) => !category || body.category === category);
    return outputs.map((body) => body.output).join("");
  }

  /** Sends a request that moves the machine and waits for its stop. The end of the run has the reason "terminated". */
  async move(command: string, args: object = {}): Promise<Stopped> {
    const from = this.messages.length;
    const response = await this.send(command, { threadId: this.threadId, ...args });
    if (!response.success) throw new Error(response.message);
    const stop = await this.waitFor(({ event }) => event === "stopped" || event === "terminated", from);
    if (stop.seq < response.seq) throw new Error(`The stop came before the response to ${command}.`);
    if (stop.event === "terminated") return { reason: "terminated" };
    this.threadId = stop.body.threadId;
    return stop.body;
  }

  /** Ends the configuration and waits for the first stop. */
  run() {
    return this.move("configurationDone");
  }

  /** Sets a file's breakpoints. A string stands for the first line that contains it. */
  async breakAt(
    path: string,
    ...places: (number | string | (Omit<DebugProtocol.SourceBreakpoint, "line"> & { line: number | string }))[]
  ) {
    const breakpoints = places
      .map((place) => (typeof place === "object" ? place : { line: place }))
      .map((place) => ({ ...place, line: typeof place.line === "string" ? lineOf(path, place.line) : place.line }));
    return (await this.request("setBreakpoints", { source: { path }, breakpoints }))
      .breakpoints as DebugProtocol.Breakpoint[];
  }

  async breakIn(...functions: (string | DebugProtocol.FunctionBreakpoint)[]) {
    const breakpoints = functions.map((entry) => (typeof entry === "string" ? { name: entry } : entry));
    return (await this.request("setFunctionBreakpoints", { breakpoints })).breakpoints as DebugProtocol.Breakpoint[];
  }

  async frames(threadId = this.threadId) {
    return (await this.request("stackTrace", { threadId })).stackFrames as DebugProtocol.StackFrame[];
  }

  /** The top frame, with the text of its line. */
  async top(threadId = this.threadId) {
    const [frame] = await this.frames(threadId);
    const path = frame.source?.path;
    const text = path ? readFileSync(path, "utf8").split("\n")[frame.line - 1].trim() : "";
    return { ...frame, file: path && basename(path), text };
  }

  /** Evaluates in the top frame. */
  async evaluate(expression: string, args: object = {}) {
    const frameId = (await this.frames()).at(0)?.id;
    return (await this.request("evaluate", { expression, frameId, context: "watch", ...args })).result as string;
  }

  async variables(variablesReference: number, args: object = {}) {
    return (await this.request("variables", { variablesReference, ...args })).variables as DebugProtocol.Variable[];
  }

  /** A scope of a frame, by default the top one: its reference, its rows, and their values by name. */
  async scope(name: string, frameId?: number) {
    const { scopes } = await this.request("scopes", { frameId: frameId ?? (await this.frames())[0].id });
    const { variablesReference } = (scopes as DebugProtocol.Scope[]).find((scope) => scope.name === name)!;
    const rows = await this.variables(variablesReference);
    return { variablesReference, rows, values: Object.fromEntries(rows.map((row) => [row.name, row.value])) };
  }

  state(): Promise<StateBody> {
    return this.request("stubs/state");
  }

  /** Ends the conversation with a reusable adapter, and gives the client of the next one. */
  async next() {
    await this.request("disconnect");
    this.outputStream.removeAllListeners("data").removeAllListeners("end");
    return new DapClient(this.input, this.outputStream, this.ended, await messageChecker());
  }

  async close() {
    this.input.end();
    await this.ended;
  }
}
