import { EigenvalueDecomposition } from "ml-matrix";
import { NotPositiveDefinite } from "./cholesky.js";
import { type Matrix, scratch } from "./matrix.js";
import { vector } from "./vector.js";

/** A = Σₖ values[k] vₖ vₖᵀ, where vₖ is row k of `vectors` and the values descend. */
export interface Eigensystem {
  readonly values: Float64Array;
  readonly vectors: Matrix;
}

/** The eigenvalues and scratch eigenvectors of a symmetric matrix, from its lower triangle. */
export function symmetricEigen(a: Matrix): Eigensystem {
  const size = a.rows;
  const vectors = scratch(size, size);
  if (size === 0) return { values: new Float64Array(0), vectors };
  const rows = Array.from({ length: size }, (_, i) =>
    vector(size, (j) => a.data[Math.max(i, j) * a.stride + Math.min(i, j)]),
  );
  if (!rows.every((entries) => entries.every(Number.isFinite))) {
    throw new NotPositiveDefinite("A covariance matrix has an entry that is not finite.");
  }
  const found = new EigenvalueDecomposition(rows, { assumeSymmetric: true });
  const columns = found.eigenvectorMatrix;
  for (let k = 0; k < size; k++) {
    for (let j = 0; j < size; j++) vectors.data[k * size + j] = columns.get(j, size - 1 - k);
  }
  return { values: Float64Array.from(found.realEigenvalues).reverse(), vectors };
}
