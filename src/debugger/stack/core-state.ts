import { lazy } from "../../debuginfo/lazy";
import type { DwarfRegister, FrameState, ParameterKey } from "../../debuginfo/location-types";
import type { Core } from "../../machine/types";
import { Code } from "../basics/code";
import { readUnsigned } from "../basics/memory";
import { stackChangesAround } from "../basics/stack-changes";
import { cfaByRule, unaccountedBytes } from "./departures";
import { stateOfFrame } from "./frame-state";
import type { Target } from "../basics/target";
import type { Frame } from "./types";
import { coreFrames } from "./unwind";

/** The top frame of whichever core stands at one address. It unwinds nothing, so it is cheap enough for probes. */
export class CoreState implements FrameState {
  core: Core;
  /** The code is examined at the first hit, because a breakpoint can be set before its code is mapped or patched. */
  private readonly simpleRule = lazy(() => {
    const code = Code.of(this.target);
    const rule = stackChangesAround(code, this.address).length === 0 ? code.ruleAt(this.address) : undefined;
    return rule && { rule, pushed: unaccountedBytes(code, rule, this.address) };
  });

  constructor(
    private readonly target: Target,
    private readonly address: number,
  ) {
    this.core = target.machine.cores[0];
  }

  cfa(): number | undefined {
    const simple = this.simpleRule();
    return simple ? cfaByRule(simple.rule, this, simple.pushed) : this.frame().cfa;
  }

  register(name: DwarfRegister): bigint {
    return this.core.get(name);
  }

  load(address: number, size: number): bigint | undefined {
    return readUnsigned(this.target.memory, address, size);
  }

  entryValue(parameter: ParameterKey): bigint | undefined {
    return stateOfFrame(this.target, this.frame()).entryValue(parameter);
  }

  frame(): Frame {
    return coreFrames(this.target, this.core.id, 1)[0];
  }
}
