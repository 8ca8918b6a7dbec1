import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "pathe";
import { describe, expect, it } from "vitest";
import { formatJunit, formatText } from "../../src/cli/check-formats";
import { Search } from "../../src/cli/check-search";
import type { CheckReport } from "../../src/formats/check-report";
import { NO_LOCK } from "../kernels/broken/cpp";
import { buildKernel, patchedFiles, TYPESCRIPT_EXAMPLE } from "../kernels/broken/kernel";
import { KILL_WITHOUT_LOCK } from "../kernels/broken/races";
import { UNLOCK_BEFORE_SAVE } from "../kernels/broken/typescript";
import { stubs } from "../support/command";
import { buildCppKernel } from "../support/cpp-kernels";
import { DapClient } from "../support/dap-client";
import { lacks } from "../support/judges";
import { scratchFolder } from "../support/scratch";

const QUICK = ["--seeds", "2", "--time", "2ms"];
const reportOf = (args: string[]) => {
  const { status, stdout, stderr } = stubs(["check", ...args, "--format", "json"]);
  return { status, stderr, ...(JSON.parse(stdout) as CheckReport) };
};

it.runIf(process.env.STUBS_SWEEP)(
  "finds a lock released before the context is saved, and its configuration replays it in the debugger",
  async () => {
    const folder = scratchFolder();
    cpSync(TYPESCRIPT_EXAMPLE, folder, { recursive: true });
    for (const [file, text] of Object.entries(patchedFiles(UNLOCK_BEFORE_SAVE)))
      writeFileSync(join(folder, file), text);
    const { status, stdout } = stubs(["check", join(folder, "main.ts"), "--seeds", "3", "--time", "5ms"]);
    expect(status).toBe(1);
    const [, line, message] = /context\.asm:(\d+):\d+: error: (Core \d resumes .* has saved its context.*)/.exec(
      stdout,
    )!;
    expect(stdout).toMatch(/scheduler\.ts:\d+:\d+: note: app\[\d+\] released the lock here/);

    const client = await DapClient.launch(JSON.parse(/^ {2}(\{.*\})$/m.exec(stdout)![1]));
    expect(await client.run()).toMatchObject({ reason: "exception", text: message });
    expect(await client.top()).toMatchObject({ name: "context_switch", line: Number(line) });
    await client.close();
  },
);

it("reports a missing lock once, and its configuration stops at both accesses in the debugger", async () => {
  const folder = scratchFolder();
  cpSync(TYPESCRIPT_EXAMPLE, folder, { recursive: true });
  for (const [file, text] of Object.entries(patchedFiles(KILL_WITHOUT_LOCK))) writeFileSync(join(folder, file), text);
  const report = reportOf([join(folder, "main.ts"), "--cores", "2", "--seeds", "3", "--time", "5ms"]);
  expect(report).toMatchObject({ status: 1, programs: [{ findings: [{ kind: "data-race", severity: "error" }] }] });
  const [{ race, launch }] = report.programs[0].findings;
  expect(race!.accesses.map(({ locks }) => locks)).toEqual([[], ["the lock Scheduler.lock"]]);
  for (const text of [formatText(report), formatJunit(report)])
    expect(text).toMatch(/ it:\n +Scheduler\.kill \(.*\n +Killer\.counted /);

  const client = await DapClient.launch(launch);
  const names = async () => (await client.frames()).map(({ name }) => name);
  const first = await client.run();
  expect(first.text).toMatch(/^First access/);
  expect(await names()).toContain("Scheduler.kill");
  const { marks } = await client.request("stubs/timeline", { resolution: 100 });
  expect(marks.filter(({ kind }) => kind === "finding").map(({ moment }) => moment)).toEqual([
    launch.race!.first[2],
    launch.race!.second[2],
  ]);
  expect(await client.move("stubs/racingAccess")).toMatchObject({ text: expect.stringMatching(/^Second access/) });
  expect(await names()).toContain("Scheduler.resume");
  expect(await client.move("stubs/racingAccess")).toEqual(first);
  await client.close();

  const mended = await DapClient.launch({ ...launch, program: join(TYPESCRIPT_EXAMPLE, "main.ts") });
  expect((await mended.run()).text).toMatch(/does not get to the race/);
  await mended.close();
});

describe.skipIf(lacks("g++", "nasm", "make"))("stubs check", () => {
  const correct = () => buildCppKernel("stack64-O3").elf;
  const lockless = async () => (await buildKernel({ base: "stack64-O3", patches: NO_LOCK })).program.path;
  const idle = () =>
    buildCppKernel("stack64-O3", {
      files: { "main.cc": 'extern "C" int main() { return 0; }\nextern "C" int main_ap() { return 0; }' },
    }).elf;

  it("says what a clean search has exercised, and reports its progress", () => {
    const { status, stdout, stderr } = stubs(["check", correct(), ...QUICK, "--progress"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /: passed\. 5 runs \(2 seeds on 1, 2 and 4 cores\) exercised 12 threads and [\d,]+ switches\.\n$/,
    );
    const progress = stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    // The second seed on one core is planned, and turns out to be needless without interrupts.
    expect([progress[0], progress.at(-1)]).toEqual([
      { done: 0, total: 6 },
      { done: 6, total: 6 },
    ]);
  });

  it.runIf(process.env.STUBS_SWEEP)(
    "goes on after kernels that are broken, never switch or cannot start, whatever the number of workers",
    async () => {
      const folder = scratchFolder({ cut: readFileSync(correct()).subarray(0, 3000) });
      const programs = [join(folder, "cut"), await lockless(), join(folder, "absent"), idle(), correct()];
      const report = reportOf([...programs, ...QUICK, "--jobs", "3"]);
      expect(report.status).toBe(1);
      expect(report.programs.map(({ status }) => status)).toEqual([
        "not-started",
        "failed",
        "not-started",
        "failed",
        "passed",
      ]);
      expect(report.stderr).toContain("absent does not exist.");
      expect(report.programs[1].findings).toContainEqual(expect.objectContaining({ kind: "ready-list-race" }));
      expect(report.programs[3].findings).toMatchObject([{ kind: "no-switch", severity: "error" }]);
      expect(reportOf([...programs, ...QUICK, "--jobs", "1"]).programs).toEqual(report.programs);
    },
  );

  it("deals out programs to shards, or the seeds of a single one", () => {
    const folder = scratchFolder();
    const names = (shard: string, files: string[]) =>
      reportOf([...files.map((file) => join(folder, file)), "--shard", shard]).programs.map(({ program }) =>
        program.at(-1),
      );
    expect([names("1/2", ["a", "b", "c"]), names("2/2", ["c", "b", "a"]), names("4/4", ["a", "b"])]).toEqual([
      ["a", "c"],
      ["b"],
      [],
    ]);
    const seeds = (shard: string) =>
      reportOf([correct(), "--cores", "2", "--seeds", "3", "--time", "1ms", "--shard", shard]).programs[0].exercised
        .seeds;
    expect([seeds("1/2"), seeds("2/2")]).toEqual([2, 1]);
  });
});

it.each([
  [[], "kernels. Name one of them"],
  [["x", "--cores", "1,9"], '--cores takes a whole number from 1 to 8, not "9".'],
  [["x", "--shard", "3/2"], 'With 2 shards, --shard takes a whole number from 1 to 2, not "3".'],
  [["x", "--format", "xml"], '--format takes text or json or junit, not "xml".'],
])("refuses %j", (args, message) => {
  expect(stubs(["check", ...args])).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
});

it("writes JUnit in which a guest's text stays text", () => {
  const search = new Search({
    programs: ["/a&b", "/c"],
    cores: [1],
    seeds: { first: 0, step: 1, end: 1 },
    time: 1,
    initrd: undefined,
  });
  const finding = {
    kind: "assertion",
    severity: "error",
    message: '</failure>"\x1b]]>',
    core: 0,
    moment: 0,
    pc: 0,
    fatal: true,
  } as const;
  search.record(search.next(undefined)!, {
    kind: "ran",
    findings: [finding],
    notes: [],
    exercised: { threads: 1, switches: 0, instructions: 1 },
    time: 1,
  });
  search.record(search.next(undefined)!, { kind: "not-started", problem: "No <kernel>." });
  const xml = formatJunit(search.report());
  expect(xml).toContain('tests="2" failures="1" errors="1"');
  expect(xml).toContain('<failure type="assertion" message="&#60;/failure&#62;&#34;\uFFFD]]&#62;">');
  expect(xml.match(/<\/?[\w-]+/g)?.join("")).toBe(
    "<testsuites<testsuite<testcase<failure</failure<system-out</system-out</testcase<testcase<error</error<system-out</system-out</testcase</testsuite</testsuites",
  );
});
