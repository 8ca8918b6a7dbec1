import type { RaceReplay } from "../../formats/race";
import type { Detour } from "../../machine/types";

export function detourOf({ first: [core, pc, from], second, until, interrupt, split, abreast }: RaceReplay): Detour {
  return {
    core,
    pc,
    from,
    until,
    by: interrupt ? "interrupt" : "waiting",
    split: split && { address: split[0], size: split[1] },
    abreast: abreast ? second[0] : undefined,
  };
}
