import type { Work } from "../../gp/work.js";
import {
  addRows,
  addScaled,
  keep,
  type Matrix,
  matrix,
  NotPositiveDefinite,
  range,
  row,
  rowDots,
  scaleRows,
  scope,
  sum,
  symmetricEigen,
  take,
  takeRows,
  zeros,
} from "../../linalg/index.js";

/** A root M of the inverse of a matrix P that is close to K: MᵀM = P⁻¹. */
export interface Preconditioner {
  /** log det P. */
  readonly logDeterminant: number;
  /** M x for each row x, as scratch. */
  whiten(rows: Matrix): Matrix;
  /** Mᵀx for each row x, as scratch. */
  whitenTransposed(rows: Matrix): Matrix;
}

/** A positive definite matrix K that is known only by its products. */
export interface Operator {
  readonly preconditioner: Preconditioner;
  /** K x for each row x, as a lasting matrix. */
  times(rows: Matrix): Work<Matrix>;
}

/** The coefficients of each step of one solve, which hold Lanczos's tridiagonal form of M K Mᵀ. */
export interface Steps {
  readonly lengths: number[];
  /** The squared residual after a step, over that before it. */
  readonly ratios: number[];
}

const MOST_ITERATIONS = 2000;

/** The iteration ran out of steps, or rounding made K look indefinite. */
export class NotConverged extends NotPositiveDefinite {}

/**
 * Preconditioned conjugate gradients for K x = b, given the rows M b. They share each product with
 * K, but each stops once its own residual has fallen to its tolerance, so no row affects another.
 */
export function* conjugateGradients(
  operator: Operator,
  whitened: Matrix,
  tolerance: (row: number) => number,
): Work<{ solutions: Matrix; steps: Steps[] }> {
  const { preconditioner } = operator;
  const solutions = matrix(whitened.rows, whitened.cols);
  const steps = Array.from(range(0, whitened.rows), (): Steps => ({ lengths: [], ratios: [] }));
  const squares = rowDots(whitened);
  const goals = squares.map((square, i) => square * tolerance(i) ** 2);
  let open = range(0, whitened.rows).filter((i) => squares[i] > 0);
  let residuals = takeRows(whitened, open);
  let searches = keep(residuals);
  for (let iteration = 0; open.length > 0; iteration++) {
    if (iteration === MOST_ITERATIONS) throw new NotConverged("Too many iterations.");
    const directions = scope(() => keep(preconditioner.whitenTransposed(searches)));
    yield;
    const images = yield* operator.times(directions);
    const lengths = rowDots(directions, images).map((curvature, k) => squares[open[k]] / curvature);
    if (!lengths.every((length) => length > 0 && length < Number.POSITIVE_INFINITY))
      throw new NotConverged("A direction has no curvature.");
    scope(() =>
      addRows(
        residuals,
        lengths.map((length) => -length),
        preconditioner.whiten(images),
      ),
    );
    const after = rowDots(residuals);
    const ratios = after.map((square, k) => square / squares[open[k]]);
    addRows(scaleRows(searches, ratios), 1, residuals);
    for (const [k, i] of open.entries()) {
      addScaled(row(solutions, i), lengths[k], row(directions, k));
      steps[i].lengths.push(lengths[k]);
      steps[i].ratios.push(ratios[k]);
      squares[i] = after[k];
    }
    const going = range(0, open.length).filter((k) => after[k] > goals[open[k]]);
    if (going.length === open.length) continue;
    [residuals, searches] = [takeRows(residuals, going), takeRows(searches, going)];
    open = Int32Array.from(take(open, going));
  }
  return { solutions, steps };
}

/** zᵀ log(M K Mᵀ) z / zᵀz by Gauss quadrature, from the steps of the solve that started at z. */
export function logQuadrature({ lengths, ratios }: Steps): number {
  const size = lengths.length;
  return scope(() => {
    const lanczos = zeros(size, size);
    for (let k = 0; k < size; k++) {
      row(lanczos, k)[k] = 1 / lengths[k] + (k > 0 ? ratios[k - 1] / lengths[k - 1] : 0);
      if (k > 0) row(lanczos, k)[k - 1] = Math.sqrt(ratios[k - 1]) / lengths[k - 1];
    }
    const { values, vectors } = symmetricEigen(lanczos);
    const least = Number.EPSILON * values[0];
    return sum(
      values.map((value, k) => row(vectors, k)[0] ** 2 * Math.log(Math.max(least, value))),
    );
  });
}
