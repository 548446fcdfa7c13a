import { addScaled, type Matrix, row, vector } from "../linalg/index.js";
import type { Model } from "../model/model-types.js";
import { slopeName } from "../table/spelling.js";
import { type Belief, believe, type Graded, type Knowledge, outlooksAt } from "./belief.js";
import type { Box } from "./box.js";
import type { Quantity } from "./goal.js";
import { logCumulative, logImprovement, type Sloped } from "./normal.js";

/** The logarithm of how much a run at each point is worth, so that factors add. */
export type Criterion = (points: Matrix, gradients: boolean) => Graded[];

function total(terms: readonly Graded[]): Graded {
  return terms.reduce((a, b) => ({
    value: a.value + b.value,
    gradient: addScaled(a.gradient.slice(), 1, b.gradient),
  }));
}

export function together(criteria: readonly Criterion[]): Criterion {
  return (points, gradients) => {
    const each = criteria.map((criterion) => criterion(points, gradients));
    return each[0].map((_, i) => total(each.map((terms) => terms[i])));
  };
}

/** A quantity, with a typical size of its changes over the box. */
export interface Sized extends Quantity {
  readonly size: number;
  /** A share of that size which is added to its uncertainty, to make its bound easier to follow. */
  readonly blur?: number;
}

/** An objective, with the value to beat. */
export interface Aim {
  readonly objective: Sized;
  readonly best: number;
  /** The factor on the objective's standard deviation: below 1, the search trusts the mean more. */
  readonly daring?: number;
}

/** No standard deviation counts as less than this share of a size, so that a certain bound is a steep slope and not a cliff. */
const LEAST_SD = { modelled: 1e-9, certain: 1e-5 };

/** f((limit − μ)/σ) + power · log(σ / size). */
function belowLimit(
  f: (z: number) => Sloped,
  power: number,
  limit: number,
  { mean, sd }: Belief,
  { size, outputs, blur = 0 }: Sized,
): Graded {
  const spread = Math.hypot(
    sd.value,
    size * blur,
    size * (outputs.length > 0 ? LEAST_SD.modelled : LEAST_SD.certain),
  );
  const z = (limit - mean.value) / spread;
  const [value, slope] = f(z);
  const bySd = ((power - slope * z) * sd.value) / spread ** 2;
  return {
    value: value + power * Math.log(spread / size),
    gradient: mean.gradient.map(
      (byMean, axis) => bySd * sd.gradient[axis] - (slope * byMean) / spread,
    ),
  };
}

function tempered({ mean, sd }: Belief, factor: number): Belief {
  return {
    mean,
    sd: { value: factor * sd.value, gradient: sd.gradient.map((slope) => factor * slope) },
  };
}

/** The probability that every constraint holds, times the expected improvement on `best` if there is one. */
export function improvement(
  knowledge: Knowledge,
  box: Box,
  constraints: readonly Sized[],
  aim?: Aim,
): Criterion {
  return (points, gradients) =>
    outlooksAt(knowledge, box, points, gradients).map((outlook) =>
      total([
        ...(aim
          ? [
              belowLimit(
                logImprovement,
                1,
                aim.best,
                tempered(believe(aim.objective, outlook), aim.daring ?? 1),
                aim.objective,
              ),
            ]
          : []),
        ...constraints.map((constraint) =>
          belowLimit(logCumulative, 0, 0, believe(constraint, outlook), constraint),
        ),
      ]),
    );
}

/** The factor 1 − correlation with each of some points, which keeps a run away from those that will tell, or told, nothing new. */
export function apartFrom(others: readonly Float64Array[], lengths: Float64Array): Criterion {
  return (points, gradients) =>
    Array.from({ length: points.rows }, (_, i) => {
      const [point, gradient] = [row(points, i), new Float64Array(gradients ? points.cols : 0)];
      let value = 0;
      for (const other of others) {
        const z = point.map((x, axis) => (x - other[axis]) / lengths[axis]);
        const half = z.reduce((sum, entry) => sum + (entry * entry) / 2, 1e-30);
        value += Math.log(-Math.expm1(-half));
        for (let axis = 0; axis < gradient.length; axis++)
          gradient[axis] += z[axis] / lengths[axis] / Math.expm1(half);
      }
      return { value, gradient };
    });
}

/** The model's own doubt is too mild a barrier, since nothing else is ever learned where runs fail. */
const SUCCESS_WIDTH = 0.15;

/** The chance of a run's success, from a model of one output that is 1 for success and −1 for failure. */
export function success(model: Model, box: Box): Criterion {
  const [name] = model.outputs;
  return (points, gradients) => {
    const predicted: Record<string, Float64Array> = model.predict(box.table(points), { gradients });
    return Array.from(predicted[name], (mean, i) => {
      const [value, slope] = logCumulative(mean / SUCCESS_WIDTH);
      const along = (axis: number): number =>
        (slope / SUCCESS_WIDTH) *
        predicted[slopeName(name, box.names[axis])][i] *
        box.rate(axis, row(points, i)[axis]);
      return { value, gradient: vector(gradients ? points.cols : 0, along) };
    });
  };
}
