import { addDiagonal, clearUpper, diagonal } from "./elementwise.js";
import { scope } from "./heap.js";
import { run } from "./jobs.js";
import { address, assign, block, type Matrix } from "./matrix.js";
import { addRowGram } from "./product.js";
import { forwardSolveRows } from "./triangular.js";

const UNBLOCKED_SIZE = 48;

/** The least jitter that is ever added: far enough above rounding to keep a likelihood smooth. */
export const LEAST_JITTER = 1e-12;

function factorise(a: Matrix): boolean {
  const size = a.rows;
  if (size <= UNBLOCKED_SIZE) {
    const args = [address(a), 8 * a.stride, size];
    run({ kernel: "choleskyTask", tasks: 1, cost: 0, workspace: 0, args });
    return diagonal(a).every((pivot) => pivot > 0 && pivot < Number.POSITIVE_INFINITY);
  }
  const half = 4 * Math.ceil(size / 8);
  const head = block(a, 0, 0, half, half);
  if (!factorise(head)) return false;
  const below = forwardSolveRows(head, block(a, half, 0, size - half, half));
  return factorise(addRowGram(block(a, half, half, size - half, size - half), -1, below));
}

/**
 * Overwrites a symmetric scratch matrix, of which only the lower triangle is read, with L such that
 * A = L Lᵀ. Returns false, leaving rubbish, if it is not positive definite.
 */
export function cholesky(a: Matrix): boolean {
  if (!factorise(a)) return false;
  clearUpper(a);
  return true;
}

/** L Lᵀ = A + jitter · diag(A). */
export interface Factorisation {
  readonly factor: Matrix;
  readonly jitter: number;
}

/** No jitter made the matrix positive definite. */
export class NotPositiveDefinite extends Error {}

/**
 * Factorises the scratch matrix that `build` makes, with the least relative jitter from `first`
 * upward that works. No jitter at all counts as working only if every pivot is well above rounding.
 */
export function choleskyWithJitter(build: () => Matrix, first = 0): Factorisation {
  const factor = build();
  for (let jitter = first; jitter < 0.1; jitter = Math.max(LEAST_JITTER, 10 * jitter)) {
    const before = diagonal(factor);
    addDiagonal(
      factor,
      before.map((value) => jitter * value),
    );
    if (cholesky(factor)) {
      const sound = (pivot: number, i: number): boolean =>
        pivot * pivot > 1e3 * LEAST_JITTER * before[i];
      if (jitter > 0 || diagonal(factor).every(sound)) return { factor, jitter };
    }
    scope(() => assign(factor, build()));
  }
  throw new NotPositiveDefinite("A covariance matrix is not positive definite.");
}
