import { Matrix as Dense } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { SolvedPosterior } from "../../../src/gp/solved.js";
import { complete } from "../../../src/gp/work.js";
import { keep, matrix, Random, scope } from "../../../src/linalg/index.js";
import { blockProduct } from "../../../src/sparse/iterative/blocks.js";
import { exactSystem } from "../../../src/sparse/iterative/exact-system.js";
import { nearGroups } from "../../../src/sparse/iterative/local.js";
import { diagonalRoot } from "../../../src/sparse/iterative/low-rank.js";
import { seriesOf, seriesProduct } from "../../../src/sparse/iterative/series.js";
import { estimate, signProbes, solverOf } from "../../../src/sparse/iterative/system.js";
import { denseExact, denseKernel, listSites } from "../../support/dense.js";
import { numericGradient } from "../../support/differences.js";
import {
  covarianceOf,
  denseData,
  densePriorOf,
  expectProcess,
  observe,
  PARAMETERS,
  priorOf,
  randomSites,
  sitesAt,
} from "../../support/problems.js";
import { expectClose } from "../../support/tolerance.js";
import { expectEvidence, solveWithAllProbes } from "./support.js";

const along = (values) =>
  sitesAt(matrix(values.length, 2, Float64Array.from(values.flatMap((y) => [0.3, y]))));
/** Shuffled, with gaps and a repeat. */
const places = [...new Random(1).choose(41, 33), 0, 40, 7].map((k) => k / 21 - 1);
const randomRows = (rows, cols, seed) => matrix(rows, cols, new Random(seed).normals(rows * cols));
const asDense = ({ rows, cols, data }) => Dense.from1DArray(rows, cols, [...data]);

/** A preconditioner so small that the iteration has real work to do. */
function weakSystem(prior, data, kernel, reach) {
  const groups = () => (reach > 0 ? nearGroups(data.sites, [0.6, 0.9], 5, reach) : []);
  return complete(exactSystem(prior, data, 0, { kernel, groups, enough: { rank: 3, trace: 0.1 } }));
}

describe.each([
  ["cg", randomSites(30, "values", 1), 0],
  ["cg with derivatives", randomSites(16, "partial gradients", 2), 4],
  ["toeplitz", along(places), 4],
])("%s", (name, sites, reach) => {
  const [prior, data] = [priorOf("matern52", "linear"), observe(sites)];
  const kernel =
    name === "toeplitz"
      ? seriesProduct(prior.covariance, seriesOf(sites))
      : blockProduct(prior.covariance, sites);
  const system = weakSystem(prior, data, kernel, reach);
  const denseAt = (x) => denseExact(densePriorOf("matern52", "linear", x), denseData(data, x));

  test("the posterior, evidence and gradient are the dense ones", () => {
    const found = solveWithAllProbes(system);
    const posterior = new SolvedPosterior(prior, data, solverOf(system), found.solutions);
    expectProcess(posterior, denseAt(PARAMETERS), 1e-8);
    expectEvidence(found, denseAt);
  });

  test("random probes estimate the evidence", () => {
    const { score } = complete(estimate(system, signProbes(400, sites.count, new Random(1))));
    expect(Math.abs(score.evidence - denseAt(PARAMETERS).evidence)).toBeLessThan(0.75);
  });
});

test("products and gradients add up over several blocks", () => {
  const sites = randomSites(400, "values", 3);
  const kernel = blockProduct(covarianceOf("gaussian"), sites);
  const [left, right] = [randomRows(2, 400, 1), randomRows(2, 400, 2)];
  const whole = (x) =>
    scope(() => asDense(keep(covarianceOf("gaussian", x).between(sites, sites))));
  expectClose(complete(kernel.times(left)), asDense(left).mmul(whole(PARAMETERS)));
  const gradient = new Float64Array(3);
  complete(kernel.addGradient(left, right, gradient));
  const form = (x) => asDense(left).mmul(whole(x)).dot(asDense(right));
  expectClose(gradient, numericGradient(form, PARAMETERS.slice(0, 3)), 1e-8);
});

test("a series printed to six digits is multiplied at its printed coordinates", () => {
  const sites = along(places.map((y) => Number(y.toPrecision(6))));
  const rows = randomRows(2, sites.count, 1);
  const dense = denseKernel("matern32", PARAMETERS.slice(0, 3))(listSites(sites), listSites(sites));
  const kernel = seriesProduct(covarianceOf("matern32"), seriesOf(sites));
  expectClose(complete(kernel.times(rows)), asDense(rows).mmul(dense), 1e-13);
});

test.each([
  ["uneven", [0, 1, 2.001, 3]],
  ["mostly missing", [0, 1, 5, 11]],
])("%s places are no series", (_, values) => {
  expect(seriesOf(along(values))).toBeUndefined();
});

test("a solve that cannot converge says so", () => {
  const noise = new Float64Array(4).fill(1);
  const indefinite = {
    noise,
    preconditioner: diagonalRoot(noise),
    kernel: {
      *times(rows) {
        yield;
        return { ...rows, data: rows.data.map((value) => -2 * value) };
      },
    },
  };
  expect(() => scope(() => solverOf(indefinite).solveRows(randomRows(1, 4, 1)))).toThrow(
    /did not converge.*larger noise/,
  );
});
