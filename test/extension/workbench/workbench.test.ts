/** The packaged extension in a real VS Code. Each test gets a new user's window: 1366×768, with nothing arranged. */
import { execFileSync } from "node:child_process";
import { join } from "pathe";
import { afterAll, afterEach, beforeAll, beforeEach, describe, vi } from "vitest";
import { startVsCode, type Workbench } from "../../../scripts/workbench/driver.mjs";
import { installWorkbench } from "../../../scripts/workbench/install.mjs";
import { lacks } from "../../support/judges";
import { PROJECT_ROOT, scratchFolder } from "../../support/scratch";
import { assignmentSuite } from "./assignment";
import { backwardsSuite } from "./backwards";
import { buildingSuite } from "./building";
import { editorSuite } from "./editor";
import { exampleSuite } from "./example";
import { firstRunSuite } from "./first-run";
import { graphicsSuite } from "./graphics";
import { interruptsSuite } from "./interrupts";
import { lifetimeSuite } from "./lifetime";
import { navigationSuite } from "./navigation";
import { otherProjectsSuite } from "./other-projects";

vi.setConfig({ testTimeout: 400_000, hookTimeout: 600_000 });

/** These spare the host's cores and leave the layout alone. A test that needs the defaults takes them back. */
const FRUGAL = {
  "editor.cursorBlinking": "solid",
  "git.enabled": false,
  "stubs.checkWhileTyping": false,
  "typescript.disableAutomaticTypeAcquisition": true,
  "typescript.tsserver.useSyntaxServer": "always",
  "workbench.startupEditor": "none",
};

describe.skipIf(lacks("chromium", "g++", "nasm", "make"))("in the workbench", () => {
  let vsCode: Awaited<ReturnType<typeof startVsCode>>;
  let workbench: Workbench;

  beforeAll(async () => {
    installWorkbench();
    const folder = scratchFolder();
    const vsix = join(folder, "stubs.vsix");
    execFileSync(process.execPath, [join(PROJECT_ROOT, "scripts/package.mjs"), join(folder, "extension"), vsix]);
    vsCode = await startVsCode({ vsix });
  });

  beforeEach(async () => {
    workbench = await vsCode.newWindow({ settings: FRUGAL });
  });

  afterEach(async ({ task }) => {
    if (task.result?.state === "fail") {
      const bell = workbench.page.locator(".codicon-bell-dot");
      if (await bell.isVisible()) await bell.click({ force: true });
      await workbench.page.screenshot({
        path: join(PROJECT_ROOT, ".cache/workbench-failures", `${task.name.replace(/\W+/g, "-")}.png`),
      });
    }
    await workbench.close();
  });

  afterAll(() => vsCode?.close());

  const suites = [
    firstRunSuite,
    exampleSuite,
    backwardsSuite,
    interruptsSuite,
    graphicsSuite,
    editorSuite,
    navigationSuite,
    buildingSuite,
    otherProjectsSuite,
    assignmentSuite,
    lifetimeSuite,
  ];
  for (const suite of suites) suite(() => workbench);
});
