import ts from "typescript";
import { constant, type JumpLabel, test } from "../ir/instructions";
import { lowerForEffect } from "./assignments";
import { branchOn } from "./conditions";
import type { Context } from "./context";
import { containerOf, lengthOf, readElement } from "./elements";
import { lowerExpression } from "./expressions";
import { callRuntime } from "./invocation";
import { withJumpTarget } from "./jumps";
import { inScope, renewCells } from "./locals";
import { assignTarget } from "./patterns";
import { lowerDeclarations, lowerStatement } from "./statements";
import { number, snapshot, tagged, type Value, valueOfConstant } from "./values";

/** What a kind of loop does around its body. Either part may jump to `exit`. */
interface LoopParts {
  readonly before?: (exit: JumpLabel) => void;
  readonly after?: (exit: JumpLabel) => void;
}

/** One pass, and the jump back. `inPass` may wrap the pass in a scope. */
function lowerLoop(
  context: Context,
  node: ts.IterationStatement,
  parts: LoopParts,
  inPass = (pass: () => void) => pass(),
): void {
  const { code } = context;
  const [head, continueTo, breakTo] = [code.newLabel(), code.newLabel(), code.newLabel()];
  code.place(head);
  inPass(() => {
    parts.before?.(breakTo);
    withJumpTarget(context, { statement: node, breakTo, continueTo }, () => lowerStatement(context, node.statement));
  });
  code.place(continueTo);
  parts.after?.(breakTo);
  code.jump(head);
  code.place(breakTo);
}

function leaveUnless(context: Context, condition: ts.Expression, exit: JumpLabel): void {
  context.stopAt(condition);
  branchOn(context, condition, false, exit);
}

export function lowerWhile(context: Context, node: ts.WhileStatement): void {
  lowerLoop(context, node, { before: (exit) => leaveUnless(context, node.expression, exit) });
}

export function lowerDoWhile(context: Context, node: ts.DoStatement): void {
  lowerLoop(context, node, { after: (exit) => leaveUnless(context, node.expression, exit) });
}

export function lowerFor(context: Context, node: ts.ForStatement): void {
  const { initializer, condition, incrementor } = node;
  context.stopAt(node);
  inScope(context, node, () => {
    if (initializer && ts.isVariableDeclarationList(initializer)) lowerDeclarations(context, initializer);
    else if (initializer) lowerForEffect(context, initializer);
    lowerLoop(context, node, {
      before: (exit) => condition && leaveUnless(context, condition, exit),
      after: () => {
        context.stopAt(incrementor ?? node);
        renewCells(context, node);
        if (incrementor) lowerForEffect(context, incrementor);
      },
    });
  });
}

/** Yields the next value, or jumps to `exit`. */
type Stepper = (exit: JumpLabel) => Value;

export function lowerForEach(context: Context, node: ts.ForOfStatement | ts.ForInStatement): void {
  const { initializer } = node;
  const target = ts.isVariableDeclarationList(initializer) ? initializer.declarations[0].name : initializer;
  context.stopAt(node);
  const step = startIteration(context, node);
  const inPass = (pass: () => void): void => {
    context.stopAt(initializer);
    inScope(context, node, pass);
  };
  lowerLoop(context, node, { before: (exit) => assignTarget(context, target, step(exit)) }, inPass);
}

/** Arrays and typed arrays are walked by index, which allocates nothing. */
function startIteration(context: Context, node: ts.ForOfStatement | ts.ForInStatement): Stepper {
  const { code, program } = context;
  const subject = snapshot(context, lowerExpression(context, node.expression));
  const container = ts.isForInStatement(node) ? "array" : containerOf(context, program.types.of(node.expression));
  if (!container || container === "string") {
    const cursor = callRuntime(context, "cursorOf", subject);
    return (exit) => {
      code.branch(test(callRuntime(context, "advance", cursor).operand, "==", 0), exit);
      return callRuntime(context, "currentOf", cursor);
    };
  }
  const { operand: array } = ts.isForInStatement(node) ? callRuntime(context, "keysToVisit", subject) : subject;
  const index = code.copy(constant(0));
  return (exit) => {
    if (ts.isForInStatement(node)) {
      const args = [subject, tagged(array), number(index), valueOfConstant(context, program.hasDelete)];
      code.move(index, callRuntime(context, "skipDeletedKeys", ...args).operand);
    }
    code.branch(test(index, ">=", lengthOf(context, array)), exit);
    const element = readElement(context, container, array, index);
    code.move(index, code.binary("add", index, 1));
    return element;
  };
}
