import type { DebugProtocol } from "@vscode/debugprotocol";
import * as vscode from "vscode";
import type { CustomEvents, CustomRequests } from "../../adapter/protocol";
import { UserError } from "../../formats/diagnostic";
import { NOT_RESTARTED } from "./adapter-process";

export const DEBUG_TYPE = "stubs";

const RESUMING_REQUESTS = new Set(["continue", "next", "stepIn", "stepOut", "stepBack", "reverseContinue"]);
const EDITING_REQUESTS = new Set(["setVariable", "setExpression", "writeMemory"]);

interface Kernel {
  readonly session: vscode.DebugSession;
  launched: boolean;
  running: boolean;
  hasPrinted: boolean;
  /** The DAP thread that stopped last, or that the user has chosen since. */
  focus?: number;
}

/** The views' way to the kernel under the debugger. It follows the DAP conversation to know when they are outdated. */
export class KernelLink implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  /** A kernel started, stopped, ended or was edited, or the focus moved. */
  readonly onDidChange = this.changed.event;

  private readonly resumed = new vscode.EventEmitter<void>();
  readonly onDidResume = this.resumed.event;

  private readonly started = new vscode.EventEmitter<vscode.DebugSession>();
  /** A kernel was launched or restarted. */
  readonly onDidStart = this.started.event;

  private readonly finished = new vscode.EventEmitter<{ hasPrinted: boolean }>();
  /** A kernel has ended by itself. It may have printed to the Debug Console. */
  readonly onDidFinish = this.finished.event;

  private readonly printed = new vscode.EventEmitter<string>();
  /** A kernel has sent this text to its serial port. */
  readonly onDidPrint = this.printed.event;

  private readonly disassembled = new vscode.EventEmitter<void>();
  readonly onDidDisassemble = this.disassembled.event;

  private readonly events = new vscode.EventEmitter<{ session: vscode.DebugSession; event: string; body: unknown }>();

  private readonly kernels = new Map<string, Kernel>();

  private readonly subscriptions = [
    vscode.debug.registerDebugAdapterTrackerFactory(DEBUG_TYPE, {
      createDebugAdapterTracker: (session) => this.track(session),
    }),
    vscode.debug.onDidChangeActiveDebugSession(() => this.changed.fire()),
    vscode.debug.onDidChangeActiveStackItem((item) => {
      const kernel = item && this.kernels.get(item.session.id);
      if (!kernel || kernel.focus === item.threadId) return;
      kernel.focus = item.threadId;
      this.changed.fire();
    }),
    vscode.debug.onDidTerminateDebugSession((session) => this.forget(session)),
  ];

  private get kernel(): Kernel | undefined {
    const active = this.kernels.get(vscode.debug.activeDebugSession?.id ?? "") ?? [...this.kernels.values()].at(-1);
    return active?.launched ? active : undefined;
  }

  get session(): vscode.DebugSession | undefined {
    return this.kernel?.session;
  }

  get running(): boolean {
    return this.kernel?.running ?? false;
  }

  get focusedDapThread(): number | undefined {
    return this.kernel?.focus;
  }

  async request<Name extends keyof CustomRequests>(
    name: Name,
    args: CustomRequests[Name]["arguments"],
  ): Promise<CustomRequests[Name]["body"]> {
    return this.send(name, args);
  }

  onCustomEvent<Name extends keyof CustomEvents>(
    name: Name,
    listener: (body: CustomEvents[Name], session: vscode.DebugSession) => void,
  ): vscode.Disposable {
    return this.events.event(
      ({ session, event, body }) => event === name && listener(body as CustomEvents[Name], session),
    );
  }

  /** In the frame that is selected in Call Stack. */
  evaluate(expression: string, format?: DebugProtocol.ValueFormat): Promise<DebugProtocol.EvaluateResponse["body"]> {
    const item = vscode.debug.activeStackItem;
    const frameId = item instanceof vscode.DebugStackFrame ? item.frameId : undefined;
    return this.send("evaluate", { expression, frameId, context: "hover", format });
  }

  readMemory(args: DebugProtocol.ReadMemoryArguments): Promise<DebugProtocol.ReadMemoryResponse["body"]> {
    return this.send("readMemory", args);
  }

  private async send<Body>(name: string, args: object): Promise<Body> {
    if (!this.session) throw new UserError("No StuBS kernel is running. Start one with F5.");
    return this.session.customRequest(name, args);
  }

  private track(session: vscode.DebugSession): vscode.DebugAdapterTracker {
    const kernel: Kernel = { session, launched: false, running: true, hasPrinted: false };
    this.kernels.set(session.id, kernel);
    return {
      onDidSendMessage: (message: DebugProtocol.ProtocolMessage) => {
        if (message.type === "event") this.onEvent(kernel, message as DebugProtocol.Event);
        if (message.type === "response") this.onResponse(kernel, message as DebugProtocol.Response);
      },
      onWillStopSession: () => this.forget(session),
    };
  }

  private onEvent(kernel: Kernel, { event, body }: DebugProtocol.Event): void {
    this.events.fire({ session: kernel.session, event, body });
    if (event === "continued") this.resume(kernel);
    if (event === "invalidated") this.changed.fire();
    if (event === "output") kernel.hasPrinted = true;
    if (event === "output" && body.category === "stdout") this.printed.fire(body.output);
    if (event === "exited") this.finished.fire(kernel);
    if (event === "terminated") this.forget(kernel.session);
    if (event === "stopped") {
      kernel.running = false;
      kernel.focus = body.threadId;
      this.changed.fire();
    }
  }

  private onResponse(kernel: Kernel, { command, success, body }: DebugProtocol.Response): void {
    if (!success) return;
    if (RESUMING_REQUESTS.has(command)) this.resume(kernel);
    if (EDITING_REQUESTS.has(command)) this.changed.fire();
    if (command === "disassemble") this.disassembled.fire();
    if (command === "launch" || (command === "restart" && body?.hasRestarted !== NOT_RESTARTED.hasRestarted)) {
      kernel.launched = kernel.running = true;
      this.started.fire(kernel.session);
      this.changed.fire();
    }
  }

  private resume(kernel: Kernel): void {
    kernel.running = true;
    this.resumed.fire();
  }

  private forget(session: vscode.DebugSession): void {
    if (this.kernels.delete(session.id)) this.changed.fire();
  }

  dispose(): void {
    const emitters = [this.changed, this.resumed, this.started, this.finished, this.printed, this.disassembled];
    vscode.Disposable.from(...emitters, this.events, ...this.subscriptions).dispose();
  }
}
