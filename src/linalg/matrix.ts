import { allocate, isResident } from "./heap.js";

/**
 * A row-major matrix: entry (i, j) is `data[i * stride + j]`. It is either lasting, in ordinary
 * memory, or scratch, in the kernels' memory until its scope ends. Operations read either kind;
 * what they write to must be scratch.
 */
export interface Matrix {
  readonly rows: number;
  readonly cols: number;
  readonly stride: number;
  readonly data: Float64Array;
}

/** A lasting matrix over `data`, or of zeros. */
export function matrix(
  rows: number,
  cols: number,
  data: Float64Array = new Float64Array(rows * cols),
): Matrix {
  return { rows, cols, stride: cols, data };
}

/** An uninitialised scratch matrix. */
export function scratch(rows: number, cols: number): Matrix {
  return matrix(rows, cols, allocate(rows * cols));
}

/** A scratch matrix of zeros. */
export function zeros(rows: number, cols: number): Matrix {
  return matrix(rows, cols, allocate(rows * cols).fill(0));
}

/** A view of part of a matrix. */
export function block(a: Matrix, top: number, left: number, rows: number, cols: number): Matrix {
  return { rows, cols, stride: a.stride, data: a.data.subarray(top * a.stride + left) };
}

/** A view of `count` columns, from `left`. */
export function columns(a: Matrix, left: number, count: number = a.cols - left): Matrix {
  return block(a, 0, left, a.rows, count);
}

/** A view of one row. */
export function row(a: Matrix, i: number): Float64Array {
  return a.data.subarray(i * a.stride, i * a.stride + a.cols);
}

/** A copy of one column. */
export function column(a: Matrix, j: number): Float64Array {
  const values = new Float64Array(a.rows);
  for (let i = 0; i < a.rows; i++) values[i] = a.data[i * a.stride + j];
  return values;
}

export function setColumn(a: Matrix, j: number, values: ArrayLike<number>): void {
  for (let i = 0; i < a.rows; i++) a.data[i * a.stride + j] = values[i];
}

/** Copies `from` over `to`, and returns `to`. */
export function assign(to: Matrix, from: Matrix): Matrix {
  if (to.stride === to.cols && from.stride === from.cols) {
    to.data.set(from.data.subarray(0, from.rows * from.cols));
  } else {
    for (let i = 0; i < from.rows; i++) to.data.set(row(from, i), i * to.stride);
  }
  return to;
}

/** A scratch copy. */
export function copy(a: Matrix): Matrix {
  return assign(scratch(a.rows, a.cols), a);
}

/** A lasting copy. */
export function keep(a: Matrix): Matrix {
  return assign(matrix(a.rows, a.cols), a);
}

/** The matrix itself if it is scratch, or else a scratch copy. */
export function resident(a: Matrix): Matrix {
  return isResident(a.data) ? a : copy(a);
}

/** Where the kernels find a scratch matrix. */
export function address(a: Matrix): number {
  if (!isResident(a.data)) throw new Error("The kernels can only write to scratch matrices.");
  return a.data.byteOffset;
}

/** The chosen rows, copied into `to` (a new lasting matrix unless given). */
export function takeRows(
  a: Matrix,
  indices: ArrayLike<number>,
  to: Matrix = matrix(indices.length, a.cols),
): Matrix {
  for (let i = 0; i < indices.length; i++) {
    const from = indices[i] * a.stride;
    for (let j = 0; j < a.cols; j++) to.data[i * to.stride + j] = a.data[from + j];
  }
  return to;
}

/** The transpose, as scratch. */
export function transpose(a: Matrix): Matrix {
  const result = scratch(a.cols, a.rows);
  for (let i = 0; i < a.rows; i++) {
    for (let j = 0; j < a.cols; j++) result.data[j * a.rows + i] = a.data[i * a.stride + j];
  }
  return result;
}

/** [a, b] side by side, as scratch. */
export function beside(a: Matrix, b: Matrix): Matrix {
  const result = scratch(a.rows, a.cols + b.cols);
  assign(columns(result, 0, a.cols), a);
  assign(columns(result, a.cols), b);
  return result;
}

/** The entries in the chosen rows and columns, as scratch. */
export function takeEntries(a: Matrix, rows: Int32Array, cols: Int32Array): Matrix {
  const result = scratch(rows.length, cols.length);
  for (let i = 0; i < rows.length; i++) {
    const from = rows[i] * a.stride;
    for (let j = 0; j < cols.length; j++) result.data[i * cols.length + j] = a.data[from + cols[j]];
  }
  return result;
}

/** Adds `part` to the entries of `a` in the chosen rows and columns. */
export function addEntries(a: Matrix, rows: Int32Array, cols: Int32Array, part: Matrix): void {
  for (let i = 0; i < rows.length; i++) {
    const to = rows[i] * a.stride;
    for (let j = 0; j < cols.length; j++) a.data[to + cols[j]] += part.data[i * part.stride + j];
  }
}
