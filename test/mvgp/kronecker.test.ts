import { describe, expect, test } from "vitest";
import { withDerivatives } from "../../src/gek/differentiable.js";
import { Basis } from "../../src/gp/basis.js";
import { ExactPosterior, exactGradient } from "../../src/gp/exact.js";
import { evaluate, fieldExpansion } from "../../src/gp/expansion.js";
import { polynomial } from "../../src/gp/field.js";
import { selectObservations } from "../../src/gp/observations.js";
import { gridSites, valueAndSlopes } from "../../src/gp/sites.js";
import { KERNEL_MODELS } from "../../src/gp/stationary.js";
import { keep, matrix, Random, range, scope } from "../../src/linalg/index.js";
import { Coupled } from "../../src/mvgp/coupled.js";
import { kroneckerEvidence, kroneckerGradient } from "../../src/mvgp/kronecker.js";
import { KroneckerPosterior } from "../../src/mvgp/kronecker-posterior.js";
import { isIsotopic } from "../../src/mvgp/kronecker-root.js";
import { Layout } from "../../src/mvgp/layout.js";
import { slopeOf } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const outputs = [1, 2, 4];
const random = new Random(4);
const sites = gridSites(matrix(17, 2, random.normals(34)), outputs);
const data = {
  sites,
  values: random.normals(sites.count),
  knownNoise: new Float64Array(sites.count),
  noiseScale: new Float64Array(sites.count).fill(1),
  noiseClass: sites.output.map((output) => outputs.indexOf(output)),
  run: sites.point,
};
const trend = outputs.flatMap((output, k) =>
  polynomial(k > 0 ? 0 : 1, [0, 1]).map(({ field }) => ({
    shape: fieldExpansion({ output, field }),
    priorMean: 0.3,
    priorSd: 5,
  })),
);

// The dense algebra that these are compared with is itself checked against ml-matrix.
describe.each([
  ["full rank", 3, [-1, -3, -2], trend],
  ["rank one, with no trend", 1, [-1, -3, -2], []],
  ["one output without noise", 3, [-800, -1, -20], trend],
])("%s", (_name, rank, logNoise, terms) => {
  const layout = new Layout({ kind: "icm", latents: 1, rank }, 3, [
    withDerivatives(KERNEL_MODELS.matern52(2)),
  ]);
  const x = [...random.normals(layout.parameters.length).map((value) => 0.6 * value), ...logNoise];
  const priorAt = (y) => ({
    basis: new Basis(terms),
    covariance: new Coupled(layout, outputs, Float64Array.from(y.slice(0, -3))),
    noise: Float64Array.from(y.slice(-3), Math.exp),
  });
  const prior = priorAt(x);

  test("the evidence and its gradient are the dense ones, and match finite differences", () => {
    const [actual, dense] = [kroneckerGradient(prior, data), exactGradient(prior, data)];
    expectClose(actual.value, dense.value, 1e-9);
    expectClose(actual.gradient, dense.gradient, 1e-8);
    expectClose(
      actual.gradient,
      x.map((_, k) => slopeOf((y) => kroneckerEvidence(priorAt(y), data), x, k)),
      1e-6,
    );
  });

  test("the posterior is the dense one", () => {
    const a = gridSites(matrix(3, 2, random.normals(6)), outputs, valueAndSlopes(2));
    const b = gridSites(matrix(4, 2, random.normals(8)), [4, 1]);
    const right = range(0, a.count);
    const weights = random.normals(a.count);
    const [actual, dense] = [KroneckerPosterior, ExactPosterior].map((Kind) => {
      const posterior = new Kind(prior, data, 1e-12);
      const held = posterior.leaveOut(data);
      return [
        posterior.score.logLikelihood,
        posterior.coefficients,
        evaluate(posterior.mean, a),
        scope(() => keep(posterior.between(a, b))),
        posterior.entries(a, { left: right.map((i) => i - (i % 9)), right }),
        posterior.entries(a, { left: right, right }),
        evaluate(posterior.expand(a, weights), b),
        ...Object.values(held),
      ];
    });
    for (const [k, expected] of dense.entries()) expectClose(actual[k], expected, 1e-8);
  });
});

test("data with a gap, or with known noise, are not isotopic", () => {
  expect(isIsotopic(data, 3)).toBe(true);
  expect(isIsotopic(selectObservations(data, range(0, sites.count - 1)), 3)).toBe(false);
  expect(isIsotopic({ ...data, knownNoise: data.knownNoise.with(5, 0.1) }, 3)).toBe(false);
});
