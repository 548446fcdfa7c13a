import { Matrix as Dense, inverse } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { Basis } from "../../src/gp/basis.js";
import { variances } from "../../src/gp/covariance.js";
import { ExactPosterior, exactEvidence, exactGradient } from "../../src/gp/exact.js";
import { evaluate } from "../../src/gp/expansion.js";
import { KERNEL_NAMES } from "../../src/gp/kernels.js";
import { LEAST_JITTER, scope, scratch, takeRows } from "../../src/linalg/index.js";
import { denseDesign, denseExact, denseLeaveOut, listSites } from "../support/dense.js";
import { numericGradient } from "../support/differences.js";
import {
  denseData,
  densePriorOf,
  expectProcess,
  observe,
  PARAMETERS,
  pointsInSquare,
  priorOf,
  randomSites,
  SITE_KINDS,
  sitesAt,
  TRENDS,
  trendTerms,
} from "../support/problems.js";
import { expectClose } from "../support/tolerance.js";

const CASES = KERNEL_NAMES.flatMap((kernel) =>
  Object.keys(TRENDS).flatMap((trend) => SITE_KINDS.map((kind) => [kernel, trend, kind])),
);

describe.each(CASES)(
  "the exact GP with a %s kernel and %s trend, on %s,",
  (kernel, trend, kind) => {
    const data = observe(randomSites(9, kind, 1));
    const prior = priorOf(kernel, trend);
    const fitDensely = (rows) => denseExact(densePriorOf(kernel, trend), rows);

    test("has the dense scores, coefficients, mean and covariance", () => {
      const [posterior, dense] = [new ExactPosterior(prior, data), fitDensely(denseData(data))];
      expect(posterior.jitter).toBe(0);
      expectClose(posterior.score.evidence, dense.evidence);
      expectClose(posterior.score.logLikelihood, dense.logLikelihood);
      expectClose(posterior.coefficients, dense.coefficients);
      expectProcess(posterior, dense, 1e-11);
      const sites = randomSites(5, "partial gradients", 2);
      expectClose(posterior.meanAt(sites), dense.mean(listSites(sites)));
      // Training always adds the least jitter.
      expectClose(exactEvidence(prior, data), dense.evidence, 1e-9);
    });

    test("has the evidence's gradient that finite differences give", () => {
      const { value, gradient } = exactGradient(prior, data);
      const evidence = (at) => exactEvidence(priorOf(kernel, trend, at), data);
      expect(value).toBe(evidence(PARAMETERS));
      expectClose(gradient, numericGradient(evidence, PARAMETERS), 1e-9);
    });

    test("leaves each point out as refitting would", () => {
      const held = new ExactPosterior(prior, data).leaveOut(data);
      const refitted = denseLeaveOut(fitDensely, denseData(data));
      expectClose(held.mean, refitted.mean, 1e-11);
      expectClose(held.variance, refitted.variance, 1e-11);
    });
  },
);

test("the posterior and the gradient are right past the algebra's block sizes", () => {
  const data = observe(randomSites(53, "partial gradients", 1));
  const prior = priorOf("matern52", "linear");
  const dense = denseExact(densePriorOf("matern52", "linear"), denseData(data));
  expectProcess(new ExactPosterior(prior, data), dense, 1e-10);
  const evidence = (at) => exactEvidence(priorOf("matern52", "linear", at), data);
  expectClose(exactGradient(prior, data).gradient, numericGradient(evidence, PARAMETERS), 1e-9);
});

test("a very wide prior on the trend gives universal kriging, with no loss of digits", () => {
  const data = observe(randomSites(12, "values", 1));
  const basis = new Basis(trendTerms("linear").map((term) => ({ ...term, priorSd: 1e7 })));
  const posterior = new ExactPosterior({ ...priorOf("matern52", "no"), basis }, data);

  // The kriging system with Lagrange multipliers: [K H; Hᵀ 0].
  const { terms, covariance } = densePriorOf("matern52", "linear");
  const { sites, values, noise } = denseData(data);
  const border = (at) =>
    new Dense(15, at.length)
      .setSubMatrix(covariance(sites, at), 0, 0)
      .setSubMatrix(denseDesign(terms, at).transpose(), 12, 0);
  const system = Dense.diag([...noise, 0, 0, 0]).add(
    new Dense(15, 15)
      .setSubMatrix(border(sites), 0, 0)
      .setSubMatrix(denseDesign(terms, sites), 0, 12),
  );
  const weights = (at) => border(at).transpose().mmul(inverse(system));
  expectProcess(
    posterior,
    {
      mean: (at) =>
        weights(at)
          .mmul(Dense.columnVector([...values, 0, 0, 0]))
          .to1DArray(),
      covariance: (a, b) => covariance(a, b).sub(weights(a).mmul(border(b))),
    },
    1e-11,
  );
});

test("noise that is wholly known has no gradient, and the fitted classes do not touch it", () => {
  const drawn = observe(randomSites(8, "full gradients", 1));
  const data = {
    ...drawn,
    knownNoise: drawn.noiseScale.map((scale) => 0.01 + scale / 50),
    noiseScale: new Float64Array(24),
  };
  const { value, gradient } = exactGradient(priorOf("gaussian", "constant"), data);
  expectClose(gradient.subarray(3), [0, 0], 0);
  const known = { ...denseData(data), noise: [...data.knownNoise] };
  expectClose(value, denseExact(densePriorOf("gaussian", "constant"), known).evidence, 1e-9);
});

test("jitter acts as noise in proportion to each site's variance", () => {
  const data = observe(randomSites(6, "full gradients", 1));
  const [prior, rows] = [densePriorOf("matern52", "constant"), denseData(data)];
  const own = prior.covariance(rows.sites, rows.sites).diag();
  const noise = rows.noise.map((variance, i) => variance + 1e-3 * (variance + own[i]));
  const posterior = new ExactPosterior(priorOf("matern52", "constant"), data, 1e-3);
  expectProcess(posterior, denseExact(prior, { ...rows, noise }), 1e-11);
});

test("repeated noise-free points take the least jitter, and keep positive variances", () => {
  const sites = sitesAt(takeRows(pointsInSquare(4, 1), [0, 1, 2, 3, 1]));
  const none = new Float64Array(5);
  const data = {
    ...observe(sites),
    values: Float64Array.of(1, 2, 3, 4, 2),
    knownNoise: none,
    noiseScale: none,
  };
  const posterior = new ExactPosterior(priorOf("gaussian", "constant"), data);
  expect(posterior.jitter).toBe(LEAST_JITTER);
  expectClose(evaluate(posterior.mean, sites), data.values, 1e-9);
  expect(
    Math.min(...variances(posterior, sites), ...posterior.leaveOut(data).variance),
  ).toBeGreaterThan(0);
});

test("a mean over several blocks of sites is the dense one", () => {
  const data = observe(randomSites(5, "values", 1));
  const sites = randomSites(1300, "partial gradients", 2);
  const dense = denseExact(densePriorOf("gaussian", "linear"), denseData(data));
  const { mean } = new ExactPosterior(priorOf("gaussian", "linear"), data);
  expectClose(evaluate(mean, sites), dense.mean(listSites(sites)));
});

test("fitting and predicting give back all their scratch space", () => {
  const [data, prior] = [
    observe(randomSites(9, "full gradients", 1)),
    priorOf("gaussian", "linear"),
  ];
  const nextAddress = () => scope(() => scratch(1, 1).data.byteOffset);
  scope(() => {
    const before = nextAddress();
    exactGradient(prior, data);
    const posterior = new ExactPosterior(prior, data);
    posterior.leaveOut(data);
    evaluate(posterior.mean, data.sites);
    variances(posterior, data.sites);
    expect(nextAddress()).toBe(before);
  });
});
