import { Matrix as Dense } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { addPointGradient } from "../../src/gp/covariance.js";
import { KERNEL_NAMES } from "../../src/gp/kernels.js";
import { matrix, Random } from "../../src/linalg/index.js";
import { denseKernel, listSites } from "../support/dense.js";
import { numericGradient } from "../support/differences.js";
import { fromDense, lowerTriangle, randomDense } from "../support/matrices.js";
import { covarianceOf, PARAMETERS, randomSites, SITE_KINDS, sitesAt } from "../support/problems.js";
import { expectClose } from "../support/tolerance.js";

const parameters = PARAMETERS.slice(0, 3);
const PAIRINGS = SITE_KINDS.flatMap((left) => SITE_KINDS.map((right) => [left, right]));

describe.each(KERNEL_NAMES)("the %s kernel's gradient of Σ W K", (name) => {
  const covariance = covarianceOf(name);
  const weighted = (at, a, b, weights) =>
    denseKernel(name, at)(listSites(a), listSites(b)).mul(weights).sum();

  /** Gradients are added to what is there, so each starts from ones. */
  const ones = (length) => new Float64Array(length).fill(1);
  const added = (sums) => sums.map((value) => value - 1);

  function expectParameterGradient(a, b, weights, lower) {
    const into = { parameters: ones(3) };
    covariance.addGradient(a, b, fromDense(weights), into, lower);
    const expected = numericGradient((at) => weighted(at, a, b, weights), parameters);
    expectClose(added(into.parameters), expected, 1e-10);
  }

  test.each(PAIRINGS)(
    "by its parameters matches finite differences: %s against %s",
    (left, right) => {
      const [a, b] = [randomSites(5, left, 1), randomSites(7, right, 2)];
      expectParameterGradient(a, b, randomDense(a.count, b.count, new Random(3)), false);
    },
  );

  test.each(SITE_KINDS)(
    "within one set of %s matches them, whole or on the lower triangle",
    (kind) => {
      const a = randomSites(6, kind, 1);
      const weights = randomDense(a.count, a.count, new Random(3));
      expectParameterGradient(a, a, weights, false);
      expectParameterGradient(a, a, lowerTriangle(weights), true);
    },
  );

  test.each(SITE_KINDS)("on the diagonal of %s matches them", (kind) => {
    const a = randomSites(6, kind, 1);
    const [weights, into] = [new Random(3).normals(a.count), ones(3)];
    covariance.addDiagonalGradient(a, weights, into);
    const expected = numericGradient(
      (at) => weighted(at, a, a, Dense.diag([...weights])),
      parameters,
    );
    expectClose(added(into), expected, 1e-10);
  });

  test.each(SITE_KINDS)(
    "by its points matches them against %s, directly or from derivative rows",
    (kind) => {
      const [a, b] = [randomSites(4, "values", 1), randomSites(7, kind, 2)];
      const weights = randomDense(a.count, b.count, new Random(3));
      const [direct, general] = [matrix(4, 2, ones(8)), matrix(4, 2, ones(8))];
      covariance.addGradient(a, b, fromDense(weights), { parameters: ones(3), points: direct });
      addPointGradient(covariance, a, b, fromDense(weights), general);
      const total = (x) => weighted(parameters, sitesAt(matrix(4, 2, x)), b, weights);
      const expected = numericGradient(total, a.points.data, 2e-4);
      expectClose(added(direct.data), expected, 1e-9);
      expectClose(added(general.data), expected, 1e-9);
    },
  );
});

test("derivative sites cannot be moved by their derivative rows", () => {
  const a = randomSites(1, "full gradients", 1);
  expect(() =>
    addPointGradient(covarianceOf("gaussian"), a, a, matrix(3, 3), matrix(1, 2)),
  ).toThrow(/Only value sites/);
});
