import type { Readable, Writable } from "node:stream";
import { Adapter, type Environment } from "./adapter";
import { Server } from "./server";
import { frameMessage, MessageReader } from "./wire";

/** With this much unread by the client, the kernel waits rather than print more. */
const MAX_UNREAD_BYTES = 2 ** 20;

/**
 * Serves one client until it disconnects or closes a stream. Nothing is left running afterwards. With `isReusable`, a
 * new conversation may follow each `disconnect`, and finds all code loaded and translated.
 */
export async function runAdapter(
  input: Readable,
  output: Writable,
  environment: Environment,
  isReusable = false,
): Promise<void> {
  let server: Server;
  let isOver = false;
  const reader = new MessageReader(
    (message) => server.receive(message),
    (problem) => server.reportProblem(problem),
  );
  const end = (): void => {
    isOver = true;
    server.close();
  };
  input.on("data", (chunk: Buffer) => reader.read(chunk));
  for (const event of ["end", "close", "error"]) input.on(event, end);
  output.on("error", end);
  do {
    server = new Server(
      (connection) => new Adapter(connection, environment),
      () => output.writableLength > MAX_UNREAD_BYTES,
    );
    server.onDidSendMessage((message) => output.writable && output.write(frameMessage(message)));
    await server.closed;
  } while (isReusable && !isOver);
  input.destroy();
}
