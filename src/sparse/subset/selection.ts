import { type Covariance, variances } from "../../gp/covariance.js";
import { type Sites, selectSites } from "../../gp/sites.js";
import {
  block,
  type Matrix,
  mean,
  type PivotLimits,
  pivotedCholesky,
  product,
  type Random,
  row,
  rowDots,
  scaleRows,
  scope,
  take,
  takeRows,
} from "../../linalg/index.js";
import { inLengths } from "./kd-tree.js";

/**
 * Takes, one after another, the candidate whose variance those before it leave largest. They stay
 * in that order, which keeps the sums well conditioned. Also gives the mean variance that is left
 * among the candidates. `factors` multiply their standard deviations, to say which matter most.
 */
export function greedyVariance(
  covariance: Covariance,
  candidates: Sites,
  limits: PivotLimits,
  factors?: Float64Array,
): { sites: Sites; residual: number } {
  const diagonal = variances(covariance, candidates).map(
    (variance, i) => variance * (factors?.[i] ?? 1) ** 2,
  );
  const entries = (rows: Int32Array | null, cols: Int32Array): Matrix => {
    const some = rows ? selectSites(candidates, rows) : candidates;
    const result = covariance.between(some, selectSites(candidates, cols));
    if (!factors) return result;
    const right = take(factors, cols);
    for (let i = 0; i < result.rows; i++)
      for (let j = 0; j < result.cols; j++) result.data[i * result.stride + j] *= right[j];
    return scaleRows(result, rows ? take(factors, rows) : factors);
  };
  const { pivots, residual } = scope(() => pivotedCholesky({ diagonal, entries }, limits));
  return { sites: selectSites(candidates, pivots), residual: mean(residual) };
}

/** `count` of the points, at random. */
export function randomPoints(points: Matrix, count: number, random: Random): Matrix {
  return takeRows(points, random.choose(points.rows, count).sort());
}

const LLOYD_ROUNDS = 15;
const ASSIGNMENT_BLOCK = 1024;

/** The centres of `count` clusters by Lloyd's algorithm, with distances measured in length scales. */
export function kMeans(
  points: Matrix,
  count: number,
  lengthScales: ArrayLike<number>,
  random: Random,
): Matrix {
  const dims = points.cols;
  const members = inLengths(points, lengthScales);
  const centres = randomPoints(points, count, random);
  for (let round = 0; round < LLOYD_ROUNDS; round++) {
    const owner = nearest(members, inLengths(centres, lengthScales));
    const sizes = new Int32Array(centres.rows);
    for (const [i, k] of owner.entries()) {
      // A running mean: a cluster's first member replaces its centre, and an empty one stays put.
      const [centre, point] = [row(centres, k), row(points, i)];
      sizes[k]++;
      for (let axis = 0; axis < dims; axis++)
        centre[axis] += (point[axis] - centre[axis]) / sizes[k];
    }
  }
  return centres;
}

/** For each point, the centre c with the least |c|² − 2 x·c. */
function nearest(points: Matrix, centres: Matrix): Int32Array {
  const norms = rowDots(centres);
  const owner = new Int32Array(points.rows);
  for (let top = 0; top < points.rows; top += ASSIGNMENT_BLOCK) {
    scope(() => {
      const part = block(
        points,
        top,
        0,
        Math.min(ASSIGNMENT_BLOCK, points.rows - top),
        points.cols,
      );
      const dots = product(part, centres, { transposeB: true });
      for (let i = 0; i < part.rows; i++) {
        let least = Number.POSITIVE_INFINITY;
        for (let k = 0; k < centres.rows; k++) {
          const distance = norms[k] - 2 * dots.data[i * dots.stride + k];
          // The margin keeps rounding from deciding between equally near centres on a grid.
          if (distance < least - 1e-9) [least, owner[top + i]] = [distance, k];
        }
      }
    });
  }
  return owner;
}
