import { type Matrix, matrix } from "../linalg/index.js";
import { remembered } from "./sites.js";

// Each input's range is cut into a few overlapping segments. With σ the logistic function, segment s
// has the weight bₛ(u) = σ((u − tₛ)/w) − σ((u − tₛ₊₁)/w), and the weights add up to 1 everywhere. The outer
// segments go on for ever, so whatever is built on them levels off beyond the data.

/** Where one segment gives way to the next, in the model's units, and the width w over which it does. */
export const BORDERS: readonly number[] = [-0.25, 0, 0.25];
export const BORDER_WIDTH = 0.08;
export const SEGMENTS: number = BORDERS.length + 1;

/** A row for each point, and a column for each segment of each input in turn. */
export interface Segments {
  /** The integrals of the weights along their input, which add up to u. */
  readonly ramps: Matrix;
  readonly weights: Matrix;
  /** The weights' derivatives. */
  readonly slopes: Matrix;
}

export const segmentsAt: (points: Matrix) => Segments = remembered((points: Matrix) => {
  const [ramps, weights, slopes] = [0, 1, 2].map(() => matrix(points.rows, points.cols * SEGMENTS));
  for (let p = 0, at = 0; p < points.rows; p++) {
    for (let axis = 0; axis < points.cols; axis++, at++) {
      const u = points.data[p * points.stride + axis];
      ramps.data[at] = u;
      weights.data[at] = 1;
      // Each border hands all that lies past it to the next segment.
      for (const border of BORDERS) {
        const z = (u - border) / BORDER_WIDTH;
        const tail = Math.exp(-Math.abs(z));
        const ramp = BORDER_WIDTH * (Math.max(z, 0) + Math.log1p(tail));
        const step = (z > 0 ? 1 : tail) / (1 + tail);
        const slope = tail / ((1 + tail) * (1 + tail) * BORDER_WIDTH);
        ramps.data[at] -= ramp;
        weights.data[at] -= step;
        slopes.data[at] -= slope;
        at++;
        ramps.data[at] = ramp;
        weights.data[at] = step;
        slopes.data[at] = slope;
      }
    }
  }
  return { ramps, weights, slopes };
});

/** For each point and input, the sum over that input's segments of a coefficient times an entry of `table`. */
export function sumByInput(table: Matrix, coefficients: Float64Array): Matrix {
  const result = matrix(table.rows, table.cols / SEGMENTS);
  for (let p = 0, at = 0; p < table.rows; p++)
    for (let k = 0; k < table.cols; k++, at++)
      result.data[Math.floor(at / SEGMENTS)] += coefficients[k] * table.data[at];
  return result;
}

/** Turns a gradient by the entries of {@link sumByInput} into one by its coefficients, and adds it. */
export function addByCoefficient(table: Matrix, bySum: Matrix, into: Float64Array): void {
  for (let p = 0, at = 0; p < table.rows; p++)
    for (let k = 0; k < table.cols; k++, at++)
      into[k] += bySum.data[Math.floor(at / SEGMENTS)] * table.data[at];
}
