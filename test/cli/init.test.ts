import { mkdirSync, writeFileSync } from "node:fs";
import { expect, it, vi } from "vitest";
import { initCommand } from "../../src/cli/init";

// Nothing is really written, as a path that has lost its drive or server could lead anywhere.
vi.mock("node:fs", async (original) => ({ ...(await original()), mkdirSync: vi.fn(), writeFileSync: vi.fn() }));
vi.mock("../../src/cli/installation", () => import("../support/installation"));

it.each([
  ["c:\\Users\\anna\\Übung 4", "C:/Users/anna/Übung 4"],
  ["\\\\server\\home\\anna", "//server/home/anna"],
  ["\\\\server\\home", "//server/home"],
  ["\\\\?\\UNC\\wsl.localhost\\Ubuntu\\home", "//wsl.localhost/Ubuntu/home"],
])("init writes only into %s", async (argument, folder) => {
  vi.clearAllMocks();
  await initCommand([argument]);
  const written = [writeFileSync, mkdirSync].flatMap((write) => vi.mocked(write).mock.calls.map(([path]) => path));
  expect(written).toContain(`${folder}/main.ts`);
  expect(written.filter((path) => !`${path}/`.startsWith(`${folder}/`))).toEqual([]);
});
