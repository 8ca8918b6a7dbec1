import type { DebugProtocol } from "@vscode/debugprotocol";
import { DebugSession, ErrorDestination, Event, Response } from "vscode-debugadapter";
import { describeError, NotStopped } from "../debugger";
import { UserError } from "../formats/diagnostic";
import type { Adapter, Connection } from "./adapter";
import { REQUESTS } from "./requests";

const ERROR_IDS = { user: 1, notStopped: 2, internal: 3 };

/** Answers requests one after the other, so that none sees a half-loaded program. Every request gets one response. */
export class Server extends DebugSession implements Connection {
  readonly closed: Promise<void>;
  private readonly adapter: Adapter;
  private queue = Promise.resolve();
  private followUps: (() => void)[] = [];
  private isClosed = false;
  private resolveClosed = (): void => {};

  constructor(
    createAdapter: (connection: Connection) => Adapter,
    readonly isBacklogged: () => boolean,
  ) {
    super();
    this.adapter = createAdapter(this);
    this.closed = new Promise((resolve) => (this.resolveClosed = resolve));
  }

  receive(message: unknown): void {
    const { type, seq, command } = (message ?? {}) as Partial<DebugProtocol.Request>;
    if (type === "response") return;
    if (typeof seq !== "number") return this.reportProblem('a message has no "seq" number');
    const request = { ...(message as DebugProtocol.Request), command: typeof command === "string" ? command : "" };
    this.queue = this.queue.then(() => (this.isClosed ? undefined : this.answer(request)));
  }

  reportProblem(problem: string): void {
    this.adapter.console.write({ category: "stderr", output: `Ignored bad input from the client: ${problem}.\n` });
  }

  event(name: string, body?: object): void {
    this.adapter.console.flush();
    this.sendEvent(new Event(name, body));
  }

  output(body: DebugProtocol.OutputEvent["body"]): void {
    this.sendEvent(new Event("output", body));
  }

  afterResponse(action: () => void): void {
    this.followUps.push(action);
  }

  /** Ends the conversation once the requests received so far are answered. */
  close(): void {
    this.queue = this.queue.then(() => {
      this.isClosed = true;
      this.adapter.dispose();
      this.resolveClosed();
    });
  }

  private async answer(request: DebugProtocol.Request): Promise<void> {
    const response: DebugProtocol.Response = new Response(request);
    const handler = REQUESTS.get(request.command);
    try {
      if (request.type !== "request") throw new UserError(`A client's message must have the type "request".`);
      if (!handler) throw new UserError(`There is no request "${request.command}".`);
      response.body = await handler.answer(this.adapter, request);
      this.sendResponse(response);
    } catch (error) {
      this.adapter.console.flush();
      this.sendFailure(response, error, handler?.showsErrors ?? false);
    }
    for (const action of this.followUps.splice(0)) {
      try {
        action();
      } catch (error) {
        this.adapter.console.write({ category: "stderr", output: `${describeError(error)}\n` });
      }
    }
  }

  private sendFailure(response: DebugProtocol.Response, error: unknown, showUser: boolean): void {
    const format = describeError(error);
    if (error instanceof NotStopped) {
      // The protocol reserves this message, so that clients can try again later.
      const body = { error: { id: ERROR_IDS.notStopped, format, showUser } };
      return this.sendResponse({ ...response, success: false, message: "notStopped", body });
    }
    const id = error instanceof UserError ? ERROR_IDS.user : ERROR_IDS.internal;
    this.sendErrorResponse(
      response,
      { id, format, showUser, variables: {} },
      undefined,
      undefined,
      ErrorDestination.User,
    );
  }
}
