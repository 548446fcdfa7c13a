import type { Evaluation } from "../gp/inference.js";
import type { KernelName } from "../gp/kernels.js";
import type { Observations } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { oneStep } from "../gp/work.js";
import { guarded, logPrior, type Penalty, softFloors, withPriors } from "./hyperparameters.js";
import type { Objective } from "./lbfgs.js";
import type { Problem } from "./problem.js";
import type { Setting } from "./saved.js";

/** A log marginal likelihood, or a bound on one, with its gradient by a setting's parameters. */
export type Evidence = (setting: Setting) => Work<Evaluation>;

/** What training maximises: the evidence, with the priors where they matter. */
export function objectiveOf(problem: Problem, kernel: KernelName, evidence: Evidence): Objective {
  const own = guarded((parameters) => evidence({ kernel, parameters }));
  return withPriors(own, problem.space(kernel), penaltyOf(problem));
}

export function denseEvidence({ family }: Problem, data: Observations): Evidence {
  const { gradient } = family.algebra(data);
  return (setting) => oneStep(() => gradient(family.at(setting), data));
}

export function exactObjective(
  problem: Problem,
  kernel: KernelName,
  data: Observations,
): Objective {
  return objectiveOf(problem, kernel, denseEvidence(problem, data));
}

/** The priors where they matter, and otherwise only the floors. */
export function penaltyOf({ scarce, outputs, family }: Problem): Penalty {
  // A discrepancy may be too faint for any number of rows to pin down, and the data see only the
  // product of an output's variance and its loadings.
  return scarce || outputs.length > 1 || family.inherits ? logPrior : softFloors;
}
