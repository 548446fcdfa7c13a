import { describe, test } from "vitest";
import { ExactPosterior } from "../../src/gp/exact.js";
import { Mixture, normalisedWeights } from "../../src/gp/mixture.js";
import { widened } from "../../src/gp/widened.js";
import { denseExact, denseMixture, splitByPoint } from "../support/dense.js";
import {
  denseData,
  densePriorOf,
  expectProcess,
  observe,
  PARAMETERS,
  priorOf,
  randomSites,
  SITE_KINDS,
} from "../support/problems.js";
import { expectClose } from "../support/tolerance.js";

const SETTINGS = [
  { kernel: "gaussian", parameters: PARAMETERS },
  { kernel: "matern52", parameters: PARAMETERS.map((value) => value + 0.4) },
  { kernel: "matern32", parameters: PARAMETERS.map((value, i) => value + 0.2 * (i - 1)) },
];

function members(data) {
  const priors = SETTINGS.map(({ kernel, parameters }) => priorOf(kernel, "linear", parameters));
  return priors.map((prior) => new ExactPosterior({ ...prior, basis: priors[0].basis }, data));
}
const fitDensely = (k, rows) =>
  denseExact(densePriorOf(SETTINGS[k].kernel, "linear", SETTINGS[k].parameters), rows);

/** Posterior probabilities under equal prior ones. */
function byEvidence(fits) {
  const total = fits.reduce((sum, fit) => sum + Math.exp(fit.evidence), 0);
  return fits.map((fit) => Math.exp(fit.evidence) / total);
}

describe.each(SITE_KINDS)("a mixture of posteriors on %s", (kind) => {
  const data = observe(randomSites(8, kind, 1));
  const rows = SETTINGS.map(({ parameters }) => denseData(data, parameters));
  const fits = rows.map((own, k) => fitDensely(k, own));

  test("has the moments that the laws of total mean and covariance give", () => {
    const weights = [0.5, 0.2, 0.3];
    const mixture = new Mixture(members(data), weights);
    expectProcess(mixture, denseMixture(fits, weights), 1e-11);
    const average = (part) => weights.reduce((total, weight, k) => total + weight * part(k), 0);
    expectClose(
      mixture.coefficients,
      [0, 1, 2].map((j) => average((k) => fits[k].coefficients[j])),
    );
    expectClose(
      mixture.noise,
      [3, 4].map((j) => average((k) => Math.exp(SETTINGS[k].parameters[j]))),
    );
  });

  test("is widened in its covariance and noise, each by its own factor, and not in its mean", () => {
    const weights = [0.5, 0.2, 0.3];
    const plain = new Mixture(members(data), weights);
    const wide = widened(plain, [0], [{ latent: 2, noise: 3 }]);
    const { mean, covariance } = denseMixture(fits, weights);
    expectProcess(wide, { mean, covariance: (a, b) => covariance(a, b).mul(4) }, 1e-11);
    expectClose(
      wide.noise,
      plain.noise.map((variance) => 9 * variance),
    );
  });

  test("leaves each point out as refitting and weighing the members again would", () => {
    const splits = rows.map(splitByPoint);
    const expected = splits[0].map(({ held: { sites } }, p) => {
      const refits = splits.map((split, k) => fitDensely(k, split[p].rest));
      const weights = byEvidence(refits);
      const { mean, covariance } = denseMixture(refits, weights);
      const noise = (i) =>
        weights.reduce((total, weight, k) => total + weight * splits[k][p].held.noise[i], 0);
      return {
        mean: mean(sites),
        variance: covariance(sites, sites)
          .diag()
          .map((value, i) => value + noise(i)),
      };
    });
    const held = new Mixture(members(data), byEvidence(fits)).leaveOut(data);
    expectClose(
      held.mean,
      expected.flatMap((point) => point.mean),
      1e-11,
    );
    expectClose(
      held.variance,
      expected.flatMap((point) => point.variance),
      1e-11,
    );
  });
});

test("weights come from logarithms too large or small to exponentiate", () => {
  for (const shift of [-2000, 2000]) {
    const logs = Float64Array.of(shift, shift + Math.log(3), Number.NEGATIVE_INFINITY);
    expectClose(normalisedWeights(logs), [0.25, 0.75, 0]);
  }
});
