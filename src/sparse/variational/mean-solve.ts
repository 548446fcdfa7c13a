import { variances } from "../../gp/covariance.js";
import { noiseVariances, type Observations } from "../../gp/observations.js";
import { forEach, type Work } from "../../gp/work.js";
import {
  addRows,
  addScaled,
  backSolve,
  concat,
  dot,
  forwardSolve,
  type Matrix,
  matrix,
  times,
  transposeTimes,
} from "../../linalg/index.js";
import { stream } from "../inducing/blocks.js";
import { featureCount, type InducingModel, LEAST_NOISE } from "../inducing/projection.js";
import { accumulate, solveSums, type WeightPosterior } from "../inducing/sums.js";

/** Some of the rows, in parts, with how many rows of the table each of a part's stands for. */
export type Sketch = readonly { readonly rows: Observations; readonly weight: number }[];

/** The search ends when a step promises less than this, in nats. */
const TOLERANCE = 1e-3;
const MOST_STEPS = 60;

/** Λ at some rows, as the inducing-point sums have it. */
export function flooredNoise({ prior }: InducingModel, rows: Observations): Float64Array {
  return addScaled(
    noiseVariances(rows, prior),
    LEAST_NOISE,
    variances(prior.covariance, rows.sites),
  );
}

/**
 * With e = y − offset − Φw, or e = −Φw where `centred`: the value −(eᵀΛ⁻¹e + wᵀw)/2 and its gradient.
 * The kernel is used as it is filled, so a pass is linear in the size of the basis.
 */
function* pass(
  model: InducingModel,
  data: Observations,
  weights: Float64Array,
  centred: boolean,
): Work<{ value: number; gradient: Float64Array }> {
  const { prior, inducing, factor } = model;
  const count = prior.basis.terms.length;
  const [linear, kernels] = [
    weights.subarray(0, count),
    backSolve(factor, weights.subarray(count)),
  ];
  const [byLinear, byKernels] = [new Float64Array(count), new Float64Array(inducing.count)];
  let value = -0.5 * dot(weights, weights);
  yield* stream(model.rule, data, (rows) => {
    const { features, offset } = prior.basis.at(rows.sites);
    const cross = prior.covariance.between(rows.sites, inducing);
    const misfit = centred
      ? new Float64Array(offset.length)
      : addScaled(rows.values.slice(), -1, offset);
    addScaled(addScaled(misfit, -1, times(features, linear)), -1, times(cross, kernels));
    const alpha = flooredNoise(model, rows).map((variance, i) => misfit[i] / variance);
    value -= 0.5 * dot(alpha, misfit);
    addScaled(byLinear, 1, transposeTimes(features, alpha));
    addScaled(byKernels, 1, transposeTimes(cross, alpha));
  });
  const gradient = addScaled(concat(byLinear, forwardSolve(factor, byKernels)), -1, weights);
  return { value, gradient };
}

/** The Cholesky factor of the weights' precision, as a sketch of the rows estimates it. */
function* sketchedFactor(model: InducingModel, sketch: Sketch): Work<Matrix> {
  const size = featureCount(model);
  const precision = matrix(size, size);
  yield* forEach(sketch, function* ({ rows, weight }) {
    addRows(precision, weight, (yield* accumulate(model, rows)).precision);
  });
  return solveSums(model, { precision, shift: new Float64Array(size), baseline: 0 }).weights.factor;
}

/**
 * The mean's weights on a large basis, by conjugate gradients from `start`, and how much the ELBO
 * gained. The sketch's precision is the preconditioner, and is given back as the factor. If the
 * sketch is the whole table, one step is enough.
 */
export function* solveMean(
  model: InducingModel,
  data: Observations,
  sketch: Sketch,
  start: Float64Array,
): Work<{ weights: WeightPosterior; gain: number }> {
  const factor = yield* sketchedFactor(model, sketch);
  const mean = start.slice();
  const { gradient } = yield* pass(model, data, mean, false);
  let direction: Float64Array = new Float64Array(mean.length);
  let [gain, last] = [0, 1];
  for (let step = 0; step < MOST_STEPS; step++) {
    const newton = backSolve(factor, forwardSolve(factor, gradient));
    const promise = dot(newton, gradient);
    if (!(promise > (step === 0 ? 0 : 2 * TOLERANCE))) break;
    direction = addScaled(newton, promise / last, direction);
    last = promise;
    // On centred values the pass gives −dᵀP d/2 and −P d.
    const along = yield* pass(model, data, direction, true);
    const slope = dot(direction, gradient);
    const length = slope / (-2 * along.value);
    addScaled(mean, length, direction);
    addScaled(gradient, length, along.gradient);
    gain += 0.5 * length * slope;
  }
  return { weights: { mean, factor }, gain };
}
