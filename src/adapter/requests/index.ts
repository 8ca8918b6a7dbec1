import { BREAKPOINT_REQUESTS } from "./breakpoints";
import { EXECUTION_REQUESTS } from "./execution";
import type { Handler } from "./handler";
import { INPUT_REQUESTS } from "./input";
import { LIFECYCLE_REQUESTS } from "./lifecycle";
import { MEMORY_REQUESTS } from "./memory";
import { THREAD_REQUESTS } from "./threads";
import { VARIABLE_REQUESTS } from "./variables";
import { VIEW_REQUESTS } from "./views";

export const REQUESTS: ReadonlyMap<string, Handler> = new Map(
  Object.entries({
    ...LIFECYCLE_REQUESTS,
    ...BREAKPOINT_REQUESTS,
    ...EXECUTION_REQUESTS,
    ...THREAD_REQUESTS,
    ...VARIABLE_REQUESTS,
    ...MEMORY_REQUESTS,
    ...VIEW_REQUESTS,
    ...INPUT_REQUESTS,
  }),
);
