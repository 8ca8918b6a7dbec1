import type { DwarfRegister, FrameState, ParameterKey } from "../../debuginfo/location-types";
import type { Core } from "../../machine/types";
import { Code } from "../basics/code";
import { readUnsigned } from "../basics/memory";
import { cfaByRule, unaccountedBytes } from "./departures";
import { stateOfFrame } from "./frame-state";
import type { Target } from "../basics/target";
import type { Frame } from "./types";
import { coreFrames } from "./unwind";

/** The top frame of whichever core stands at one address. It unwinds nothing, so it is cheap enough for probes. */
export class CoreState implements FrameState {
  core: Core;
  readonly cfa: () => number | undefined;

  constructor(
    private readonly target: Target,
    address: number,
  ) {
    this.core = target.machine.cores[0];
    const code = Code.of(target);
    const rule = code.stackLoadsAround(address).length === 0 ? code.ruleAt(address) : undefined;
    const pushed = rule ? unaccountedBytes(code, rule, address) : 0;
    this.cfa = rule ? () => cfaByRule(rule, this, pushed) : () => this.frame().cfa;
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
