import { AerokrigError } from "../errors.js";
import type { ExactSolution } from "../gp/exact.js";
import { DENSE, ExactPosterior } from "../gp/exact.js";
import type { Posterior } from "../gp/inference.js";
import { Mixture } from "../gp/mixture.js";
import { joinObservations } from "../gp/observations.js";
import { oneStep } from "../gp/work.js";
import { averaged, conditionExactly } from "./averaging.js";
import type { InferenceMethod } from "./method.js";
import { ANY_STRUCTURE, type Change } from "./method.js";
import type { PriorFamily } from "./problem.js";
import type { Saved } from "./saved.js";

/** Training holds two n × n matrices, and Kronecker algebra up to eight, which must fit in 4 GB. */
const MOST_SITES = 12_000;

function tooManySites(sites: number, most: number, source: string): AerokrigError | undefined {
  if (sites <= most) return undefined;
  return new AerokrigError(
    "too-large",
    `${source}: ${sites} observations are too many for method exact, which takes ${most}. Use vfe, or leave the method at auto.`,
  );
}

/** The posterior under each member's setting. */
function memberPosteriors({ members, sample }: Saved, family: PriorFamily): ExactSolution[] {
  // An average needs what only dense algebra keeps.
  const algebra = members.length === 1 ? family.algebra(sample) : DENSE;
  return members.map((member) => algebra.posterior(family.at(member), sample, member.jitter));
}

/** Under the same prior, dense factors are extended. Otherwise they are worked out again. */
function update(
  before: Saved,
  { family, posterior, added, source, logJacobian }: Change,
): { saved: Saved; posterior: Posterior } {
  const sample = added ? joinObservations(before.sample, added) : before.sample;
  const refusal = added && tooManySites(sample.sites.count, MOST_SITES, source);
  if (refusal) throw refusal;
  const earlier = posterior instanceof Mixture ? posterior.members : [posterior];
  const posteriors = earlier.every((one) => one instanceof ExactPosterior)
    ? earlier.map((one) => one.extended(sample))
    : memberPosteriors({ ...before, sample }, family);
  // The most probable setting is not among those that are averaged.
  const { score } =
    posteriors.length === 1
      ? posteriors[0]
      : family.algebra(sample).posterior(family.at(before.best), sample);
  const saved = {
    ...before,
    sample,
    members: before.members.map((member, k) => ({ ...member, jitter: posteriors[k].jitter })),
    score: { ...score, logLikelihood: score.logLikelihood - logJacobian(sample) },
  };
  return { saved, posterior: averaged(saved.members, posteriors) };
}

export const EXACT: InferenceMethod = {
  takes: [...ANY_STRUCTURE, "shapes"],
  keepsRows: true,
  exports: true,
  refusal: ({ table }, { sites, outputs, separable }) =>
    tooManySites(sites, MOST_SITES * (separable ? outputs / 2 : 1), table.runs.source),
  *train(problem, optima) {
    return { ...(yield* conditionExactly(problem, optima)), sample: problem.data };
  },
  restore: (saved, family) => averaged(saved.members, memberPosteriors(saved, family)),
  update: (saved, change) => oneStep(() => update(saved, change)),
};
