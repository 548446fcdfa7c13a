import { Matrix as Dense, inverse } from "ml-matrix";
import { expect, test } from "vitest";
import { fixedAt } from "../../src/gp/covariance-model.js";
import { complete, oneStep } from "../../src/gp/work.js";
import { Random } from "../../src/linalg/index.js";
import { plausibleValues } from "../../src/training/plausible.js";
import { expectClose } from "../support/tolerance.js";

const WIDE = { lower: -50, upper: 50, mean: 0, sd: 10, start: 0 };

function draw(density, space, top, pairs) {
  const x = Float64Array.from(top);
  const posterior = {
    space,
    objective: (at) => oneStep(() => density(at)),
    value: (at) => density(at).value,
  };
  const work = plausibleValues(posterior, { x, history: [], ...density(x) }, pairs, new Random(1));
  return new Dense(complete(work).map((values) => [...values]));
}

function normal(centre, covariance) {
  const precision = inverse(covariance);
  return (x) => {
    const offset = Dense.columnVector(centre.map((value, i) => x[i] - value));
    const gradient = precision.mmul(offset).neg();
    return { value: 0.5 * offset.dot(gradient), gradient: Float64Array.from(gradient.to1DArray()) };
  };
}

/** The logarithm of a gamma variable of shape 2, less its mode: a long tail to the left. */
const logGamma = ([x]) => ({
  value: 2 * (x - Math.exp(x)),
  gradient: Float64Array.of(2 - 2 * Math.exp(x)),
});

test("draws from a normal density have its mean and covariance", () => {
  const covariance = new Dense([
    [0.5, -0.3],
    [-0.3, 0.4],
  ]);
  const draws = draw(normal([1, -2], covariance), [WIDE, { ...WIDE, sd: 3 }], [1, -2], 2000);
  expect(draws.rows).toBe(4000);
  // Mirrored pairs make the mean exact. The covariance has a standard error of 3 %.
  expectClose(draws.mean("column"), [1, -2], 1e-9);
  const centred = draws.center("column");
  expectClose(centred.transpose().mmul(centred).div(draws.rows), covariance, 0.08);
});

test("draws from a skewed density follow its long tail", () => {
  const draws = draw(logGamma, [WIDE], [0], 2000)
    .getColumn(0)
    .sort((a, b) => a - b);
  // At the normal quantiles ±1 and ±2, the log density has fallen by 1/2 and 2.
  const quantiles = [0.02275, 0.15866, 0.84134, 0.97725].map(
    (share) => draws[Math.floor(share * draws.length)],
  );
  expectClose(quantiles, [-1.8414, -0.8012, 0.6327, 1.1462], 0.04);
});

test("draws keep to their bounds, and fixed numbers stay fixed", () => {
  const space = [{ ...WIDE, lower: -0.5, upper: 0.2 }, fixedAt(3)];
  const draws = draw(normal([0, 3], Dense.eye(2)), space, [0, 3], 50);
  expect([draws.minColumn(0), draws.maxColumn(0)]).toEqual([-0.5, 0.2]);
  expect(new Set(draws.getColumn(1))).toEqual(new Set([3]));
});

test("draws stay finite beside a region where the density is zero", () => {
  const smooth = normal([0], Dense.eye(1));
  const walled = (x) =>
    x[0] > 1 ? { value: Number.NEGATIVE_INFINITY, gradient: new Float64Array(1) } : smooth(x);
  expect(draw(walled, [WIDE], [0], 50).to1DArray().every(Number.isFinite)).toBe(true);
});
