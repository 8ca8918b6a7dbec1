/**
 * Makes the line and the function at an address agree. In optimised code several statements can start at one address,
 * and the instruction there may belong to none of them, or even to another inlined function. A frame must still never
 * show a function with a line of a different one.
 */

import type { SourcePosition } from "../formats/diagnostic";
import type { FunctionIndex } from "./functions";
import { memoize } from "./lazy";
import type { Lines } from "./lines";
import type { FunctionInfo, LineRow } from "./types";

export class ConsistentLines {
  constructor(
    private readonly lines: Lines,
    private readonly functions: FunctionIndex,
  ) {}

  lineAt(address: number): LineRow | undefined {
    return this.reconciled(address)?.row ?? this.lines.lineAt(address);
  }

  functionsAt(address: number): FunctionInfo[] {
    return this.reconciled(address)?.functions ?? this.functions.at(address);
  }

  /** Each stack asks about the same few addresses. */
  private readonly reconciled = memoize((address: number) => this.reconcile(address));

  /** Returns undefined where the line table and the functions' ranges agree already. */
  private reconcile(address: number): { row: LineRow; functions: FunctionInfo[] } | undefined {
    const rows = this.lines.rowsAt(address);
    const instruction = rows.at(-1);
    const statements = rows.filter(({ isStatement }) => isStatement);
    const statement = statements.at(-1);
    if (!instruction || !statement || rows.length === 1) return undefined;
    const functions = this.functions.at(address);
    const innermost = functions.at(-1);
    if (!innermost?.declaredAt) return undefined;
    const candidates = [functions, ...this.functions.touching(statement.start)];
    const owner = ownerOf(statement.position, candidates);
    if (owner?.at(-1) === innermost) return undefined;
    // A core is at the statement only at its first address. A caller's frame, further on, is at the instruction's own
    // line.
    if (owner && address === statement.start) return { row: statement, functions: owner };
    const own = statements.findLast(({ position }) => ownerOf(position, candidates)?.at(-1) === innermost);
    return { row: address === statement.start && own ? own : instruction, functions };
  }
}

/** Chooses among chains of inlined calls: the one whose innermost function is declared closest above the position. */
function ownerOf({ file, line }: SourcePosition, chains: readonly FunctionInfo[][]): FunctionInfo[] | undefined {
  let best: { chain: FunctionInfo[]; head: number } | undefined;
  for (const chain of chains) {
    const head = chain.at(-1)?.declaredAt;
    if (head?.file === file && head.line <= line && head.line > (best?.head ?? 0)) best = { chain, head: head.line };
  }
  return best?.chain;
}
