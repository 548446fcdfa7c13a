import { AerokrigError } from "../errors.js";
import { Basis } from "../gp/basis.js";
import { ExactPosterior } from "../gp/exact.js";
import type { Posterior } from "../gp/inference.js";
import { joinObservations, type Observations } from "../gp/observations.js";
import { SumCovariance } from "../gp/sum.js";
import { oneStep } from "../gp/work.js";
import type { InferenceMethod } from "./method.js";

/** Each added observation costs a prediction of the rest, and every later prediction pays for them all. */
const MOST_LATER = 2500;

/** A posterior as the prior of some more observations. */
function conditioned(earlier: Posterior, later: Observations): ExactPosterior {
  const prior = {
    basis: new Basis([{ shape: earlier.mean, priorMean: 1, priorSd: 0 }]),
    covariance: new SumCovariance([], [earlier.covariance]),
    noise: earlier.noise,
    extraNoise: earlier.extraNoise?.bind(earlier),
  };
  return new ExactPosterior(prior, later);
}

/** The rows that a method keeps are its first ones, so they are left out as they were before the others came. */
function asPosterior(
  earlier: Posterior,
  { mean, covariance, noise, extraNoise }: ExactPosterior,
): Posterior {
  const { coefficients } = earlier;
  return {
    mean,
    covariance,
    noise,
    extraNoise,
    coefficients,
    leaveOut: (data) => earlier.leaveOut(data),
  };
}

/** Lets a method of level 0 take rows that do not fit its own algebra, by conditioning its posterior on them exactly. */
export function extensible(method: InferenceMethod): InferenceMethod {
  return {
    ...method,
    restore(saved, family) {
      const earlier = method.restore(saved, family);
      return saved.later ? asPosterior(earlier, conditioned(earlier, saved.later)) : earlier;
    },
    update: (before, { family, added, source, logJacobian }) =>
      oneStep(() => {
        const more = added as Observations;
        const later = before.later ? joinObservations(before.later, more) : more;
        if (later.sites.count > MOST_LATER) {
          throw new AerokrigError(
            "too-large",
            `${source}: this level takes ${MOST_LATER} observations after its fit, and these make ${later.sites.count}. Fit all the rows again.`,
          );
        }
        const earlier = method.restore(before, family);
        const [old, all] = [
          before.later && conditioned(earlier, before.later),
          conditioned(earlier, later),
        ];
        const gain = all.score.evidence - (old?.score.evidence ?? 0);
        const score = {
          evidence: before.score.evidence + gain,
          logLikelihood: before.score.logLikelihood + gain - logJacobian(more),
        };
        return { saved: { ...before, later, score }, posterior: asPosterior(earlier, all) };
      }),
  };
}
