import { extent, matrix } from "../../linalg/index.js";
import { cellCount, cellsOf, levelsOf } from "../../sparse/grid/grid.js";

/** Points that fill this share of a grid are one, since `kronecker` takes a few gaps. */
const FILLED = 0.9;

/** An input that varies. */
export interface Axis {
  /** How many different values it takes. */
  readonly size: number;
  /** For each row, its value's place among those, from the least. */
  readonly place: Int32Array;
}

/** Where the rows of a table lie. */
export interface Layout {
  /** How many different points there are. */
  readonly points: number;
  /** For each row, its point. */
  readonly point: Int32Array;
  /** The inputs that vary, if there are several and the points are nearly every combination of their values. */
  readonly grid?: readonly Axis[];
}

function axisOf(values: Float64Array): Axis {
  const { min, max } = extent(values);
  const scaled = matrix(
    values.length,
    1,
    values.map((value) => (value - min) / (max - min || 1)),
  );
  const levels = levelsOf(scaled);
  return { size: levels[0].length, place: cellsOf(levels, scaled) };
}

/** Finds the rows that share a point, and any grid. The columns are on the scales that are modelled. */
export function layoutOf(columns: readonly Float64Array[]): Layout {
  const axes = columns.map(axisOf).filter(({ size }) => size > 1);
  let point = new Int32Array(columns[0].length);
  let points = 1;
  for (const { size, place } of axes) {
    if (points === point.length) break;
    const seen = new Map<number, number>();
    point = point.map((coarse, row) => {
      const key = coarse * size + place[row];
      if (!seen.has(key)) seen.set(key, seen.size);
      return seen.get(key) as number;
    });
    points = seen.size;
  }
  const isGrid = axes.length > 1 && points >= FILLED * cellCount(axes.map(({ size }) => size));
  return { points, point, ...(isGrid && { grid: axes }) };
}
