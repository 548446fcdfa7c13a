import { ExactPosterior } from "../gp/exact.js";
import { Mixture, normalisedWeights } from "../gp/mixture.js";
import type { Work } from "../gp/work.js";
import { Random, vector } from "../linalg/index.js";
import { freeIndices, logPrior } from "./hyperparameters.js";
import { oneSetting, type Trained } from "./method.js";
import { exactObjective } from "./objective.js";
import type { LogPosterior } from "./plausible.js";
import { plausibleValues } from "./plausible.js";
import type { Problem } from "./problem.js";
import type { Setting } from "./saved.js";
import type { Optimum } from "./search.js";
import { sharedStep, sideBySide } from "./sharing.js";

/** Past this many sites, averaging costs too much time and memory for what it adds. */
const MOST_AVERAGED_SITES = 600;
/** Mirrored pairs of draws for each kernel. */
const PAIRS = 6;
/** A kernel whose probability, against the best one's, is below this is left out of the average. */
const LEAST_ODDS = 0.05;

/** Conditions on all the data. Where they are scarce, it averages over kernels and hyperparameters. */
export function* conditionExactly(problem: Problem, optima: readonly Optimum[]): Work<Trained> {
  const { data, family } = problem;
  const { score, jitter } = family.algebra(data).posterior(family.at(optima[0]), data);
  const single = oneSetting(optima[0], score, jitter);
  if (!problem.scarce || data.sites.count > MOST_AVERAGED_SITES) return single;

  const likely = optima.filter(({ value }) => value > optima[0].value + Math.log(LEAST_ODDS));
  const weights = normalisedWeights(vector(likely.length, (k) => likely[k].value));
  const draws = yield* sideBySide(likely, (optimum) =>
    sharedStep(`draws ${optimum.parameters}`, data.sites.count, drawSettings(problem, optimum)),
  );
  const drawn = draws.flatMap((settings, k) =>
    settings.map((setting) => ({ ...setting, weight: weights[k] / settings.length })),
  );
  const posteriors = drawn.map((setting) => new ExactPosterior(family.at(setting), data));
  const members = drawn.map((member, k) => ({ ...member, jitter: posteriors[k].jitter }));
  const average = new Mixture(
    posteriors,
    members.map((member) => member.weight),
  );
  return { ...single, members, average };
}

function* drawSettings(
  problem: Problem,
  { kernel, parameters: x, value }: Optimum,
): Work<Setting[]> {
  const { data, family, settings } = problem;
  const space = problem.space(kernel);
  if (freeIndices(space).length === 0) return [{ kernel, parameters: x }];
  const posterior: LogPosterior = {
    space,
    value: (parameters) =>
      family.algebra(data).evidence(family.at({ kernel, parameters }), data) +
      logPrior(space, parameters).value,
    objective: exactObjective(problem, kernel, data),
  };
  const draws = yield* plausibleValues(
    posterior,
    { x, value },
    PAIRS,
    new Random(settings.seed + 2),
  );
  return draws.map((parameters) => ({ kernel, parameters }));
}
