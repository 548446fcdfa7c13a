import { AerokrigError } from "../errors.js";
import { gridSites } from "../gp/sites.js";
import {
  diagonal,
  type Matrix,
  matrix,
  pivotedCholesky,
  type Random,
  range,
  scope,
  scratch,
  times,
} from "../linalg/index.js";
import type { Assembly } from "./assemble.js";
import type { Query } from "./marginals.js";
import { sourcesOf } from "./sources.js";

/** The most rows of a joint covariance: 200 MB of numbers. */
const MOST_JOINT = 5000;

/** The covariance of some outputs at all points, in the user's units. Output k at point i is row k·n + i. */
export function jointCovariance(
  model: Assembly,
  points: Matrix,
  outputs: readonly number[],
  query: Query,
): Matrix {
  const size = points.rows * outputs.length;
  if (size > MOST_JOINT) {
    throw new AerokrigError(
      "too-large",
      `A joint covariance of ${size} values (points times outputs) is past the limit of ${MOST_JOINT}. Use fewer points, or one output at a time.`,
    );
  }
  const result = matrix(size, size);
  for (const source of sourcesOf(model)[query.level]) {
    const wanted = source.outputs.filter((output) => outputs.includes(output));
    if (wanted.length === 0) continue;
    const sites = gridSites(points, wanted);
    const place = sites.output.map(
      (output, i) => outputs.indexOf(output) * points.rows + sites.point[i],
    );
    const unit = Float64Array.from(sites.output, (output) => source.scales[output].scale);

    scope(() => {
      const { data, stride } = source.joint(sites, query.latent);
      for (let i = 0; i < sites.count; i++) {
        for (let j = 0; j <= i; j++) {
          const entry = unit[i] * unit[j] * data[i * stride + j];
          result.data[place[i] * size + place[j]] = entry;
          result.data[place[j] * size + place[i]] = entry;
        }
      }
    });
  }
  return result;
}

/** Correlation left unexplained below this is rounding. */
const ROUNDING = 1e-8;

/** Draws of a zero-mean normal vector. Pivoting copes with the singular covariance of nearby points. */
export function drawDeviations(covariance: Matrix, count: number, random: Random): Float64Array[] {
  const size = covariance.rows;
  const sd = diagonal(covariance).map(Math.sqrt);
  const entries = (some: Int32Array | null, cols: Int32Array): Matrix => {
    const rows = some ?? range(0, size);
    const block = scratch(rows.length, cols.length);
    for (const [i, p] of rows.entries()) {
      for (const [j, q] of cols.entries())
        block.data[i * cols.length + j] = covariance.data[p * size + q] / (sd[p] * sd[q]);
    }
    return block;
  };
  return scope(() => {
    const { factor } = pivotedCholesky(
      { diagonal: sd.map(() => 1), entries },
      { rank: size, tolerance: ROUNDING },
    );
    return Array.from({ length: count }, () =>
      times(factor, random.normals(factor.cols)).map((value, i) => sd[i] * value),
    );
  });
}
