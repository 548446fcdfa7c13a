import { describe, test } from "vitest";
import { ExactPosterior } from "../../src/gp/exact.js";
import { evaluate } from "../../src/gp/expansion.js";
import { KERNEL_NAMES } from "../../src/gp/kernels.js";
import { gridSites, VALUE } from "../../src/gp/sites.js";
import { matrix, scope } from "../../src/linalg/index.js";
import { denseKernel, listSites } from "../support/dense.js";
import { moved, slope } from "../support/differences.js";
import { tabulate } from "../support/matrices.js";
import {
  covarianceOf,
  expectCovariance,
  observe,
  PARAMETERS,
  pointsInSquare,
  priorOf,
  randomSites,
  SITE_KINDS,
  sitesAt,
} from "../support/problems.js";
import { expectClose } from "../support/tolerance.js";

describe.each(KERNEL_NAMES)("the %s kernel with derivatives", (name) => {
  const covariance = covarianceOf(name);
  const dense = denseKernel(name, PARAMETERS.slice(0, 3));

  test.each(SITE_KINDS)("has its textbook blocks on %s", (kind) => {
    expectCovariance(covariance, dense, kind, 1e-14);
  });

  test("joins every kind of site to every other, at the same points and at others", () => {
    for (const left of SITE_KINDS) {
      for (const right of SITE_KINDS) {
        const [a, b] = [sitesAt(pointsInSquare(5, 1), left), sitesAt(pointsInSquare(19, 1), right)];
        scope(() =>
          expectClose(covariance.between(a, b), dense(listSites(a), listSites(b)), 1e-14),
        );
      }
    }
  });

  test("has blocks that are finite differences of its values", () => {
    const [x, y] = [Float64Array.of(0.1, -0.3), Float64Array.of(0.5, 0.4)];
    const at = (point, kind = "values") => sitesAt(matrix(1, 2, point), kind);
    const value = (p, q) => scope(() => covariance.between(at(p), at(q)).data[0]);
    const derive = (axis, point, f) =>
      axis === VALUE ? f(point) : slope((t) => f(moved(point, axis, t)));
    const expected = tabulate(3, 3, (i, j) =>
      derive(i - 1, x, (p) => derive(j - 1, y, (q) => value(p, q))),
    );
    scope(() =>
      expectClose(
        covariance.between(at(x, "full gradients"), at(y, "full gradients")),
        expected,
        1e-9,
      ),
    );
  });

  test("is continuous as two points merge", () => {
    const sites = (gap) =>
      gridSites(matrix(2, 2, Float64Array.of(0, 0, gap, -gap)), [0], [VALUE, 0, 1]);
    const merged = dense(listSites(sites(0)), listSites(sites(0)));
    for (const gap of [1e-14, 1e-60, 1e-200]) {
      scope(() => expectClose(covariance.between(sites(gap), sites(gap)), merged));
    }
  });

  test("reproduces noise-free values and gradients", () => {
    const noisy = observe(randomSites(6, "full gradients", 1));
    const data = { ...noisy, knownNoise: noisy.knownNoise.map(() => 0) };
    const posterior = new ExactPosterior(
      { ...priorOf(name, "linear"), noise: new Float64Array(2) },
      data,
    );
    expectClose(evaluate(posterior.mean, data.sites), data.values, 1e-10);
  });
});
