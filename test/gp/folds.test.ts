import { describe, expect, test } from "vitest";
import { ExactPosterior } from "../../src/gp/exact.js";
import { findFoldings, setPointsOf } from "../../src/gp/folds.js";
import { sitesOfRuns } from "../../src/gp/observations.js";
import { matrix, Random } from "../../src/linalg/index.js";
import { denseExact, splitByPoint } from "../support/dense.js";
import { latinHypercube } from "../support/functions.js";
import {
  denseData,
  densePriorOf,
  observe,
  PARAMETERS,
  priorOf,
  randomSites,
  SITE_KINDS,
} from "../support/problems.js";
import { crossed, evenly } from "../support/sweeps.js";
import { expectClose } from "../support/tolerance.js";

const foldingsOf = (points, labels?) =>
  findFoldings(
    matrix(points.length, points[0].length, Float64Array.from(points.flat())),
    labels,
  ).slice(1);
const shapeOf = ({ inputs, folds }) => [inputs, folds.map(({ length }) => length)];

describe("the ways to hold rows out", () => {
  test("a scattered table has only single rows, also when it is rounded", () => {
    for (let seed = 1; seed <= 20; seed++) {
      const points = latinHypercube(10 * seed, 3, seed);
      expect(foldingsOf(points)).toEqual([]);
      expect(foldingsOf(points.map((x) => x.map((value) => Number(value.toFixed(3)))))).toEqual([]);
    }
  });

  test("a grid has the inner slices of each input", () => {
    expect(foldingsOf(crossed(evenly(4), [0, 0.1, 0.15, 0.6, 1])).map(shapeOf)).toEqual([
      [[0], [5, 5]],
      [[1], [4, 4, 4]],
    ]);
  });

  test("set points are found though no two rows share a value", () => {
    const random = new Random(1);
    const measured = crossed(evenly(5), evenly(12)).map(([mach]) => mach + 0.003 * random.normal());
    expect(setPointsOf(Float64Array.from(measured)).map((rows) => [rows[0], rows.length])).toEqual(
      [0, 12, 24, 36, 48].map((first) => [first, 12]),
    );
  });

  test("the inputs of one geometry make one folding between them", () => {
    const shapes = latinHypercube(6, 2, 1);
    const points = shapes.flatMap(([a]) =>
      latinHypercube(5, 1, 99 * a).map(([c]) => [a, 1 - a, c]),
    );
    expect(foldingsOf(points).map(shapeOf)).toEqual([
      [
        [0, 1],
        [5, 5, 5, 5],
      ],
    ]);
  });

  test("labels overrule the data", () => {
    const labels = Array.from({ length: 20 }, (_, i) => i % 2);
    expect(foldingsOf(crossed(evenly(4), evenly(5)), labels).map(shapeOf)).toEqual([
      [[], [10, 10]],
    ]);
  });
});

test.each(SITE_KINDS)("folds of %s are held out as refitting without them would", (kind) => {
  const data = observe(randomSites(9, kind, 1));
  const rows = splitByPoint(denseData(data, PARAMETERS)).map(({ held }) => held);
  const joined = (some) =>
    Object.fromEntries(
      Object.keys(rows[0]).map((key) => [key, some.flatMap((own) => [...own[key]])]),
    );
  const folds = [[0, 4, 5], [1], [2, 8]];
  const sets = folds.map((runs) => sitesOfRuns(data, Int32Array.from(runs)));
  const [held] = new ExactPosterior(priorOf("matern52", "linear"), data).leaveFoldsOut(data, [
    sets,
  ]);
  for (const [k, runs] of folds.entries()) {
    const [own, rest] = [true, false].map((side) =>
      joined(rows.filter((_, i) => runs.includes(i) === side)),
    );
    const refit = denseExact(densePriorOf("matern52", "linear"), rest);
    const variance = refit.covariance(own.sites, own.sites).diag();
    expectClose(
      Array.from(sets[k], (i) => held.mean[i]),
      refit.mean(own.sites),
      1e-9,
    );
    expectClose(
      Array.from(sets[k], (i) => held.variance[i]),
      variance.map((value, i) => value + own.noise[i]),
      1e-9,
    );
  }
});
