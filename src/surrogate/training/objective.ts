import {
  guarded,
  logPrior,
  type Penalty,
  softFloors,
  withPriors,
} from "../../gp/hyperparameters.js";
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
  return withPriors(evidence, hypothesis.space(kernel), penaltyOf(hypothesis));
}

/** The priors where they matter, and otherwise only the floors. */
export function penaltyOf({ scarce, plans }: Hypothesis): Penalty {
  // A discrepancy may be too faint for any number of rows to pin down, and the data see only the
  // product of an output's variance and its loadings.
  return scarce || plans.length > 1 || plans.some((plan) => plan.link) ? logPrior : softFloors;
}
