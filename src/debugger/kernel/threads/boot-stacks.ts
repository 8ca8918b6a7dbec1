/** The stacks that the cores boot on, and run `main` on. */
import { isSameStackPointer } from "../../basics/pointers";
import type { BootStack, KnownBootStacks } from "../types";
import { divideArray, type StackFinder } from "./stack-bounds";

type BootStackRecord = { -readonly [Member in keyof BootStack]: BootStack[Member] };

export class BootStacks implements KnownBootStacks {
  /** By core. */
  private stacks: (BootStackRecord | undefined)[] = [];

  constructor(private readonly finder: StackFinder) {}

  of(core: number): BootStack | undefined {
    return this.stacks[core];
  }

  hasLeft(core: number): boolean {
    return this.stacks[core]?.leftSp !== undefined;
  }

  holds(core: number, sp: number): boolean {
    const stack = this.stacks[core]?.stack;
    return stack !== undefined && stack.start < sp && sp <= stack.end;
  }

  wasLeftAt(sp: number): boolean {
    return this.stacks.some((boot) => boot?.leftSp !== undefined && isSameStackPointer(sp, boot.leftSp));
  }

  /** The core has pointed its stack pointer at the top of a new stack. */
  setUp(core: number, sp: number): void {
    const stack = this.finder.ofBoot(sp);
    this.stacks[core] = { stack, leftSp: undefined };
    divideArray(
      this.stacks.flatMap((other) => (other && other.stack.array?.start === stack.array?.start ? [other] : [])),
    );
  }

  leave(core: number, sp: number): void {
    const boot = this.stacks[core];
    if (boot) boot.leftSp = sp;
  }

  save(): (BootStack | undefined)[] {
    return copyOf(this.stacks);
  }

  restore(stacks: readonly (BootStack | undefined)[]): void {
    this.stacks = copyOf(stacks);
  }
}

function copyOf(stacks: readonly (BootStack | undefined)[]): (BootStackRecord | undefined)[] {
  return stacks.map((boot) => boot && { ...boot });
}
