/** Explains CPU exceptions, and the stops from which the machine cannot go on. */
import { formatAddress } from "../../../formats/addresses";
import type { Core, CpuException, MachineStop } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { problemOfGate } from "../../basics/descriptor-tables";
import { isReturnOrIndirectJump, operandAddress } from "../../basics/instructions";
import { nameOfException } from "../../basics/interrupt-names";
import { isCanonical, isInFirstPage } from "../../basics/pointers";
import type { Target } from "../../basics/target";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import type { Candidates, Check } from "../candidates";
import { originOfNull, originOfWildPointer } from "../causes/pointer-origin";
import { examineQuietGate } from "../interrupts/delivery";
import type { HandlerCheck } from "../interrupts/handler-check";
import { asNullSwitch } from "../switch/null-switch";
import { describeRecursion } from "../threads/overflow";
import { RED_ZONE_BYTES } from "../threads/red-zone";
import type { ThreadStarts } from "../threads/start";
import { examineWildJump } from "./wild-jump";

const DIVIDE_ERROR = 0;
const INVALID_OPCODE = 6;
const GENERAL_PROTECTION = 13;
const PAGE_FAULT = 14;

/** Kernels raise these on purpose: debug traps, the NMI, breakpoints, and the first use of the FPU after a switch. */
const DELIBERATE = new Set([1, 2, 3, 7]);
const FROM_IDT = 2;
const PAGE_BYTES = 4096;
const SSE_ALIGNMENT = 16;

/** A core's latest exception, not counting those that arose while another was being delivered. */
interface FirstException {
  readonly exception: CpuException;
  readonly steps: number;
}

export class ExceptionCheck implements Check {
  private firstExceptions: readonly (FirstException | undefined)[] = [];

  constructor(
    private readonly target: Target,
    candidates: Candidates,
    private readonly starts: ThreadStarts | undefined,
    private readonly handlers: HandlerCheck,
  ) {
    target.machine.onException((core, exception) => {
      if (this.firstExceptions[core.id]?.steps === core.steps) return false;
      this.firstExceptions = Object.assign([...this.firstExceptions], { [core.id]: { exception, steps: core.steps } });
      return (
        !DELIBERATE.has(exception.vector) &&
        candidates.add("crash", (analysis) => {
          const draft = this.examine(analysis, core, exception);
          return analysis.endsInTripleFault() ? asTripleFault(analysis, core, exception, draft) : draft;
        })
      );
    });
    // Many kernels map the first page, where zeros would run as instructions for a long time.
    target.machine.onExecute(
      0,
      (core) => core.bits !== 16 && candidates.add("crash", (analysis) => examineWildJump(analysis, core, starts)),
    );
  }

  explainStop(
    { core: id, cause, message, gate }: Extract<MachineStop, { kind: "fatal" }>,
    analysis: Analysis,
  ): DraftFinding {
    const core = this.target.machine.cores[id];
    const first = this.firstExceptions[id];
    if (cause === "triple-fault" && first?.steps === core.steps)
      return asTripleFault(analysis, core, first.exception, this.examine(analysis, core, first.exception));
    if (core.bits !== 16 && !this.target.info.isCode(core.pc) && this.hasSymbols)
      return examineWildJump(analysis, core, this.starts);
    const at = analysis.here(core);
    const ofGate = gate !== undefined && examineQuietGate(analysis, core, { ...at, vector: gate, cause: "external" });
    if (ofGate) return ofGate;
    const kind = cause === "triple-fault" ? "exception" : "unsupported";
    return { kind, message: `${message.replace(/\.$/, "")} (${analysis.who(at)}).`, at, fatal: true };
  }

  save(): unknown {
    return this.firstExceptions;
  }

  restore(state: unknown): void {
    this.firstExceptions = state as FirstException[];
  }

  private get hasSymbols(): boolean {
    return this.target.info.symbols.length > 0;
  }

  private examine(analysis: Analysis, core: Core, exception: CpuException): DraftFinding {
    const { vector, address, access } = exception;
    const ofHandler = this.handlers.examineException(analysis, core, exception);
    if (ofHandler) return ofHandler;
    if (access === "execute" && address === core.pc && this.target.info.isCode(core.pc))
      return unmappedCode(analysis, core);
    const isInKernelMode = core.bits === this.target.info.pointerSize * 8;
    const instruction = instructionAt(this.target, core.pc);
    const isComputedJump =
      isReturnOrIndirectJump(instruction) || (instruction.flow === "call" && instruction.target === undefined);
    const jumpsToBadAddress =
      isComputedJump &&
      vector === GENERAL_PROTECTION &&
      !instruction.mnemonic.startsWith("iret") &&
      access !== "read" &&
      access !== "write";
    if (isInKernelMode && (jumpsToBadAddress || access === "execute" || !this.target.info.isCode(core.pc))) {
      return examineWildJump(analysis, core, this.starts);
    }
    const at = analysis.here(core);
    if (vector === PAGE_FAULT && this.isOutOfStack(core, address)) return outOfStack(analysis, at);
    const isNull = address !== undefined && isInFirstPage(address);
    const nullSwitch = isNull ? asNullSwitch(analysis, at) : undefined;
    const [what, advice] = this.describe(analysis, core, exception);
    const message = `${analysis.who(at)} ${what} (${nameOfException(vector)}).`;
    const cause =
      vector !== PAGE_FAULT ? undefined : isNull ? originOfNull(analysis, at) : originOfWildPointer(analysis, at);
    return { ...(nullSwitch ?? { kind: "exception", message, advice, at, fatal: true }), cause };
  }

  /** Whether the faulting address is near the stack pointer, and the stack has grown out of mapped memory. */
  private isOutOfStack({ sp }: Core, address = 0): boolean {
    const isAtTop = address >= sp - RED_ZONE_BYTES && address < sp + PAGE_BYTES;
    return isAtTop && !isInFirstPage(sp) && this.target.memory.readNumber(sp + PAGE_BYTES, 1) !== undefined;
  }

  /** What the core did, and what to check. */
  private describe(
    analysis: Analysis,
    core: Core,
    { vector, address, access, errorCode }: CpuException,
  ): [string, string?] {
    const { mnemonic, reads, writes } = instructionAt(this.target, core.pc);
    const operand = writes ?? reads;
    const verb = access === "write" || (access === undefined && writes) ? "writes to" : "reads from";
    if (vector === DIVIDE_ERROR) return ["divides by zero, or gets a quotient that is too large", "Check the divisor."];
    if (vector === INVALID_OPCODE && mnemonic === "invalid") {
      return [
        "runs bytes that are no instruction",
        "Check whether the code was overwritten, or entered in the middle of an instruction.",
      ];
    }
    if (mnemonic === "ud2" && this.target.info.functionsAt(core.pc).at(0)?.language === "assembly")
      return ["reaches a ud2", "That instruction marks a place where no core should get. Check how this one did."];
    if (vector === INVALID_OPCODE) {
      return mnemonic === "ud2"
        ? [
            "reaches a trap that the compiler has put here",
            "Compilers do so where the code's behaviour is undefined, as for a null pointer or a missing return.",
          ]
        : [
            `runs an instruction that is invalid here: ${mnemonic}`,
            "SSE instructions are invalid until the kernel enables them. Check the compiler's flags.",
          ];
    }
    if (address !== undefined && isInFirstPage(address)) {
      return [
        `${verb} address ${formatAddress(address)}, through a null pointer`,
        "Check which value on this line can be null.",
      ];
    }
    if (address !== undefined && vector === PAGE_FAULT) {
      const { picture } = this.target.machine.screen();
      const isPixel = picture && address >= picture.address && address < picture.address + picture.bytes.length;
      return [
        `${verb} ${analysis.describe(address)}, which is not mapped for that`,
        isPixel ? "That is the framebuffer. The page tables must map it too." : "Check where the pointer comes from.",
      ];
    }
    const used = operand && operandAddress(operand, core);
    if (
      vector === GENERAL_PROTECTION &&
      used !== undefined &&
      used % SSE_ALIGNMENT !== 0 &&
      /^mov(ap|dqa)|^fx|p[sd]$|^p(?!op|ush)/.test(mnemonic)
    ) {
      return [
        `uses ${mnemonic} on ${formatAddress(used)}, which is no multiple of ${SSE_ALIGNMENT}`,
        "A function expects its stack pointer 8 bytes below such a multiple at its entry. Check the prepared stack.",
      ];
    }
    if (vector === GENERAL_PROTECTION && !errorCode && used !== undefined && !isCanonical(used)) {
      return [`${verb} an address that cannot exist`, "The pointer is garbage. Check where it comes from."];
    }
    if (!errorCode || vector === PAGE_FAULT) return [`cannot carry out ${mnemonic}`];
    // Intel SDM volume 3, section 6.13.
    return errorCode & FROM_IDT
      ? [
          `cannot carry out ${mnemonic}, because of the gate of vector ${errorCode >> 3}`,
          "Check that entry of the IDT.",
        ]
      : [
          `cannot carry out ${mnemonic}, because of the selector ${formatAddress(errorCode & ~3)}`,
          "Check that entry of the GDT, and the table's limit.",
        ];
  }
}

function asTripleFault(
  analysis: Analysis,
  core: Core,
  { vector, during }: CpuException,
  draft: DraftFinding,
): DraftFinding {
  analysis.goTo(analysis.origin);
  const problem = during || core.bits === 16 ? undefined : problemOfGate(analysis.target, core, vector);
  const ending = `No handler can be entered for it${problem ? `, as ${problem.text}` : ""}, nor for the double fault that follows. So it ends in a triple fault: a real machine would reboot.`;
  return { ...draft, message: `${draft.message} ${ending}`, fatal: true };
}

/** The kernel has code at the core's next address, but the page tables do not let it run. */
function unmappedCode(analysis: Analysis, core: Core): DraftFinding {
  const crash = analysis.here(core);
  const what = `cannot fetch its next instruction from ${analysis.describe(core.pc)}, as that page is not mapped for running code (page fault)`;
  const at = analysis.undoStep(core) ? analysis.here(core) : crash;
  return {
    kind: "exception",
    message: `${analysis.who(crash)} ${what}.`,
    advice:
      "Check that the page tables map the kernel's code, with an entry on every level, before they are put to use.",
    at,
    fatal: true,
  };
}

function outOfStack(analysis: Analysis, at: ExecutionPoint): DraftFinding {
  return {
    kind: "stack-overflow",
    message: `The stack of ${analysis.who(at)} overflows into a page that is not mapped.`,
    advice:
      describeRecursion(analysis, at.core) ?? "Look in the call stack for deep recursion and large local variables.",
    at,
    fatal: true,
  };
}
