import { NotPositiveDefinite } from "../cholesky.js";
import { scope } from "../heap.js";
import { type Matrix, row, scratch } from "../matrix.js";
import { range, take } from "../vector.js";
import { tridiagonalEigen } from "./divide.js";
import { backTransform, paddedZeros, tridiagonalise } from "./householder.js";

/** A = Σₖ values[k] vₖ vₖᵀ, where vₖ is row k of `vectors` and the values descend. */
export interface Eigensystem {
  readonly values: Float64Array;
  readonly vectors: Matrix;
}

/** Entries this far below the largest become 0, since their products would be slow denormals. */
const NEGLIGIBLE = 1e-60;

/**
 * The eigenvalues and scratch eigenvectors of a symmetric matrix, from its lower triangle. Errors
 * are of the order of rounding in the largest eigenvalue, so the least may come out just below 0.
 */
export function symmetricEigen(a: Matrix): Eigensystem {
  const size = a.rows;
  const unit = unitOf(a);
  const vectors = scratch(size, size);
  if (size === 0) return { values: new Float64Array(0), vectors };
  return scope(() => {
    const reflectors = scaledCopy(a, 1 / unit);
    const found = tridiagonalEigen(tridiagonalise(reflectors));
    const order = range(0, size).sort((i, j) => found.values[j] - found.values[i]);
    for (let k = 0; k < size; k++) vectors.data.set(row(found.vectors, order[k]), k * size);
    backTransform(reflectors, vectors);
    return { values: take(found.values, order).map((value) => unit * value), vectors };
  });
}

/** A power of two near the largest entry: dividing by it is exact, and keeps squares in range. */
function unitOf({ rows, stride, data }: Matrix): number {
  let largest = 0;
  for (let i = 0; i < rows; i++) {
    for (let at = i * stride, end = at + i; at <= end; at++) {
      const magnitude = Math.abs(data[at]);
      if (magnitude <= largest) continue;
      if (!Number.isFinite(magnitude)) {
        throw new NotPositiveDefinite("A covariance matrix has an entry that is not finite.");
      }
      largest = magnitude;
    }
  }
  return 2 ** Math.max(-1000, Math.min(1000, Math.round(Math.log2(largest))));
}

function scaledCopy({ rows, stride, data }: Matrix, factor: number): Matrix {
  const result = paddedZeros(rows);
  const target = result.data;
  for (let i = 0; i < rows; i++) {
    for (let j = 0, from = i * stride, to = i * result.stride; j <= i; j++) {
      const entry = factor * data[from + j];
      if (Math.abs(entry) > NEGLIGIBLE) target[to + j] = entry;
    }
  }
  return result;
}
