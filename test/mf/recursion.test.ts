import { Matrix as Dense } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { Basis } from "../../src/gp/basis.js";
import { ExactPosterior } from "../../src/gp/exact.js";
import { denseExact, denseKernel, denseLeaveOut } from "../support/dense.js";
import {
  denseData,
  densePriorOf,
  expectProcess,
  observe,
  PARAMETERS,
  priorOf,
  randomSites,
} from "../support/problems.js";
import { expectClose } from "../support/tolerance.js";
import { above, fitLevel, lowest, RHOS } from "./levels.js";

function expectLevel({ posterior, score, dense }, tolerance = 1e-11) {
  expectClose(
    [score.evidence, score.logLikelihood],
    [dense.evidence, dense.logLikelihood],
    tolerance,
  );
  expectClose(posterior.coefficients, dense.coefficients, tolerance);
  expectProcess(posterior, dense, tolerance);
}

describe.each(Object.entries(RHOS))("with a %s ρ", (_, rho) => {
  describe.each(["values", "partial gradients"])("on %s", (kind) => {
    test.each([
      ["exact", "exact"],
      ["exact", "vfe"],
      ["exact", "fitc"],
      ["exact", "mixture"],
      ["vfe", "exact"],
      ["fitc", "vfe"],
    ])("%s on top of %s matches the dense recursion", (upper, lower) => {
      const data = observe(randomSites(6, kind, 2), 2);
      expectLevel(fitLevel(above(lowest(lower, kind), rho), upper, data));
    });

    test("an upper level leaves each point out as refitting would", () => {
      const [level, data] = [above(lowest("exact"), rho), observe(randomSites(6, kind, 2), 2)];
      const held = new ExactPosterior(level.at(), data).leaveOut(data);
      const refitted = denseLeaveOut((rows) => denseExact(level.dense, rows), denseData(data));
      expectClose(held.mean, refitted.mean, 1e-11);
      expectClose(held.variance, refitted.variance, 1e-11);
    });
  });

  test.each([
    ["exact", "exact", "exact", "values"],
    ["exact", "exact", "vfe", "partial gradients"],
    ["exact", "fitc", "exact", "partial gradients"],
  ])("%s on %s on %s matches the dense recursion on %s", (top, middle, bottom, kind) => {
    const second = fitLevel(
      above(lowest(bottom), rho),
      middle,
      observe(randomSites(5, kind, 2), 2),
    );
    const third = fitLevel(
      above(
        second,
        rho.map((weight) => -1.5 * weight),
      ),
      top,
      observe(randomSites(4, kind, 3), 3),
    );
    expectLevel(third);
  });
});

test("with ρ known, two noisy levels at different points give Kennedy and O'Hagan's joint model", () => {
  const [cheap, costly] = [
    observe(randomSites(10, "partial gradients", 1)),
    observe(randomSites(5, "full gradients", 2), 2),
  ];
  const lower = { posterior: new ExactPosterior(priorOf("matern52", "no"), cheap), dense: {} };
  const prior = above(lower, [0.8]).at();
  const basis = new Basis([{ ...prior.basis.terms[0], priorSd: 0 }]);
  const posterior = new ExactPosterior({ ...prior, basis }, costly);

  // One process over both levels, with output 1 scores for the cheap one.
  const [shared, own] = ["matern52", "gaussian"].map((name) =>
    denseKernel(name, PARAMETERS.slice(0, 3)),
  );
  const scaled = (kernel, a, b, byOutput) => {
    const [left, right] = [a, b].map((sites) =>
      Dense.diag(sites.map((site) => byOutput[site.output])),
    );
    return left.mmul(kernel(a, b)).mmul(right);
  };
  const covariance = (a, b) => scaled(shared, a, b, [0.8, 1]).add(scaled(own, a, b, [1, 0]));
  const [low, high] = [denseData(cheap), denseData(costly)];
  const joint = denseExact(
    { terms: [], covariance },
    {
      sites: [...low.sites.map((site) => ({ ...site, output: 1 })), ...high.sites],
      values: [...low.values, ...high.values],
      noise: [...low.noise, ...high.noise],
    },
  );
  expectProcess(posterior, joint, 1e-11);
  expectClose(lower.posterior.score.evidence + posterior.score.evidence, joint.evidence);
});

test("with ρ known to be zero, the lower level changes nothing", () => {
  const data = observe(randomSites(6, "partial gradients", 2), 2);
  const prior = above(lowest("exact"), [0]).at();
  const [rho, constant] = prior.basis.terms;
  const posterior = new ExactPosterior(
    { ...prior, basis: new Basis([{ ...rho, priorSd: 0 }, constant]) },
    data,
  );
  expectProcess(
    posterior,
    denseExact(densePriorOf("gaussian", "constant"), denseData(data)),
    1e-11,
  );
});

test("the mean of two levels merges the sums over the lower level's sites into one", () => {
  const { mean } = fitLevel(
    above(lowest("exact"), RHOS.constant),
    "exact",
    observe(randomSites(6, "values", 2)),
  ).posterior;
  const counts = ({ kernels, products }) => [
    ...kernels.map((term) => term.sites.count),
    ...[...products.values()].flatMap(counts),
  ];
  // The upper sites appear under the discrepancy's kernel, and under the lower level's.
  expect(counts(mean).sort((a, b) => a - b)).toEqual([6, 6, 10]);
});
