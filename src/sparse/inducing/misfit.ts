import { evaluate } from "../../gp/expansion.js";
import type { Prior } from "../../gp/inference.js";
import { type Observations, runCount, runStarts } from "../../gp/observations.js";
import type { Sites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import { mean, vector } from "../../linalg/index.js";
import { InducingPosterior } from "./posterior.js";
import { inducingModel } from "./projection.js";
import { RULES } from "./rules.js";
import { accumulate, solveSums } from "./sums.js";

// A kernel expects the same detail all over, and real data have theirs at a shock or a transition.
// Where inducing points are too few for everything, a first model shows where they are needed.

/** Added to each row's squared miss, over the mean of all, so that a row that is met by luck still counts. */
const FLOOR = 0.3;

/**
 * For each run, a factor on its prior standard deviation that grows as a model on some inducing points
 * misses it. One miss is a noisy guide, so the variance grows only in proportion. Its mean is 1.
 */
export function* misfitFactors(
  prior: Prior,
  inducing: Sites,
  data: Observations,
): Work<Float64Array> {
  const model = inducingModel(prior, RULES.vfe, inducing);
  const { weights } = solveSums(model, yield* accumulate(model, data));
  const predicted = evaluate(new InducingPosterior(model, weights).mean, data.sites);
  const squares = predicted.map((value, i) => (value - data.values[i]) ** 2);
  // Outputs and derivatives have sizes of their own, so each is measured against its own kind.
  for (const kind of new Set(data.noiseClass)) {
    const usual = mean(squares.filter((_, i) => data.noiseClass[i] === kind));
    for (const [i, own] of data.noiseClass.entries()) if (own === kind) squares[i] /= usual || 1;
  }
  const starts = runStarts(data);
  const variances = vector(runCount(data), (k) =>
    Math.sqrt(FLOOR + mean(squares.subarray(starts[k], starts[k + 1]))),
  );
  const usual = mean(variances);
  return variances.map((variance) => Math.sqrt(variance / usual));
}
