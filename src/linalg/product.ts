import { scope } from "./heap.js";
import { run, threadCount } from "./jobs.js";
import { address, type Matrix, resident, zeros } from "./matrix.js";

/** How the operands of a product are to be read, and what may be skipped. */
export interface ProductForm {
  readonly transposeA?: boolean;
  readonly transposeB?: boolean;
  /** Only the lower triangle of the result is wanted; the rest is left with no meaning. */
  readonly lower?: boolean;
  /** The left operand is upper triangular. */
  readonly upperA?: boolean;
}

/** The largest block whose two packed operands stay in a core's second-level cache. */
const LARGEST_EDGE = 192;

/** C += factor · A B. Returns C, which must be scratch. */
export function addProduct(
  c: Matrix,
  factor: number,
  a: Matrix,
  b: Matrix,
  form: ProductForm = {},
): Matrix {
  const { rows, cols } = c;
  const depth = form.transposeA ? a.rows : a.cols;
  if (rows * cols * depth === 0) return c;
  const share = form.lower ? 0.5 : 1;
  const even = Math.sqrt((rows * cols * share) / (threadCount() > 1 ? 6 * threadCount() : 1));
  const edge = Math.min(LARGEST_EDGE, Math.max(48, 4 * Math.ceil(even / 4)));
  scope(() => {
    const left = resident(a);
    const right = a === b ? left : resident(b);
    run({
      kernel: "productTask",
      tasks: Math.ceil(rows / edge) * Math.ceil(cols / edge),
      cost: 2 * rows * cols * depth * share,
      workspace: 16 + 2 * edge * Math.min(depth, 256),
      args: [
        ...[edge, rows, cols, depth, factor],
        ...operand(left, !form.transposeA),
        ...operand(right, Boolean(form.transposeB)),
        ...[address(c), 8 * c.stride, Number(Boolean(form.lower)), Number(Boolean(form.upperA))],
      ],
    });
  });
  return c;
}

/** An operand's address, its step between lines, and its step along the sum. */
function operand(a: Matrix, linesAreRows: boolean): number[] {
  return linesAreRows ? [address(a), 8 * a.stride, 8] : [address(a), 8, 8 * a.stride];
}

/** A B, as scratch. */
export function product(a: Matrix, b: Matrix, form: ProductForm = {}): Matrix {
  const result = zeros(form.transposeA ? a.cols : a.rows, form.transposeB ? b.rows : b.cols);
  return addProduct(result, 1, a, b, form);
}

/** The symmetric update C += factor · Aᵀ A, on the lower triangle. Returns C. */
export function addColumnGram(c: Matrix, factor: number, a: Matrix): Matrix {
  return addProduct(c, factor, a, a, { transposeA: true, lower: true });
}

/** The symmetric update C += factor · A Aᵀ, on the lower triangle. Returns C. */
export function addRowGram(c: Matrix, factor: number, a: Matrix): Matrix {
  return addProduct(c, factor, a, a, { transposeB: true, lower: true });
}
