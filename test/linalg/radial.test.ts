import fc from "fast-check";
import { Matrix as Dense } from "ml-matrix";
import { expect, test } from "vitest";
import {
  matrix,
  Random,
  radialFill,
  radialSums,
  row,
  scope,
  vector,
} from "../../src/linalg/index.js";
import { fenced, fromDense, lowerTriangle, randomDense, tabulate } from "../support/matrices.js";
import { expectClose } from "../support/tolerance.js";
import { forAll, sizes } from "./sizes.js";

const SHAPES = [
  [1, 0.5, 0.25, 0],
  [-2, 1, 0, 1],
  [3, -1, 0.5, 3],
] as const;

const cases = fc.record({
  rows: sizes,
  cols: sizes,
  dims: fc.constantFrom(1, 2, 3, 7),
  root: fc.boolean(),
  lower: fc.boolean(),
  views: fc.boolean(),
});

/** A problem, its points, and each shape's matrix worked out with Math.exp. Needs a scope. */
function pose({ rows, cols, dims, root, lower, views }, random) {
  const a = randomDense(rows, dims, random);
  const b = lower ? a : randomDense(cols, dims, random);
  const place = (points) => (views ? fenced(points).view : fromDense(points));
  const expected = SHAPES.map(([c0, c1, c2, pole]) =>
    tabulate(a.rows, b.rows, (i, j) => {
      const scaled = 0.7 * a.getRow(i).reduce((total, x, k) => total + (x - b.get(j, k)) ** 2, 0);
      const t = root ? Math.sqrt(scaled) : scaled;
      if ((lower && j > i) || (pole > 0 && t === 0)) return 0;
      return ((c0 + c1 * t + c2 * t * t) * Math.exp(-t)) / t ** pole;
    }),
  );
  const problem = { a: place(a), b: place(b), rate: 0.7, root, shapes: SHAPES, lower };
  return { problem, a, b, expected };
}

test("the fill gives every shape of every pair's distance", () => {
  forAll(cases, (drawn, random) =>
    scope(() => {
      const { problem, expected } = pose(drawn, random);
      for (const [k, filled] of radialFill(problem).entries())
        expectClose(filled, expected[k], 1e-14);
    }),
  );
});

test("the sums weigh the first shape, and two moments of the second along each input", () => {
  forAll(cases, (drawn, random) =>
    scope(() => {
      const { problem, a, b, expected } = pose(drawn, random);
      const weights = randomDense(a.rows, b.rows, random);
      const sums = tabulate(a.rows, 2 * a.columns + 1, (i, k) => {
        const [axis, power] = [Math.floor((k - 1) / 2), 2 - (k % 2)];
        const term = (j) =>
          k === 0
            ? expected[0].get(i, j)
            : expected[1].get(i, j) * (a.get(i, axis) - b.get(j, axis)) ** power;
        return weights.getRow(i).reduce((total, weight, j) => total + weight * term(j), 0);
      });
      const given = drawn.lower ? lowerTriangle(weights, Number.NaN) : weights;
      expectClose(radialSums(problem, fenced(given).view), sums, 1e-13);
    }),
  );
});

/** shape(x²) for each x. */
function fromOrigin(x, shape) {
  const [a, b] = [fromDense(Dense.zeros(1, 1)), matrix(x.length, 1, x)];
  const problem = { a, b, rate: 1, root: false, shapes: [shape], lower: false };
  return scope(() => [...row(radialFill(problem)[0], 0)]);
}

test("the vector exponential is within 2 ulp of Math.exp", () => {
  const random = new Random(1);
  const x = vector(40_001, (i) =>
    i % 2 ? 9.999 * random.uniform() : 10 ** (-9 * random.uniform()),
  );
  const ratios = fromOrigin(x, [1, 0, 0, 0]).map((value, i) => value / Math.exp(-x[i] * x[i]));
  expectClose(
    ratios,
    x.map(() => 1),
    2 * Number.EPSILON,
  );
});

test("the fill is exactly 1 at no distance, and exactly 0 far away", () => {
  const x = Float64Array.of(0, 10.01, 27, 1e3, 1e100, 1e200);
  expect(fromOrigin(x, [1, 1, 1, 0])).toEqual([1, 0, 0, 0, 0, 0]);
});
