import type { ExactSolution } from "../gp/exact.js";
import { ExactPosterior } from "../gp/exact.js";
import type { Posterior } from "../gp/inference.js";
import { Mixture } from "../gp/mixture.js";
import type { Work } from "../gp/work.js";
import { Random, sum } from "../linalg/index.js";
import { freeIndices, logPrior } from "./hyperparameters.js";
import { oneSetting, type Trained } from "./method.js";
import { exactObjective } from "./objective.js";
import type { LogPosterior } from "./plausible.js";
import { plausibleValues } from "./plausible.js";
import type { Problem } from "./problem.js";
import type { Saved } from "./saved.js";
import type { Optimum } from "./search.js";
import { sharedStep, sideBySide } from "./sharing.js";

/** Past this many sites, averaging costs too much time and memory for what it adds. */
export const MOST_AVERAGED_SITES = 600;
/** Mirrored pairs of draws for a weight of 1, and the most for any one optimum. */
const PAIRS = { each: 10, most: 6 };

/** Conditions on all the data. It averages over the weighted optima and, where data are scarce, over draws around each. */
export function* conditionExactly(problem: Problem, optima: readonly Optimum[]): Work<Trained> {
  const { data, family, scarce } = problem;
  const posterior = family.algebra(data).posterior(family.at(optima[0]), data);
  const single = oneSetting(optima[0], posterior.score, posterior.jitter);
  if (data.sites.count > MOST_AVERAGED_SITES || (!scarce && optima.length === 1))
    return { ...single, posterior };

  const total = sum(optima.map(({ weight = 1 }) => weight));
  const draws = yield* sideBySide(optima, function* (optimum) {
    const { kernel, parameters, structure = 0, weight = 1 } = optimum;
    const pairs = scarce ? Math.min(PAIRS.most, Math.round((PAIRS.each * weight) / total)) : 0;
    const search = drawAround(problem.structures?.[structure] ?? problem, optimum, pairs);
    const drawn = yield* sharedStep(`draws ${parameters}`, data.sites.count, search);
    return drawn.map((own) => ({
      kernel,
      parameters: own,
      structure,
      weight: weight / total / drawn.length,
    }));
  });
  const posteriors = draws.flat().map((setting) => new ExactPosterior(family.at(setting), data));
  const members = draws.flat().map((member, k) => ({ ...member, jitter: posteriors[k].jitter }));
  return { ...single, members, posterior: averaged(members, posteriors) };
}

export function averaged(
  members: Saved["members"],
  posteriors: readonly ExactSolution[],
): Posterior {
  if (members.length === 1) return posteriors[0];
  return new Mixture(
    posteriors as ExactPosterior[],
    members.map(({ weight }) => weight),
    // Members with no structure come from a file in which the weights of the kernels were not tempered.
    members.map(({ kernel, structure }) => structure !== undefined && `${kernel} ${structure}`),
  );
}

/** Plausible hyperparameters around an optimum; with no pairs, the optimum itself. */
function* drawAround(
  problem: Problem,
  { kernel, parameters: x, value }: Optimum,
  pairs: number,
): Work<Float64Array[]> {
  const { data, family, settings } = problem;
  const space = problem.space(kernel);
  if (pairs === 0 || freeIndices(space).length === 0) return [x];
  const posterior: LogPosterior = {
    space,
    value: (parameters) =>
      family.algebra(data).evidence(family.at({ kernel, parameters }), data) +
      logPrior(space, parameters).value,
    objective: exactObjective(problem, kernel, data),
  };
  return yield* plausibleValues(posterior, { x, value }, pairs, new Random(settings.seed + 2));
}
