import { AerokrigError } from "../errors.js";
import {
  extent,
  type Matrix,
  matrix,
  mean,
  rootMeanSquare,
  standardDeviation,
} from "../linalg/index.js";
import type { Columns } from "../table/columns.js";

/** The user's number is offset + scale · the model's number. */
export interface Scale {
  readonly offset: number;
  readonly scale: number;
}

export interface Interval {
  readonly min: number;
  readonly max: number;
}

/** Maps an interval onto −½ to ½. */
export function inputScale({ min, max }: Interval): Scale {
  return { offset: min / 2 + max / 2, scale: max - min || Math.abs(max) || 1 };
}

export function hull(intervals: readonly Interval[]): Interval {
  return extent(intervals.flatMap(({ min, max }) => [min, max]));
}

/** Maps values to a spread of 1 about `centre`, or about their mean. `fallback` serves if they have none. */
export function outputScale(
  values: Float64Array,
  centre: number | undefined,
  fallback: number | undefined,
): Scale {
  const spread =
    centre === undefined
      ? standardDeviation(values)
      : rootMeanSquare(values.map((value) => value - centre));
  const offset = centre ?? (spread > 0 ? mean(values) : values[0]);
  return { offset, scale: spread || fallback || Math.abs(offset) || 1 };
}

/** Rows `start` up to `end` of the input columns, in the model's units. */
export function scalePoints(
  columns: readonly ArrayLike<number>[],
  scales: readonly Scale[],
  start = 0,
  end: number = columns[0].length,
): Matrix {
  const points = matrix(end - start, scales.length);
  for (const [axis, { offset, scale }] of scales.entries()) {
    for (let i = start; i < end; i++)
      points.data[(i - start) * scales.length + axis] = (columns[axis][i] - offset) / scale;
  }
  return points;
}

/** The named columns of a table of points, in which every cell must be a finite number. */
export function completeColumns(table: Columns, names: readonly string[]): Float64Array[] {
  return names.map((name) => {
    const values = table.numbers(name);
    const bad = values.findIndex((value) => !Number.isFinite(value));
    if (bad < 0) return values;
    const cause = Number.isNaN(values[bad]) ? "the cell is empty" : "the number is infinite";
    throw new AerokrigError(
      "invalid-data",
      `${table.where(bad, name)}: ${cause}. A point needs a value for every input.`,
    );
  });
}
