import type { Matrix } from "../matrix.js";

/** How the operands of a product are to be read, and what may be skipped. */
export interface ProductForm {
  readonly transposeA?: boolean;
  readonly transposeB?: boolean;
  /** Only the lower triangle of the result is wanted; the rest is left with no meaning. */
  readonly lower?: boolean;
  /** The left operand is upper triangular. */
  readonly upperA?: boolean;
}

/** With L or with Lᵀ; or with L, for rows of which the ith starts with i zeros. */
export type Solve = "forward" | "backward" | "forward-upper";

/** The three operations that take nearly all of the algebra's time. Every matrix is scratch, and not empty. */
export interface Backend {
  readonly name: string;
  /** Whether any thread may use it. If not, only the process's main thread does. */
  readonly isThreadSafe: boolean;
  /** The largest matrix that `cholesky` takes. Larger ones are split, which also spreads them over threads. */
  readonly leaf: number;
  /** C += factor · A B. */
  product(c: Matrix, factor: number, a: Matrix, b: Matrix, form: ProductForm): void;
  /** Replaces each row x of X by L⁻¹x or L⁻ᵀx. */
  solve(l: Matrix, x: Matrix, kind: Solve): void;
  /** Overwrites the lower triangle with its factor. A failure leaves a pivot that is not a positive number. */
  cholesky(a: Matrix): void;
}
