import { AerokrigError } from "../errors.js";
import {
  extent,
  type Matrix,
  matrix,
  mean,
  rootMeanSquare,
  standardDeviation,
} from "../linalg/index.js";
import type { Columns } from "./columns.js";

/** The user's number is offset + scale · the model's number. */
export interface Scale {
  readonly offset: number;
  readonly scale: number;
}

export interface Interval {
  readonly min: number;
  readonly max: number;
}

/** An input's scale. With `log`, it is that of the input's natural logarithm. */
export interface InputScale extends Scale {
  readonly log?: boolean;
}

/** Maps an interval onto −½ to ½. */
export function inputScale(range: Interval, log = false): InputScale {
  const [min, max] = [range.min, range.max].map((end) => (log ? Math.log(end) : end));
  return {
    offset: min / 2 + max / 2,
    scale: max - min || (log ? 1 : Math.abs(max) || 1),
    ...(log && { log }),
  };
}

/** An input in the model's units. */
export function toModel({ offset, scale, log }: InputScale, value: number): number {
  return ((log ? Math.log(value) : value) - offset) / scale;
}

/** An input in the user's units. */
export function toUser({ offset, scale, log }: InputScale, value: number): number {
  return log ? Math.exp(offset + scale * value) : offset + scale * value;
}

/** The derivative of {@link toUser}. */
export function userRate(scale: InputScale, value: number): number {
  return scale.scale * (scale.log ? toUser(scale, value) : 1);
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
  scales: readonly InputScale[],
  start = 0,
  end: number = columns[0].length,
): Matrix {
  const points = matrix(end - start, scales.length);
  for (const [axis, scale] of scales.entries()) {
    for (let i = start; i < end; i++)
      points.data[(i - start) * scales.length + axis] = toModel(scale, columns[axis][i]);
  }
  return points;
}

/** The named columns of a table of points, in which every cell must be a finite number. */
export function completeColumns(
  table: Columns,
  names: readonly string[],
  scales: readonly InputScale[],
): Float64Array[] {
  return names.map((name, axis) => {
    const values = scales[axis].log ? positiveColumn(table, name) : table.numbers(name);
    const bad = values.findIndex((value) => !Number.isFinite(value));
    if (bad < 0) return values;
    const cause = Number.isNaN(values[bad]) ? "the cell is empty" : "the number is infinite";
    throw new AerokrigError(
      "invalid-data",
      `${table.where(bad, name)}: ${cause}. A point needs a value for every input.`,
    );
  });
}

/** A column that is modelled on a log scale. */
export function positiveColumn(table: Columns, name: string): Float64Array {
  const values = table.numbers(name);
  const bad = values.findIndex((value) => value <= 0 && Number.isFinite(value));
  if (bad < 0) return values;
  throw new AerokrigError(
    "invalid-data",
    `${table.where(bad, name)}: ${values[bad]} has no logarithm, and this column is modelled on a log scale. It must be above 0, unless you fit with a "log" option that leaves it out.`,
  );
}
