import { clearUpper } from "../elementwise.js";
import { allocate, scope } from "../heap.js";
import { run } from "../jobs.js";
import { address, assign, block, columns, type Matrix, scratch, zeros } from "../matrix.js";
import { addProduct, addRowGram, product } from "../product.js";
import { forwardSolveRows } from "../triangular.js";

/** A symmetric tridiagonal matrix, as scratch. `offDiagonal[i]` joins rows i and i + 1. */
export interface Tridiagonal {
  readonly diagonal: Float64Array;
  readonly offDiagonal: Float64Array;
}

/** Reflections that are gathered before the rest of the matrix takes them in one product. */
const PANEL = 16;
/** A v is split by its size alone, so that its rounding does not depend on the thread count. */
const BAND_ENTRIES = 2 ** 15;
const MOST_BANDS = 16;

const padded = (size: number): number => 4 * Math.ceil(size / 4);

/** A square scratch matrix within a margin of zeros, so that the kernels can work in fours. */
export function paddedZeros(size: number): Matrix {
  return block(zeros(padded(size), padded(size)), 0, 0, size, size);
}

/**
 * Finds T = Qᵀ A Q from the lower triangle of a matrix made by `paddedZeros`, with entries of size
 * about 1. Q = Hₙ₋₁ ⋯ H₁, where Hᵢ = I − vᵢ vᵢᵀ clears row i, and vᵢ is left in that row's place.
 */
export function tridiagonalise(a: Matrix): Tridiagonal {
  const result = { diagonal: allocate(a.rows), offDiagonal: allocate(a.rows).fill(0) };
  scope(() => {
    // The rows are V, W and V again, so that Vᵀ W + Wᵀ V is one product of two overlapping views.
    const panel = scratch(3 * PANEL, a.stride);
    const shares = scratch(MOST_BANDS, a.stride);
    for (let size = a.rows; size > 0; size -= PANEL) {
      reducePanel(a, size, panel, shares, result);
      const rest = size - PANEL;
      if (rest <= 0) break;
      const view = (top: number, rows: number): Matrix => block(panel, top, 0, rows, rest);
      assign(view(2 * PANEL, PANEL), view(0, PANEL));
      const form = { transposeA: true, lower: true };
      addProduct(block(a, 0, 0, rest, rest), -1, view(0, 2 * PANEL), view(PANEL, 2 * PANEL), form);
    }
  });
  clearUpper(a);
  return result;
}

/** Clears the last rows of the leading `size`, and leaves in the panel what the others must take. */
function reducePanel(
  a: Matrix,
  size: number,
  panel: Matrix,
  shares: Matrix,
  to: Tridiagonal,
): void {
  const [entries, step, parts] = [address(a), 8 * a.stride, address(shares)];
  const [v, w] = [address(panel), address(panel) + PANEL * step];
  const [d, e] = [to.diagonal.byteOffset, to.offDiagonal.byteOffset];
  const single = (kernel: "reflectorTask" | "partnerTask", args: number[]): void =>
    run({ kernel, tasks: 1, cost: 0, workspace: 0, args });
  for (let pending = 0; pending < Math.min(PANEL, size); pending++) {
    const i = size - 1 - pending;
    const bands = Math.min(MOST_BANDS, Math.ceil((i * i + 1) / 2 / BAND_ENTRIES));
    single("reflectorTask", [i, pending, v, w, step, entries, d, e]);
    run({
      kernel: "symmetricTimesTask",
      tasks: bands,
      cost: 2 * i * i,
      workspace: 0,
      args: [bands, padded(i), entries, step, v + pending * step, parts],
    });
    single("partnerTask", [i, pending, v, w, step, parts, bands]);
  }
}

/**
 * Replaces each row x of a scratch matrix by Q x, given the reflectors that `tridiagonalise` left.
 * A run of reflections, with rows V, multiplies to I − Vᵀ L⁻ᵀ V, where L is the lower triangle of
 * V Vᵀ with ones on its diagonal: the compact WY form.
 */
export function backTransform(reflectors: Matrix, x: Matrix): void {
  const size = reflectors.rows;
  // Longer runs make faster products, but waste more work on the zeros of V and on L.
  const width = size > 400 ? 64 : size > 100 ? 32 : 16;
  for (let top = 0; top < size; top += width) {
    const count = Math.min(width, size - top);
    const v = block(reflectors, top, 0, count, top + count);
    const reached = columns(x, 0, v.cols);
    scope(() => {
      const l = addRowGram(zeros(count, count), 1, v);
      for (let i = 0; i < count; i++) l.data[i * l.stride + i] = 1;
      addProduct(reached, -1, forwardSolveRows(l, product(reached, v, { transposeB: true })), v);
    });
  }
}
