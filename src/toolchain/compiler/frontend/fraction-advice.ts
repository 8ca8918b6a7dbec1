/** Advice on fractions. Rounding changes a value, so it is only offered as a choice, never as the same thing. */
import ts from "typescript";
import { fractionOfLiteral, operandsOf } from "../model/random-formulas";
import { nameOfCallee, wrapped } from "../model/syntax";

export const NO_FRACTIONS =
  "Numbers are integers here, as the kernel has no FPU. To keep a fraction, count in a smaller unit, such as thousandths.";

const RANDOM_FORMS =
  "Math.random() is a fraction, and numbers are integers here. It can stand in a formula that is rounded or compared " +
  "at once, such as Math.floor(Math.random() * n) or Math.random() < 0.5.";

const EQUALITIES = ["===", "!==", "==", "!="];

export function adviceOnLiteral(literal: ts.NumericLiteral): string {
  const fraction = fractionOfLiteral(literal);
  if (!fraction || operandsOf(wrapped(literal).parent).length === 0) return NO_FRACTIONS;
  return `${NO_FRACTIONS} It equals ${fraction.join(" / ")}, and a division can be rounded or compared if it comes last.`;
}

export function adviceOnDivision(division: ts.BinaryExpression): string {
  const start = "A division can give a fraction, and numbers are integers here.";
  if (isTestedForInteger(division))
    return `${start} To test whether a / b is an integer, write b !== 0 && a % b === 0.`;
  if (isInEquality(division)) return `${start} To test whether a / b equals c, write b !== 0 && a === b * c.`;
  return (
    `${start} If you want the quotient rounded, it must say how it rounds: Math.floor(a / b), or Math.trunc, ` +
    "Math.ceil or Math.round. Divide last, so that nothing is lost before: Math.floor((a * 100) / b). If the fraction " +
    "matters, count in a smaller unit."
  );
}

/** For a call of `Math.sqrt`, `log2`, `log10` or `random` that is neither rounded nor compared. */
export function adviceOnFunction(name: string, call: ts.CallExpression): string {
  if (name === "random") return RANDOM_FORMS;
  const start = `Math.${name} can give a fraction, and numbers are integers here.`;
  const base = name.replace("log", "");
  const inverse = (value: string): string => (name === "sqrt" ? `${value} ** 2` : `${base} ** ${value}`);
  const rounded = `Math.floor(Math.${name}(n))`;
  if (isTestedForInteger(call)) {
    const isDefined = name === "sqrt" ? "n >= 0" : "n > 0";
    return `${start} To test whether it gives an integer, write ${isDefined} && ${inverse(rounded)} === n.`;
  }
  if (isInEquality(call))
    return `${start} To test whether it gives the integer k, write k >= 0 && ${inverse("k")} === n.`;
  return `${start} It can be compared with an integer by < and its kin. ${rounded} and Math.ceil compile too, but lose the fraction, so use them only where it does not matter.`;
}

/** As in `Number.isInteger(x)` and `x % 1`. */
function isTestedForInteger(node: ts.Expression): boolean {
  const { parent } = wrapped(node);
  if (ts.isCallExpression(parent)) return /^Number\.is(Safe)?Integer$/.test(nameOfCallee(parent));
  return ts.isBinaryExpression(parent) && parent.operatorToken.getText() === "%" && parent.right.getText() === "1";
}

function isInEquality(node: ts.Expression): boolean {
  const { parent } = wrapped(node);
  return ts.isBinaryExpression(parent) && EQUALITIES.includes(parent.operatorToken.getText());
}
