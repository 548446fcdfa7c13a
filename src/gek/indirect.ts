import type { Observations } from "../gp/observations.js";
import { makeSites, VALUE } from "../gp/sites.js";
import { take, takeRows, vector } from "../linalg/index.js";

/**
 * The Taylor step, in length scales. Its own error grows with the step, and that from the jitter of
 * 10⁻¹² on nearly equal rows falls with it; the two meet near 10⁻³.
 */
export const TAYLOR_STEP = 1e-3;

/**
 * Indirect gradient enhancement: each derivative g at x becomes the fictitious value y + h·g at
 * x + h along its input, with h = steps[input]. It stays in its point's run and keeps its noise
 * class, with h² times the variance. A derivative whose value is missing is dropped.
 */
export function taylorPoints(data: Observations, steps: ArrayLike<number>): Observations {
  const { sites } = data;
  const [kept, parents]: number[][] = [[], []];
  for (let p = 0; p < sites.points.rows; p++) {
    const own = Array.from(
      { length: sites.first[p + 1] - sites.first[p] },
      (_, k) => sites.first[p] + k,
    );
    for (const i of own.sort((a, b) => sites.derivative[a] - sites.derivative[b])) {
      const parent = own.find(
        (j) => sites.derivative[j] === VALUE && sites.output[j] === sites.output[i],
      );
      if (parent === undefined) continue;
      kept.push(i);
      parents.push(parent);
    }
  }
  const indices = Int32Array.from(kept);
  const run = indices.map((i) => sites.point[i]);
  const points = takeRows(sites.points, run);
  const step = vector(kept.length, (k) => steps[sites.derivative[kept[k]]] ?? 0);
  const rows = new Int32Array(kept.length);
  for (const [k, i] of kept.entries()) {
    if (step[k] !== 0) points.data[k * points.cols + sites.derivative[i]] += step[k];
    const samePoint =
      k > 0 && run[k] === run[k - 1] && sites.derivative[i] === sites.derivative[kept[k - 1]];
    rows[k] = samePoint ? rows[k - 1] : k;
  }
  const scaled = (variances: Float64Array): Float64Array =>
    take(variances, kept).map((variance, k) => variance * (step[k] ** 2 || 1));
  return {
    sites: makeSites(
      points,
      rows,
      indices.map((i) => sites.output[i]),
      indices.map(() => VALUE),
    ),
    values: vector(kept.length, (k) => data.values[parents[k]] + step[k] * data.values[kept[k]]),
    knownNoise: scaled(data.knownNoise),
    noiseScale: scaled(data.noiseScale),
    noiseClass: indices.map((i) => data.noiseClass[i]),
    run: indices.map((i) => data.run[i]),
  };
}
