import { Conditioned } from "../gp/conditioned.js";
import type { HeldOut, Posterior } from "../gp/inference.js";
import { leaveRunsOut } from "../gp/leave-out.js";
import type { Observations } from "../gp/observations.js";
import {
  addDiagonal,
  addRowGram,
  beside,
  block,
  forwardSolveRows,
  scaleRows,
  scope,
  times,
  vector,
  zeros,
} from "../linalg/index.js";
import { type InducingModel, project } from "./projection.js";
import type { WeightPosterior } from "./sums.js";

/** The least share of a row's noise precision that leaving it out is taken to keep, against rounding. */
const LEAST_PRECISION = 1e-12;

/** The posterior of an inducing-point method. It holds nothing whose size depends on the rows. */
export class InducingPosterior extends Conditioned implements Posterior {
  readonly model: InducingModel;
  readonly weights: WeightPosterior;

  constructor(model: InducingModel, weights: WeightPosterior) {
    const count = model.prior.basis.terms.length;
    const split = (all: Float64Array): { linear: Float64Array; anchors: Float64Array } => ({
      linear: all.slice(0, count),
      anchors: all.slice(count),
    });
    super(model.prior, {
      anchors: model.inducing,
      anchorFactor: model.factor,
      weightFactor: weights.factor,
      mean: split(weights.mean),
      features: beside,
      split,
    });
    this.model = model;
    this.weights = weights;
  }

  /** For any of the training points, from C⁻¹ = Λ⁻¹ − Λ⁻¹ Φ P⁻¹ Φᵀ Λ⁻¹. */
  leaveOut(data: Observations): HeldOut {
    return scope(() => {
      const { features, targets, residual, effectiveNoise } = project(this.model, data);
      const precision = effectiveNoise.map((variance) => 1 / variance);
      const fitted = times(features, this.weights.mean);
      const alpha = vector(targets.length, (i) => (targets[i] - fitted[i]) * precision[i]);
      const spread = scaleRows(forwardSolveRows(this.weights.factor, features), precision);
      const held = leaveRunsOut(data, alpha, (start, count) => {
        const own = precision
          .subarray(start, start + count)
          .map((value) => value * (1 + LEAST_PRECISION));
        return addRowGram(
          addDiagonal(zeros(count, count), own),
          -1,
          block(spread, start, 0, count, spread.cols),
        );
      });
      // A prediction keeps all of the residual, whatever share of it the training noise had.
      const unshared = 1 - this.model.rule.share;
      return {
        ...held,
        variance: held.variance.map((value, i) => value + unshared * residual[i]),
      };
    });
  }
}
