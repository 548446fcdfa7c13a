import { Matrix as Dense } from "ml-matrix";
import { block, type Matrix, matrix, type Random, scratch } from "../../src/linalg/index.js";

export function toDense({ rows, cols, stride, data }: Matrix): Dense {
  return tabulate(rows, cols, (i, j) => data[i * stride + j]);
}

/** A lasting copy. */
export function fromDense(a: Dense): Matrix {
  return matrix(a.rows, a.columns, Float64Array.from(a.to1DArray()));
}

export function tabulate(
  rows: number,
  cols: number,
  entry: (i: number, j: number) => number,
): Dense {
  const result = new Dense(rows, cols);
  return result.apply((i, j) => result.set(i, j, entry(i, j)));
}

export function randomDense(rows: number, cols: number, random: Random): Dense {
  return tabulate(rows, cols, () => random.normal());
}

/** Lower triangular, and well conditioned at any size. */
export function randomFactor(size: number, random: Random): Dense {
  const below = () => (random.uniform() - 0.5) / Math.sqrt(size);
  return tabulate(size, size, (i, j) => (i === j ? 1 + random.uniform() : j < i ? below() : 0));
}

/** A copy with `above` in place of everything above the diagonal. */
export function lowerTriangle(a: Dense | Matrix, above = 0): Dense {
  const dense = a instanceof Dense ? a : toDense(a);
  return tabulate(dense.rows, dense.columns, (i, j) => (j <= i ? dense.get(i, j) : above));
}

const FENCE = 12345.678;

/** A scratch copy that is a view into a larger matrix, and a check that nothing around it changed. */
export function fenced(a: Dense): { view: Matrix; intact(): boolean } {
  const whole = scratch(a.rows + 3, a.columns + 3);
  whole.data.fill(FENCE);
  const view = block(whole, 1, 2, a.rows, a.columns);
  a.apply((i, j) => {
    view.data[i * view.stride + j] = a.get(i, j);
  });
  const inside = (i, j) => i >= 0 && i < a.rows && j >= 0 && j < a.columns;
  const sound = (value, k) =>
    value === FENCE || inside(Math.floor(k / whole.cols) - 1, (k % whole.cols) - 2);
  return { view, intact: () => whole.data.every(sound) };
}
