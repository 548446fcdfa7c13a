import { addDiagonal } from "../elementwise.js";
import { scope } from "../heap.js";
import { run } from "../jobs.js";
import { address, block, type Matrix, zeros } from "../matrix.js";
import type { Tridiagonal } from "./householder.js";
import { merge } from "./merge.js";

/** Up to this size, QL steps cost less than a merge. */
const LEAF_SIZE = 32;

/**
 * The eigenvalues of a tridiagonal matrix, in no order, and its eigenvectors as scratch rows, by
 * Cuppen's divide and conquer. The matrix is overwritten.
 */
export function tridiagonalEigen(t: Tridiagonal): { values: Float64Array; vectors: Matrix } {
  const { diagonal, offDiagonal } = t;
  const vectors = addDiagonal(zeros(diagonal.length, diagonal.length), 1);
  const tolerance = Number.EPSILON * largestRowSum(t);

  function solve(start: number, end: number): void {
    const size = end - start;
    const values = diagonal.subarray(start, end);
    const part = block(vectors, start, start, size, size);
    if (size <= LEAF_SIZE) {
      const [d, e] = [values.byteOffset, offDiagonal.byteOffset + 8 * start];
      const args = [size, d, e, address(part), 8 * part.stride, tolerance];
      run({ kernel: "implicitQlTask", tasks: 1, cost: 0, workspace: 0, args });
      return;
    }
    // T is two separate halves plus |β| u uᵀ, where u is 1 just above the cut and ±1 just below.
    const half = 4 * Math.round(size / 8);
    const cut = start + half;
    const coupling = offDiagonal[cut - 1];
    diagonal[cut - 1] -= Math.abs(coupling);
    diagonal[cut] -= Math.abs(coupling);
    solve(start, cut);
    solve(cut, end);
    scope(() => merge({ values, vectors: part, half }, coupling, tolerance));
  }

  solve(0, diagonal.length);
  return { values: diagonal, vectors };
}

function largestRowSum({ diagonal, offDiagonal }: Tridiagonal): number {
  let largest = 0;
  for (let i = 0; i < diagonal.length; i++) {
    const before = i > 0 ? Math.abs(offDiagonal[i - 1]) : 0;
    largest = Math.max(largest, before + Math.abs(diagonal[i]) + Math.abs(offDiagonal[i]));
  }
  return largest;
}
