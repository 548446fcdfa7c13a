import { diagonal, rowDots } from "./elementwise.js";
import { scope } from "./heap.js";
import { assign, columns, type Matrix, scratch, takeRows, zeros } from "./matrix.js";
import { addProduct } from "./product.js";
import { forwardSolveRows } from "./triangular.js";
import { addScaled, dot, mean, range, take } from "./vector.js";

/** A positive semi-definite matrix that is never held whole. */
export interface LazyMatrix {
  readonly diagonal: Float64Array;
  /** The entries at `rows` (all of them when null) and `cols`, as scratch. */
  entries(rows: Int32Array | null, cols: Int32Array): Matrix;
}

/** When to stop pivoting. */
export interface PivotLimits {
  readonly rank: number;
  /** No pivot is taken whose residual is this small. */
  readonly tolerance: number;
  /** Stops once the mean residual is this small. */
  readonly meanResidual?: number;
}

/** A ≈ F Fᵀ, exact on the rows and columns of `pivots`. */
export interface PivotedFactor {
  readonly pivots: Int32Array;
  /** Scratch, with a column for each pivot. */
  readonly factor: Matrix;
  /** diag(A − F Fᵀ). */
  readonly residual: Float64Array;
}

const SHORTLIST = 192;
/** A pivot is at least this share of the largest residual anywhere. */
const GREED = 0.8;

/**
 * Pivoted Cholesky in blocks. Each round pivots among a shortlist of the largest residuals for as
 * long as they stay near the best, then updates every row with one matrix product.
 */
export function pivotedCholesky(a: LazyMatrix, limits: PivotLimits): PivotedFactor {
  const size = a.diagonal.length;
  const factor = scratch(size, Math.min(size, limits.rank));
  const residual = a.diagonal.slice();
  const pivots: number[] = [];
  while (pivots.length < factor.cols && mean(residual) > (limits.meanResidual ?? -1)) {
    const score = residual.map((value, i) => value * tieBreak(i, size));
    const order = range(0, size).sort((i, j) => score[j] - score[i]);
    const shortlist = order.slice(0, SHORTLIST).sort();
    const floor = Math.max(
      limits.tolerance,
      size > SHORTLIST ? GREED * residual[order[SHORTLIST]] : 0,
    );
    const done = columns(factor, 0, pivots.length);
    const rowsOf = (rows: Int32Array): Matrix =>
      takeRows(done, rows, scratch(rows.length, done.cols));

    const chosen = scope(() => {
      const known = rowsOf(shortlist);
      const rest = addProduct(a.entries(shortlist, shortlist), -1, known, known, {
        transposeB: true,
      });
      const most = Math.min(factor.cols - done.cols, Math.max(8, Math.ceil(done.cols / 4)));
      const local = pivotDense(rest, most, floor);
      const picked = Int32Array.from(take(shortlist, local.pivots));
      if (picked.length === 0) return picked;
      const added = addProduct(a.entries(null, picked), -1, done, rowsOf(picked), {
        transposeB: true,
      });
      forwardSolveRows(takeRows(columns(local.factor, 0, picked.length), local.pivots), added);
      assign(columns(factor, done.cols, picked.length), added);
      addScaled(residual, -1, rowDots(added));
      return picked;
    });
    if (chosen.length === 0) break;
    pivots.push(...chosen);
    for (const pivot of pivots) residual[pivot] = 0;
  }
  return { pivots: Int32Array.from(pivots), factor: columns(factor, 0, pivots.length), residual };
}

/** Favours earlier rows very slightly, so that rounding does not decide between equals on a grid. */
function tieBreak(i: number, size: number): number {
  return 1 - (1e-5 * i) / size;
}

function pivotDense(a: Matrix, most: number, floor: number): { pivots: number[]; factor: Matrix } {
  const size = a.rows;
  const factor = zeros(size, most);
  const residual = diagonal(a);
  const pivots: number[] = [];
  for (let k = 0; k < most; k++) {
    let best = 0;
    for (let i = 1; i < size; i++) {
      if (residual[i] * tieBreak(i, size) > residual[best] * tieBreak(best, size)) best = i;
    }
    if (!(residual[best] > floor)) break;
    const pivot = Math.sqrt(residual[best]);
    for (let i = 0; i < size; i++) {
      const entry =
        (a.data[best * a.stride + i] - dot(factor.data, factor.data, k, i * most, best * most)) /
        pivot;
      factor.data[i * most + k] = entry;
      residual[i] -= entry * entry;
    }
    factor.data[best * most + k] = pivot;
    residual[best] = 0;
    pivots.push(best);
  }
  return { pivots, factor };
}
