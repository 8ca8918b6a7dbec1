/** The custom requests that give the kernel keys, moves of the mouse and bytes on COM1. */
import * as v from "valibot";
import type { Input } from "../../formats/input";
import type { Adapter } from "../adapter";
import { integerBetween, listOf, TEXT } from "../validation";
import { handler, type Handlers } from "./handler";

const MAX_SCANCODES = 4096;
const MAX_CHARACTERS = 16_384;
const DISTANCE = v.optional(integerBetween(-10_000, 10_000), 0);

export const INPUT_REQUESTS: Handlers = {
  "stubs/keys": handler(
    {
      scancodes: v.pipe(listOf(integerBetween(0, 0xff)), v.maxLength(MAX_SCANCODES, `at most ${MAX_SCANCODES} codes`)),
    },
    (adapter, { scancodes }) => send(adapter, { kind: "keys", scancodes }),
  ),

  "stubs/mouse": handler(
    { dx: DISTANCE, dy: DISTANCE, wheel: DISTANCE, buttons: v.optional(integerBetween(0, 7), 0) },
    (adapter, { dx, dy, wheel, buttons }) => send(adapter, { kind: "mouse", dx, dy, wheel, buttons }),
  ),

  "stubs/serial": handler(
    { text: v.pipe(TEXT, v.maxLength(MAX_CHARACTERS, `at most ${MAX_CHARACTERS} characters`)) },
    (adapter, { text }) => send(adapter, { kind: "serial", bytes: [...Buffer.from(text)] }),
  ),
};

function send({ session }: Adapter, input: Input): object {
  session.send(input);
  return {};
}
