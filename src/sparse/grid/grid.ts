import { column, type Matrix, matrix, range } from "../../linalg/index.js";

/** Every combination of some levels of each input. Cells are numbered with the last input fastest. */
export interface Grid {
  /** Each input's ascending levels. */
  readonly levels: readonly Float64Array[];
  /** The ascending cells that have no observation. */
  readonly gaps: Int32Array;
}

/** Inputs have a range of 1, and coordinates closer than this differ only by rounding. */
const SAME = 1e-9;

/** The distinct values of each input. */
export function levelsOf(points: Matrix): Float64Array[] {
  return Array.from(range(0, points.cols), (axis) => {
    const sorted = column(points, axis).sort();
    let count = 0;
    for (const value of sorted)
      if (count === 0 || value > sorted[count - 1] + SAME) sorted[count++] = value;
    return sorted.slice(0, count);
  });
}

export function sizesOf(levels: readonly Float64Array[]): number[] {
  return levels.map(({ length }) => length);
}

export function cellCount(sizes: readonly number[]): number {
  return sizes.reduce((total, size) => total * size, 1);
}

/** The index of the last level that is not above a value. */
function levelAt(levels: Float64Array, value: number): number {
  let low = 0;
  for (let high = levels.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (levels[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The cell of each of some points, which lie on the grid. */
export function cellsOf(levels: readonly Float64Array[], points: Matrix): Int32Array {
  const cells = new Int32Array(points.rows);
  for (const [axis, own] of levels.entries()) {
    for (let i = 0; i < points.rows; i++)
      cells[i] = cells[i] * own.length + levelAt(own, points.data[i * points.stride + axis]);
  }
  return cells;
}

/** For each input, the index of the level of each of some cells. */
export function axisIndices(sizes: readonly number[], cells: Int32Array): Int32Array[] {
  return sizes.map((size, axis) => {
    const step = cellCount(sizes.slice(axis + 1));
    return cells.map((cell) => Math.floor(cell / step) % size);
  });
}

/** The coordinates of some cells. */
export function pointsOf(levels: readonly Float64Array[], cells: Int32Array): Matrix {
  const points = matrix(cells.length, levels.length);
  for (const [axis, indices] of axisIndices(sizesOf(levels), cells).entries()) {
    for (let i = 0; i < cells.length; i++)
      points.data[i * levels.length + axis] = levels[axis][indices[i]];
  }
  return points;
}

/** The cells, of so many, that are not among `filled`. */
export function emptyCells(count: number, filled: Int32Array): Int32Array {
  const isFilled = new Uint8Array(count);
  for (const cell of filled) isFilled[cell] = 1;
  return range(0, count).filter((cell) => !isFilled[cell]);
}

/** The cells whose levels are all among those `kept` of each input, in the order of their own grid. */
export function subgridCells(sizes: readonly number[], kept: readonly Int32Array[]): Int32Array {
  return kept.reduce(
    (cells, own, axis) =>
      range(0, cells.length * own.length).map(
        (k) => cells[Math.floor(k / own.length)] * sizes[axis] + own[k % own.length],
      ),
    Int32Array.of(0),
  );
}
