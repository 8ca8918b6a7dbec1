import { describe, expect, test } from "vitest";
import { asmKernel } from "../support/asm-kernel";
import { stateOf } from "./guests";

/** A machine that stands at `main`. */
function atMain(source: string, options = {}) {
  const { at, boot } = asmKernel(`section .bss\nalignb 4096\nspace: resb 8192\nsection .text\nmain:\n${source}`);
  const machine = boot(options);
  const dispose = machine.onExecute(at("main"), () => true);
  machine.run({});
  dispose();
  return { machine, at, core: machine.cores[0] };
}

const HOT_LOOP = `
  mov ebx, space + 4096
  again: inc rax
  middle: mov [rbx], rax
  jmp again`;

describe("execute probes", () => {
  test("stop before the instruction, after a limit, and once for each step", () => {
    const { machine, at, core } = atMain(HOT_LOOP);
    machine.onExecute(at("middle"), () => true);
    expect(machine.run({ untilMoment: machine.moment + 2 }).kind).toBe("limit");
    const stops = [1, 2, 3].map(() => [
      machine.run({}).kind,
      core.pc,
      core.get("rax") - BigInt(machine.memory.readNumber(at("space") + 4096, 8)),
    ]);
    expect(stops.slice(1)).toEqual(Array(2).fill(["probe", at("middle"), 1n]));
    expect(core.steps).toBe(machine.moment);
  });

  test("fire in code that has been compiled, and afresh after a restore", () => {
    const { machine, at } = atMain(HOT_LOOP);
    machine.run({ untilMoment: machine.moment + 300_002 });
    const snapshot = machine.snapshot();
    let hits = 0;
    const dispose = machine.onExecute(at("middle"), () => ++hits > 0);
    machine.run({});
    machine.restore(snapshot);
    machine.run({});
    expect([hits, machine.moment]).toEqual([2, snapshot.moment]);
    dispose();
    expect(machine.run({ untilMoment: 600_000 }).kind).toBe("limit");
  });

  test("fire where nothing can be fetched", () => {
    const { machine } = atMain("mov rax, 5 << 30\njmp rax");
    machine.onExecute(5 * 2 ** 30, () => true);
    expect([machine.run({}).kind, machine.run({}).kind]).toEqual(["probe", "fatal"]);
  });
});

describe("access probes", () => {
  test("see exactly the accesses that overlap their range", () => {
    const { machine, at } = atMain(`
      mov ebx, space + 4096
      mov [rbx - 8], rax
      mov [rbx + 2], rax
      straddles: mov [rbx - 7], rax
      reads: movzx eax, byte [rbx + 1]
      atomic: lock inc word [rbx]
      vector: movups [rbx - 15], xmm0
      host: fnstcw [rbx + 1]
      ret`);
    const seen: unknown[] = [];
    const address = at("space") + 4096;
    machine.onAccess({ address, size: 2, read: true, write: true }, (_, access) => (seen.push(access), false));
    machine.run({});
    expect(seen).toEqual([
      { pc: at("straddles"), address: address - 7, size: 8, kind: "write", atomic: false, isEntry: false },
      { pc: at("reads"), address: address + 1, size: 1, kind: "read", atomic: false, isEntry: false },
      { pc: at("atomic"), address, size: 2, kind: "write", atomic: true, isEntry: false },
      { pc: at("vector"), address: address - 15, size: 16, kind: "write", atomic: false, isEntry: false },
      { pc: at("host"), address: address + 1, size: 2, kind: "write", atomic: false, isEntry: false },
    ]);
  });

  test.each([1, 64 * 2 ** 20])("of %i bytes stop compiled code after the write", (size) => {
    const { machine, at, core } = atMain(HOT_LOOP);
    machine.run({ untilMoment: 300_000 });
    machine.onAccess({ address: at("space") + 4103, size, read: false, write: true }, () => true);
    expect(machine.run({ untilMoment: 300_003 }).kind).toBe("probe");
    expect(machine.memory.readNumber(at("space") + 4096, 8)).toBe(core.getNumber(0));
  });
});

describe("stack probes", () => {
  test.each([
    ["mov rsp, rbx", true],
    ["mov rsp, [rbx]", true],
    ["lea rsp, [rbx + 8]", true],
    ["xchg rbx, rsp", true],
    ["pop rsp", true],
    ["mov rsp, rbp", false],
    ["lea rsp, [rbp - 8]", false],
    ["leave", false],
    ["sub rsp, rbx", false],
    ["and rsp, -16", false],
    ["int 0x40", false],
  ])("`%s` loads the stack pointer: %s", (instruction, loads) => {
    const { machine, at, core } = atMain(`
      gate 0x40, handler
      mov ebx, space + 64
      mov rbp, rsp
      here: ${instruction}
      jmp halt
      handler: iretq`);
    const [seen, { sp }] = [[], core];
    machine.onStackLoad((_, oldSp, pc) => (seen.push([oldSp, pc]), false));
    machine.run({});
    expect(seen).toEqual(loads ? [[sp, at("here")]] : []);
  });

  test("an iretq onto another stack loads the stack pointer", () => {
    const { machine, at, core } = atMain("push DATA\npush space + 64\npushf\npush CODE\npush halt\niretq");
    machine.onStackLoad(() => true);
    machine.run({});
    expect([core.pc, core.sp]).toEqual([at("halt"), at("space") + 64]);
  });

  test.each(["push rax", "call halt", "sub rsp, 1", "enter 8, 0", "int 0x40", "ud2"])(
    "`%s` passes the limit",
    (instruction) => {
      const { machine, at, core } = atMain(
        `gate 0x40, halt\ngate 6, halt\npush rax\nhere: ${instruction}\npush rax\njmp halt`,
      );
      const seen: number[] = [];
      core.stackLimit = core.sp - 8;
      machine.onStackLimit((_, pc) => (seen.push(pc), false));
      machine.run({});
      expect(seen).toEqual([at("here")]);
    },
  );
});

describe("exceptions", () => {
  test("a return to an address that is not canonical faults at the return", () => {
    const { machine, at, core } = atMain("mov rax, 1 << 50\npush rax\nhere: ret");
    const seen: unknown[] = [];
    machine.onException((_, exception) => (seen.push(exception), true));
    machine.run({});
    expect([core.pc, seen]).toEqual([at("here"), [{ vector: 13, errorCode: 0, address: 2 ** 50, access: "execute" }]]);
  });

  test("each one on the way to a triple fault is announced once, and the stop repeats", () => {
    const { machine, at, core } = atMain("here: ud2");
    const vectors: number[] = [];
    machine.onException((_, { vector }) => (vectors.push(vector), true));
    const stops = Array.from({ length: 5 }, () => machine.run({}));
    expect([vectors, core.pc]).toEqual([[6, 13, 8], at("here")]);
    expect(stops[3]).toMatchObject({
      kind: "fatal",
      cause: "triple-fault",
      message: expect.stringContaining("invalid opcode"),
    });
    expect(stops[4]).toEqual(stops[3]);
  });

  test.each([
    ["db 0xc5, 0xfc, 0x58, 0xc1", "unsupported", "`vaddps ymm0, ymm0, ymm1`"],
    ["db 0x0f, 0xef, 0xc0", "unsupported", "`pxor mm0, mm0`"],
    ["popf", "unsupported", "trap flag"],
    ["out 0x64, al", "reset", "reset"],
  ])("`%s` ends the run with a message", (instruction, cause, words) => {
    const { machine, at, core } = atMain(`push 0x102\nmov al, 0xfe\nhere: ${instruction}`);
    const stop = machine.run({});
    expect(stop).toMatchObject({ kind: "fatal", core: 0, cause, message: expect.stringContaining(words) });
    expect([core.pc, machine.run({})]).toEqual([at("here"), stop]);
  });
});

describe("interrupts and sleep", () => {
  const TIMER = "gate 0x40, handler\napic 0xf0, 0x1ff\napic 0x3e0, 0xb\napic 0x320, 0x20040\napic 0x380, 1000000";

  test("one that waits comes after the instruction that follows sti", () => {
    const { machine, at } = atMain("gate 0x40, halt\napic 0xf0, 0x1ff\napic 0x300, 0x44040\nsti\nhlt\nafter: ret");
    const seen: number[][] = [];
    machine.onInterrupt((core, vector, pc) => (seen.push([core.pc, vector, pc]), false));
    expect(machine.run({}).kind).toBe("ended");
    expect(seen).toEqual([[at("halt"), 0x40, at("after")]]);
  });

  test("a rep with a huge count can be interrupted", () => {
    const { machine, at, core } = atMain(
      `${TIMER}\nsti\nmov edi, 4 << 20\nmov rcx, -1\nhere: rep stosb\nhandler: jmp halt`,
    );
    let interrupted = 0;
    machine.onInterrupt((_, __, pc) => ((interrupted = pc), false));
    machine.run({});
    expect(interrupted).toBe(at("here"));
    expect(core.getNumber(7) - 4 * 2 ** 20).toBeCloseTo(100_000, -2);
  });

  test("halted cores skip to the next event, but not past a limit", () => {
    const { machine } = atMain(`${TIMER}\nsti\nsleep: hlt\njmp sleep\nhandler: apic 0xb0, 0\niretq`);
    machine.run({ untilTime: 500_000 });
    const asleep = stateOf(machine);
    expect([machine.run({ untilTime: 900_000 }).kind, stateOf(machine)]).toEqual(["limit", asleep]);
    machine.run({ untilTime: 1e9 + 500_000 });
    expect(machine.moment - asleep.moment).toBe(1000 * 6);
  });

  test("a core whose timer can never reach it is idle", () => {
    const { machine } = atMain(`${TIMER}\nsti\nhlt\nhandler: sti\nhlt`);
    expect(machine.run({}).kind).toBe("idle");
    expect(machine.time).toBeLessThan(2e6);
  });
});

describe("trials", () => {
  test("run on and leave no trace", () => {
    const { machine, at } = atMain(
      "mov dword [space], 7\nmov dword [patched + 1], 9\npatched: mov eax, 1\nout 0x80, al",
    );
    const before = stateOf(machine);
    machine.onAccess({ address: at("space"), size: 4, read: true, write: true }, () => expect.unreachable());
    const seen = machine.trial(0, ({ step, core, memory }) => [
      step(),
      step(),
      step(),
      step(),
      core.get("rax"),
      memory.readNumber(at("space"), 4),
    ]);
    expect(seen).toEqual([true, true, true, false, 9n, 7]);
    expect(stateOf(machine)).toEqual(before);
  });

  test.each(["hlt", "ud2", "mov [rbx + 0xb0], eax", "mov al, [rbx + rbx]"])("end at `%s`", (instruction) => {
    const { machine } = atMain(`mov ebx, APIC\nmov eax, [rbx + 0x20]\n${instruction}`);
    expect(machine.trial(0, ({ step }) => [step(), step(), step()])).toEqual([true, true, false]);
  });
});

describe("memory and snapshots", () => {
  test("reading stops at a gap and sets no accessed bit", () => {
    const { machine, at } = atMain("ret");
    const end = 128 * 2 ** 20;
    expect(machine.memory.read(end - 3, 10)).toHaveLength(3);
    expect([end - 3, 5 * 2 ** 30, 2 ** 63, NaN].map((address) => machine.memory.readNumber(address, 4))).toEqual(
      Array(4).fill(undefined),
    );
    expect(machine.memory.write(end - 2, new Uint8Array(4))).toBe(2);
    expect(machine.memory.readNumber(at("directories") + 8 * 63, 1)).toBe(0x83);
  });

  test("a write changes code that has been compiled", () => {
    const { machine, at, core } = atMain("again: mov eax, 1\njmp again");
    machine.run({ untilMoment: 300_000 });
    const snapshot = machine.snapshot();
    machine.memory.write(at("again") + 1, Uint8Array.of(2));
    machine.run({ untilMoment: 600_000 });
    expect(core.get("rax")).toBe(2n);
    machine.restore(snapshot);
    machine.run({ untilMoment: 600_000 });
    expect(core.get("rax")).toBe(1n);
  });

  test("snapshots share the pages that were not written", () => {
    const { machine } = atMain(`mov edi, 4 << 20\nmov ecx, 1 << 17\nrep stosq\n${HOT_LOOP}`);
    const snapshots = Array.from(
      { length: 20 },
      () => (machine.run({ untilMoment: machine.moment + 200_000 }), machine.snapshot()),
    );
    const [first, all] = [snapshots.slice(0, 1), snapshots].map((some) => machine.bytesHeldBy(some));
    expect(first).toBeGreaterThan(2 ** 20);
    expect(all - first).toBeLessThan(20 * 20_000);
  });
});
