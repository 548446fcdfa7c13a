import { guarded, logPrior, softFloors, withPriors } from "../../gp/hyperparameters.js";
import type { KernelName } from "../../gp/kernels.js";
import type { Objective } from "../../gp/lbfgs.js";
import type { Observations } from "../../gp/observations.js";
import { oneStep } from "../../gp/work.js";
import { exactAlgebra } from "../exact-algebra.js";
import type { Hypothesis } from "./task.js";

/** The exact evidence of some data, with the priors where data are scarce. */
export function exactObjective(
  hypothesis: Hypothesis,
  kernel: KernelName,
  data: Observations,
): Objective {
  const { gradient } = exactAlgebra(hypothesis.family.separable, data);
  const evidence = guarded((parameters) =>
    oneStep(() => gradient(hypothesis.family.at({ kernel, parameters }), data)),
  );
  // A discrepancy may be too faint for any number of rows to pin down, and the data see only the
  // product of an output's variance and its loadings.
  const needsPriors =
    hypothesis.scarce || hypothesis.plans.length > 1 || hypothesis.plans.some((plan) => plan.link);
  return withPriors(evidence, hypothesis.space(kernel), needsPriors ? logPrior : softFloors);
}
