import type { OutputField } from "./field.js";
import { compileExpression, type Expression, operate, type Symbolic } from "./formula.js";
import { VALUE } from "./sites.js";

// Arithmetic as plain data, for the functions that an exported model must work out.

export const plus = (...terms: Expression[]): Expression =>
  terms.reduce((a, b) => operate("add", a, b));
export const minus = (a: Expression, b: Expression): Expression => operate("subtract", a, b);
export const product = (...factors: Expression[]): Expression =>
  factors.reduce((a, b) => operate("multiply", a, b));

/** 1 / (1 + e⁻ᵗ), which is right even where the exponential overflows. */
export const logistic = (t: Expression): Expression =>
  operate("divide", 1, plus(1, operate("exp", operate("unaryMinus", t))));

/** A field that is given as arithmetic on the model's units. */
export interface SymbolicField extends OutputField {
  readonly symbolic: Symbolic;
}

export function symbolicField(output: number, symbolic: Symbolic): SymbolicField {
  const field: OutputField["field"] = (x, derivative) =>
    compileExpression(
      derivative === VALUE ? symbolic.value : (symbolic.slopes.get(derivative) ?? 0),
    )(x);
  return { output, field, symbolic };
}
