import type { DebugProtocol } from "@vscode/debugprotocol";
import * as vscode from "vscode";
import type { CustomEvents } from "../../adapter/protocol";
import { frameMessage, MessageReader } from "../../adapter/wire";
import { errorsAmong, showBuildFailure } from "../build/failure";
import { messageOf, showFailure } from "../commands";
import type { Problem } from "../editor/problem-list";
import { plainText } from "../plain-text";
import type { AdapterChild, WarmAdapter } from "./warm-adapter";

/** The body of the answer to a restart that did not take place. */
export const NOT_RESTARTED = { hasRestarted: false };

/** VS Code counts its requests from 1. */
const OWN_REQUEST = 0;
const SILENCED_SETTING = "stubs.silencedFindings";
const MAX_KEPT_ERROR_OUTPUT = 500;

/**
 * Passes the messages of one session between `stubs dap` and VS Code. Standing between them, it can build before a restart,
 * and keep a failed restart from VS Code, whose buttons no longer work after one.
 */
export class AdapterProcess implements vscode.DebugAdapter {
  private readonly sent = new vscode.EventEmitter<vscode.DebugProtocolMessage>();
  readonly onDidSendMessage = this.sent.event;

  /** Undefined once it has ended, or has been given back. */
  private child: AdapterChild | undefined;
  private readonly stopListening: () => void;
  private hasDisconnected = false;

  private readonly settingChanges = vscode.workspace.onDidChangeConfiguration(
    (event) => event.affectsConfiguration(SILENCED_SETTING) && this.sendSilencedFindings(),
  );

  /** VS Code's requests that have no answer yet, by their numbers. */
  private readonly unanswered = new Map<number, DebugProtocol.Request>();
  private buildErrors: Problem[] = [];
  /** Set while a restart waits for its build. */
  private cancelRestart?: () => void;
  private errorOutput = "";
  private isEnding = false;

  /** `rebuild` gives the configuration with which to restart. */
  constructor(
    private readonly session: vscode.DebugSession,
    private readonly processes: WarmAdapter,
    private readonly rebuild: (
      configuration: vscode.DebugConfiguration,
      signal: AbortSignal,
    ) => Promise<vscode.DebugConfiguration>,
  ) {
    const reader = new MessageReader(
      (message) => this.receive(message as DebugProtocol.ProtocolMessage),
      (problem) => (this.errorOutput = problem),
    );
    const child = (this.child = processes.take());
    const onOutput = (chunk: Buffer): void => reader.read(chunk);
    const onErrorOutput = (chunk: Buffer): void => {
      this.errorOutput = (this.errorOutput + chunk.toString()).slice(-MAX_KEPT_ERROR_OUTPUT);
    };
    const onError = (error: Error): void => this.onExit(messageOf(error));
    const onClose = (status: number | null, signal: string | null): void =>
      this.onExit(this.errorOutput.trim() || `status ${signal ?? status}`);
    child.stdout.on("data", onOutput);
    child.stderr.on("data", onErrorOutput);
    child.on("error", onError).on("close", onClose);
    this.stopListening = () => {
      child.stdout.off("data", onOutput);
      child.stderr.off("data", onErrorOutput);
      child.off("error", onError).off("close", onClose);
    };
  }

  handleMessage(message: vscode.DebugProtocolMessage): void {
    const request = message as DebugProtocol.Request;
    if (request.type === "request") this.unanswered.set(request.seq, request);
    if (request.command === "terminate" || request.command === "disconnect") this.isEnding = true;
    // VS Code never finishes ending a session while its restart is unanswered.
    if (this.isEnding || request.command === "restart") this.cancelRestart?.();
    if (request.command === "initialize") this.sendSilencedFindings();
    if (!this.child || this.hasDisconnected) this.answerForAdapter(request);
    else if (request.command === "restart") void this.restart(request);
    else this.send(request);
    // Whatever came after it would begin the next conversation.
    if (request.command === "disconnect") this.hasDisconnected = true;
  }

  private async restart(request: DebugProtocol.Request): Promise<void> {
    const build = new AbortController();
    this.cancelRestart = () => {
      build.abort();
      this.answer(request, { success: true, body: NOT_RESTARTED });
    };
    const given = request.arguments?.arguments ?? this.session.configuration;
    const configuration = await this.rebuild(given, build.signal).catch(showFailure);
    if (build.signal.aborted) return;
    if (configuration) this.send({ ...request, arguments: { arguments: configuration } });
    else this.cancelRestart?.();
    this.cancelRestart = undefined;
  }

  private receive(message: DebugProtocol.ProtocolMessage): void {
    if (message.type === "response") return this.receiveResponse(message as DebugProtocol.Response);
    const { event, body } = message as DebugProtocol.Event;
    if (event === "stubs/diagnostics") {
      this.buildErrors = errorsAmong((body as CustomEvents["stubs/diagnostics"]).diagnostics);
    }
    this.sent.fire(message);
  }

  private receiveResponse(response: DebugProtocol.Response): void {
    const request = this.unanswered.get(response.request_seq);
    if (!request) return;
    const { command, success, message } = response;
    if (command === "disconnect" && success && this.child) {
      this.stopListening();
      this.processes.giveBack(this.child);
      this.child = undefined;
    }
    if (success || (command !== "launch" && command !== "restart")) return this.answer(request, response);

    const errors = this.buildErrors.splice(0);
    // After a failed launch, VS Code opens the Debug Console, which lists the errors too.
    if (errors.length > 0) void showBuildFailure(errors, { opensProblems: command === "restart" });
    else if (command === "restart") void vscode.window.showErrorMessage(plainText(`The restart failed: ${message}`));

    if (command === "restart") return this.answer(request, { success: true, body: NOT_RESTARTED });
    const error = { ...response.body?.error, showUser: errors.length === 0 };
    this.answer(request, { ...response, body: { error } });
  }

  private onExit(reason: string): void {
    if (!this.child) return;
    this.child = undefined;
    this.cancelRestart?.();
    for (const request of this.unanswered.values()) this.answerForAdapter(request);
    if (this.isEnding) return;
    void vscode.window.showErrorMessage(plainText(`The StuBS debug adapter has ended unexpectedly (${reason}).`));
    this.sent.fire({ seq: 0, type: "event", event: "terminated" });
  }

  /** For when the process has ended, as VS Code would wait for ever. */
  private answerForAdapter(request: DebugProtocol.Request): void {
    const success = request.command === "terminate" || request.command === "disconnect";
    this.answer(request, { success, message: success ? undefined : "The debug adapter has ended." });
  }

  private answer({ seq, command }: DebugProtocol.Request, response: Partial<DebugProtocol.Response>): void {
    if (this.unanswered.delete(seq))
      this.sent.fire({ seq: 0, type: "response", request_seq: seq, command, ...response });
  }

  private sendSilencedFindings(): void {
    const kinds = vscode.workspace.getConfiguration(undefined, this.session.workspaceFolder).get(SILENCED_SETTING, []);
    this.send({ seq: OWN_REQUEST, type: "request", command: "stubs/silenceFindings", arguments: { kinds } });
  }

  private send(request: DebugProtocol.Request): void {
    if (!this.hasDisconnected) this.child?.stdin.write(frameMessage(request));
  }

  dispose(): void {
    this.isEnding = true;
    this.child?.kill();
    vscode.Disposable.from(this.sent, this.settingChanges).dispose();
  }
}
