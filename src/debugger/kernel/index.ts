import type { Target } from "../basics/target";
import { Model } from "./model";
import type { KernelHints, KernelModel } from "./types";

/** Call it before the machine's first step. */
export function createKernelModel(target: Target, hints: KernelHints = {}): KernelModel {
  return new Model(target, hints);
}
