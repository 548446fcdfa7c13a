import {
  addDiagonal,
  addRowGram,
  addScaled,
  backSolve,
  choleskyWithJitter,
  dot,
  forwardSolve,
  keep,
  logDeterminant,
  type Matrix,
  times,
  transposeTimes,
  zeros,
} from "../linalg/index.js";
import { LOG_2PI, type Score } from "./inference.js";

// The data's covariance is C = K + H Hᵀ, where K includes the noise and K = L Lᵀ for some root L. The
// linear terms are kept out of K, whose conditioning their wide prior would ruin.

/** The linear terms, fitted to data that L⁻¹ has whitened. */
export interface Regression extends Score {
  /** Fᵀ, with F = L⁻¹H. */
  readonly whitenedDesign: Matrix;
  /** R, with R Rᵀ = I + FᵀF. */
  readonly linearFactor: Matrix;
  /** b, the posterior mean of the linear weights. */
  readonly linear: Float64Array;
  /** L⁻¹(y − offset − H b). */
  readonly residual: Float64Array;
}

/** From Fᵀ, L⁻¹(y − offset) and log det K. R is scratch. */
export function regress(
  whitenedDesign: Matrix,
  whitened: Float64Array,
  logDeterminantK: number,
): Regression {
  const terms = whitenedDesign.rows;
  const linearFactor = choleskyWithJitter(() =>
    addRowGram(addDiagonal(zeros(terms, terms), 1), 1, whitenedDesign),
  ).factor;
  const linear = backSolve(
    linearFactor,
    forwardSolve(linearFactor, times(whitenedDesign, whitened)),
  );
  const residual = addScaled(whitened.slice(), -1, transposeTimes(whitenedDesign, linear));
  const logLikelihood =
    -0.5 * (dot(residual, residual) + logDeterminantK + residual.length * LOG_2PI);
  const evidence = logLikelihood - 0.5 * (dot(linear, linear) + logDeterminant(linearFactor));
  return { whitenedDesign, linearFactor, linear, residual, logLikelihood, evidence };
}

/** The same, to outlive its scope. */
export function keepRegression<T extends Regression>(fitted: T): T {
  return {
    ...fitted,
    whitenedDesign: keep(fitted.whitenedDesign),
    linearFactor: keep(fitted.linearFactor),
  };
}
