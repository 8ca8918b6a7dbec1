/** This runs before each test file. The other helpers are loaded only once for all the files of a worker. */
import { afterAll } from "vitest";
import { removeScratchFolders } from "./scratch";

afterAll(removeScratchFolders);
