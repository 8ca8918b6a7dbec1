/** The x87, and SSE up to SSE3. */

import type { Family } from "../emitter/types";
import { SSE_FLOAT } from "./sse-float";
import { SSE_INTEGER } from "./sse-integer";
import { SSE_MOVES } from "./sse-moves";
import { X87_ARITHMETIC } from "./x87-arithmetic";
import { X87_CONTROL } from "./x87-control";
import { X87_FUNCTIONS } from "./x87-functions";
import { X87_MOVES } from "./x87-moves";

export const X87_INSTRUCTIONS: Family = { ...X87_MOVES, ...X87_ARITHMETIC, ...X87_FUNCTIONS, ...X87_CONTROL };
export const SSE_INSTRUCTIONS: Family = { ...SSE_MOVES, ...SSE_INTEGER, ...SSE_FLOAT };
