import type { DebugProtocol } from "@vscode/debugprotocol";
import { createDebugger, FINDING_KINDS, NotStopped } from "../debugger";
import type {
  Command,
  FrameReference,
  Message,
  Scene,
  Session,
  SessionListener,
  Stop,
  Subject,
} from "../debugger/types";
import { UserError } from "../formats/diagnostic";
import type { FileHost } from "../formats/file-host";
import { Client } from "./client";
import { Console } from "./console";
import type { LaunchConfiguration } from "./launch-configuration";
import type { Locations } from "./locations";
import { Progress } from "./progress";
import { type Container, References } from "./references";
import { ScreenEncoder } from "./screen";
import { describeFinding, stoppedBody } from "./stops";
import { subjectOf } from "./thread-ids";
import { ThreadList } from "./thread-list";

export interface Environment {
  readonly host: FileHost;
  readonly libraryFolder: string;
}

export interface Connection {
  /** Sends an event, after any output that is still waiting. */
  event(name: string, body?: object): void;
  output(body: DebugProtocol.OutputEvent["body"]): void;
  /** Does something once the present request has been answered. */
  afterResponse(action: () => void): void;
  isBacklogged(): boolean;
  close(): void;
}

/** A launched program. */
export interface Run {
  readonly configuration: LaunchConfiguration;
  readonly session: Session;
  readonly locations: Locations;
  readonly image: Uint8Array;
  /** Counts the different images of this conversation. */
  readonly build: number;
}

const CATEGORIES = { log: "console", note: "console", warning: "important", error: "stderr" } as const;
const EXIT_CODES = { fine: 0, faulted: 1 };

/** What the requests of one conversation share, and the events that a session's doings turn into. */
export class Adapter implements SessionListener {
  readonly client: Client;
  readonly console: Console;
  readonly progress: Progress;
  readonly threadList: ThreadList;
  readonly debugger = createDebugger();
  readonly breakpoints = this.debugger.breakpoints;
  readonly screen = new ScreenEncoder();
  readonly frames = new References<FrameReference>("frame");
  readonly containers = new References<Container>("variables reference");
  enabledFindings: ReadonlySet<string> = new Set(FINDING_KINDS.map(({ id }) => id));
  silencedFindings: ReadonlySet<string> = new Set();
  isConfigured = false;
  hasTerminated = false;
  current: Run | undefined;

  constructor(
    readonly connection: Connection,
    readonly environment: Environment,
  ) {
    this.client = new Client(environment.host);
    this.console = new Console((output) => connection.output(output));
    this.progress = new Progress(connection, this.client);
    this.threadList = new ThreadList(connection);
  }

  get run(): Run {
    if (!this.current) throw new UserError("No program has been launched.");
    return this.current;
  }

  get session(): Session {
    return this.run.session;
  }

  get stoppedScene(): Scene {
    if (!this.session.stop) throw new NotStopped();
    return this.session.scene;
  }

  subjectOf(threadId: number): Subject {
    return subjectOf(threadId, this.run.configuration.cores);
  }

  /** Sets the machine in motion. `progress` names what the user is waiting for, should it take long. */
  move(command: Command, progress?: { readonly title: string; readonly requestId: number }): void {
    if (this.hasTerminated) throw new UserError("The run has ended. Restart it.");
    if (!this.isConfigured) throw new UserError('The kernel starts after "configurationDone".');
    this.session.run(command);
    this.threadList.watch(this.session);
    this.expireReferences();
    if (progress) this.progress.startCancellable(progress.title, progress.requestId);
    else this.progress.end();
  }

  expireReferences(): void {
    this.frames.expire();
    this.containers.expire();
  }

  terminate(exitCode?: number): void {
    if (this.hasTerminated) return;
    this.hasTerminated = true;
    this.threadList.stopWatching();
    this.progress.end();
    this.current?.session.dispose();
    if (this.current) this.connection.event("stubs/screen", this.screen.body(this.session, this.run.locations));
    if (exitCode !== undefined) this.connection.event("exited", { exitCode });
    this.connection.event("terminated");
  }

  dispose(): void {
    this.threadList.stopWatching();
    this.current?.session.dispose();
    this.progress.end();
    this.console.flush();
  }

  onStop(stop: Stop): void {
    const { session, configuration, locations } = this.run;
    this.progress.end();
    this.expireReferences();
    if (stop.explanation) this.onMessage({ kind: "note", text: stop.explanation });
    if (stop.reason === "finding") {
      this.onMessage({
        kind: "error",
        text: describeFinding(stop.finding, locations),
        position: stop.finding.position,
      });
    }
    if (stop.reason === "ended") this.terminate(session.hasFatalFinding ? EXIT_CODES.faulted : EXIT_CODES.fine);
    else if (stop.reason === "finding" && configuration.noDebug) this.terminate(EXIT_CODES.faulted);
    else this.connection.event("stopped", stoppedBody(stop));
  }

  onSerial(byte: number): void {
    this.console.writeSerial(byte);
  }

  onMessage({ kind, text, position }: Message): void {
    this.console.write({
      category: CATEGORIES[kind],
      output: `${text}\n`,
      ...(position && this.current?.locations.of(position)),
    });
  }

  isCongested(): boolean {
    return this.console.isFlooded || this.connection.isBacklogged();
  }
}
