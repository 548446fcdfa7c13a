// Analysis of variance among rows that share a point: y = mean of the point + effect of a column + noise.

import { addScaled, dot, extent } from "../linalg/index.js";

/** How well a column accounts for the variance at the points. */
export interface Explained {
  /** R², adjusted for the number of terms. */
  readonly share: number;
  /** The F statistic as a standard normal deviate. */
  readonly score: number;
}

/** Rounds of backfitting. One is exact where every point has every label. */
const ROUNDS = 10;
const DEGREE = 3;
/** Fewer degrees of freedom in the residual prove nothing. */
const LEAST_FREE = 4;

/** Each value less the mean of its group. Groups are numbered from 0. */
export function centred(values: Float64Array, groups: Int32Array): Float64Array {
  const size = extent(groups).max + 1;
  const [sums, counts] = [new Float64Array(size), new Float64Array(size)];
  groups.forEach((group, k) => {
    sums[group] += values[k];
    counts[group]++;
  });
  return values.map((value, k) => value - sums[groups[k]] / counts[groups[k]]);
}

function explained(
  y: Float64Array,
  points: Int32Array,
  residual: Float64Array,
  terms: number,
): Explained {
  const own = centred(y, points);
  const [total, left] = [dot(own, own), dot(residual, residual)];
  const free = y.length - new Set(points).size - terms;
  if (terms < 1 || free < LEAST_FREE) return { share: 0, score: 0 };
  const ratio = Math.min(1e12, (total - left) / terms / (left / free));
  // Paulson's approximation: the cube root of F is nearly normal.
  const [a, b, root] = [2 / (9 * terms), 2 / (9 * free), Math.cbrt(ratio)];
  return {
    share: 1 - left / free / (total / (free + terms)),
    score: ((1 - b) * root - (1 - a)) / Math.sqrt(a + b * root * root),
  };
}

/** With an effect for each label. Labels are numbered from 0. */
export function explainByLabels(
  y: Float64Array,
  points: Int32Array,
  labels: Int32Array,
): Explained {
  let residual = centred(y, points);
  for (let round = 0; round < ROUNDS; round++)
    residual = centred(centred(residual, labels), points);
  return explained(y, points, residual, extent(labels).max);
}

/** With a cubic in the column. */
export function explainByCurve(y: Float64Array, points: Int32Array, x: Float64Array): Explained {
  const { min, max } = extent(x);
  const residual = centred(y, points);
  const basis: Float64Array[] = [];
  for (let power = 1; power <= DEGREE; power++) {
    const term = centred(
      x.map((value) => ((2 * value - min - max) / (max - min)) ** power),
      points,
    );
    for (const unit of basis) addScaled(term, -dot(term, unit), unit);
    const length = Math.sqrt(dot(term, term));
    // A column with two values has only one term.
    if (!(length > 1e-8)) continue;
    const unit = term.map((value) => value / length);
    addScaled(residual, -dot(residual, unit), unit);
    basis.push(unit);
  }
  return explained(y, points, residual, basis.length);
}
