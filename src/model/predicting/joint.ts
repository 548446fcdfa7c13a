import { AerokrigError } from "../../errors.js";
import { gridSites } from "../../gp/sites.js";
import {
  concat,
  diagonal,
  type Matrix,
  matrix,
  pivotedCholesky,
  type Random,
  range,
  row,
  scope,
  scratch,
  times,
} from "../../linalg/index.js";
import { type Assembly, outputsOf } from "../assemble.js";
import { meansAt, type Query } from "./marginals.js";
import { userMeans } from "./predict.js";
import { sourcesOf } from "./sources.js";

/** The most rows of a joint covariance: 200 MB of numbers. */
const MOST_JOINT = 5000;

/** The covariance of some outputs, or of their logarithms, at all points. Output k at point i is row k·n + i. */
function modelledCovariance(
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

/** The same in the user's units. */
export function jointCovariance(
  model: Assembly,
  points: Matrix,
  outputs: readonly number[],
  query: Query,
): number[][] {
  const joint = modelledCovariance(model, points, outputs, query);
  const means = userMeans(model, points, query);
  const rates = concat(
    ...outputs.map((output) => {
      const name = outputsOf(model.record)[output];
      return (means.get(name) as Float64Array).map((y) =>
        model.record.logOutputs.includes(name) ? y : 1,
      );
    }),
  );
  return Array.from(rates, (left, i) =>
    Array.from(row(joint, i), (entry, j) => entry * (left * rates[j])),
  );
}

/** The most numbers in one call's draws. */
const MOST_DRAWN = 100_000_000;

/** Joint draws, each as named columns in the user's units. */
export function jointDraws(
  model: Assembly,
  points: Matrix,
  outputs: readonly number[],
  query: Query,
  count: number,
  random: Random,
): [string, Float64Array][][] {
  // Each column of a draw also costs about as much as 20 numbers, however short it is.
  if (count * (points.rows + 20) * (outputs.length + points.cols) > MOST_DRAWN) {
    throw new AerokrigError(
      "too-large",
      `${count} draws at ${points.rows} points are past the limit of ${MOST_DRAWN / 1e6} million numbers. Draw in several calls, each with its own seed.`,
    );
  }
  const joint = modelledCovariance(model, points, outputs, query);
  const means = meansAt(model, points, query);
  return drawDeviations(joint, count, random).map((deviation) =>
    outputs.map((output, k) => {
      const name = outputsOf(model.record)[output];
      const drawn = (means.get(name) as Float64Array).map(
        (mean, i) => mean + deviation[k * points.rows + i],
      );
      return [name, model.record.logOutputs.includes(name) ? drawn.map(Math.exp) : drawn];
    }),
  );
}

/** Correlation left unexplained below this is rounding. */
const ROUNDING = 1e-8;

/** Draws of a zero-mean normal vector. Pivoting copes with the singular covariance of nearby points. */
function drawDeviations(covariance: Matrix, count: number, random: Random): Float64Array[] {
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
