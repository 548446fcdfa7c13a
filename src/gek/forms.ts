import { ExactPosterior } from "../gp/exact.js";
import { noiseVariances, runCount, selectObservations } from "../gp/observations.js";
import { sitesWhere, VALUE } from "../gp/sites.js";
import type { Work } from "../gp/work.js";
import { mean, range } from "../linalg/index.js";
import type { SlopeColumn } from "../training/observe.js";
import { observe, type Slope, slopesOf } from "../training/observe.js";
import { type Dataset, withData } from "../training/problem.js";
import { bestPrior, climbEach, type Fitted, heldOutError } from "../training/search.js";
import { likeliestFactors } from "./factors.js";
import { TAYLOR_STEP, taylorPoints } from "./indirect.js";

/** Whether two numbers have one sign and are within a ratio of each other. */
export function isNear(a: number, b: number, ratio: number): boolean {
  return a / b < ratio && a / b > 1 / ratio;
}

/** The dataset with these of its table's derivatives. */
export function withSlopes<T extends Dataset>(dataset: T, slopes: readonly Slope[]): T {
  return withData({ ...dataset, slopes }, observe(dataset.table, dataset.outputs, slopes));
}

/** The dataset with some columns of derivatives divided by further factors. A factor of 0 drops its column. */
export function rescaled<T extends Dataset>(
  dataset: T,
  columns: readonly SlopeColumn[],
  factorOf: (k: number) => number,
): T {
  const { table, outputs, slopes } = dataset;
  const all = slopesOf(table, outputs, ({ output, axis }) => {
    const same = (other: SlopeColumn): boolean => other.output === output && other.axis === axis;
    const k = columns.findIndex(same);
    return (slopes.find(same)?.factor ?? 1) * (k < 0 ? 1 : factorOf(k));
  });
  const isKept = ({ name, factor }: Slope): boolean =>
    factor !== 0 && slopes.some((slope) => slope.name === name);
  return withSlopes(dataset, all.filter(isKept));
}

/** The dataset as it would be if its table had no derivatives. */
export function withoutSlopes<T extends Dataset>(dataset: T): T {
  return withSlopes({ ...dataset, form: "direct" }, []);
}

/** The `count` inputs of most influence, in their own order. Ties go to the earlier. */
export function mostInfluential(
  influence: readonly number[],
  count: number = influence.length,
): number[] {
  const order = range(0, influence.length).sort(
    (a, b) => Math.fround(influence[b]) - Math.fround(influence[a]),
  );
  return [...order.slice(0, count).sort()];
}

/** A sparse fit cannot see a step that is far below what its inducing points resolve. */
const SPARSE_STEP_FACTOR = 30;

/** For each input, the size of its largest column of derivatives. */
function influences(slopes: readonly Slope[], dimensions: number): number[] {
  return Array.from({ length: dimensions }, (_, axis) =>
    Math.max(0, ...slopes.filter((slope) => slope.axis === axis).map(({ size }) => size)),
  );
}

/** How far along each input a Taylor point lies, unless the user gave the `step`. */
export function taylorSteps(
  slopes: readonly Slope[],
  dimensions: number,
  method: string,
  step?: number,
): number[] {
  // Outputs have unit spread, so an input's length scale is about 1 over its derivatives' size.
  const usual = TAYLOR_STEP * (method === "exact" ? 1 : SPARSE_STEP_FACTOR);
  return influences(slopes, dimensions).map((size) => step ?? usual / Math.max(1, size));
}

/** In the indirect form, the dataset with Taylor points in place of its derivatives. Otherwise it is left as it is. */
export function withTaylorPoints<T extends Dataset>(
  dataset: T,
  { directions, step }: { readonly directions?: number; readonly step?: number },
): T {
  const { form, slopes, inputs, data } = dataset;
  if (form !== "indirect" || slopes.length === 0) return dataset;
  const axes = mostInfluential(influences(slopes, inputs.length), directions);
  const steps = taylorSteps(slopes, inputs.length, dataset.method, step);
  const wanted = sitesWhere(data.sites, (i) => [VALUE, ...axes].includes(data.sites.derivative[i]));
  return withData(
    { ...dataset, slopes: slopes.filter(({ axis }) => axes.includes(axis)) },
    taylorPoints(selectObservations(data, wanted), steps),
  );
}

/** In the co-kriging form, a column's scale is believed to be within about this share of its start. */
const SCALE_SD = 0.3;

/** For the co-kriging form: alternates between each column's own scale and the hyperparameters. */
export function* fitScales<T extends Fitted>(start: T): Work<T> {
  let fitted = start;
  for (let round = 0; round < 4; round++) {
    const { pilot, slopes, optima } = fitted;
    const columns = slopes.map((slope) => [slope]);
    const factors = likeliestFactors(bestPrior(fitted), pilot, columns, SCALE_SD ** -2);
    if (factors.every((factor) => isNear(factor, 1, 1.002))) break;
    const next = rescaled(fitted, slopes, (k) => factors[k]);
    fitted = { ...next, optima: yield* climbEach(next, optima) };
  }
  return fitted;
}

/** Values that leave a larger leave-one-out error than this need whatever help there is. */
const WELL_MODELLED = 0.4;
/** Held-out errors can be trusted for a model of the values alone with this many rows for each input. */
const ROWS_TO_JUDGE = 5;
/** Or if that model foresees the derivatives, which it never saw, to within this many noise variances. */
const FORESEEN = 2;

/** Whether a model of the values alone is sound enough to be a rival to one with the derivatives. */
export function speaksForItself(plain: Fitted, direct: Fitted): boolean {
  if (heldOutError(plain) > WELL_MODELLED) return false;
  if (runCount(direct.data) >= ROWS_TO_JUDGE * (direct.inputs.length + 1)) return true;
  const { sites, values } = direct.data;
  const predicted = new ExactPosterior(bestPrior(plain), plain.data).meanAt(sites);
  const noise = noiseVariances(direct.data, bestPrior(direct));
  const own = sitesWhere(sites, (i) => sites.derivative[i] !== VALUE);
  return mean(Float64Array.from(own, (i) => (values[i] - predicted[i]) ** 2 / noise[i])) < FORESEEN;
}
