import { expect, test } from "vitest";
import { handicapped, weigh } from "../../src/selection/judge.js";
import { expectClose } from "../support/tolerance.js";

/** A trial whose held-out values are all missed by one amount in each folding. */
const missing = (evidence, ...sizes) => ({
  evidence,
  misses: sizes.map((size) => [
    { errors: Float64Array.of(size, -size), sd: Float64Array.of(size, size) },
  ]),
});
const worth = (...rows) => rows.map((own) => ({ foldOf: new Map(), worth: own }));
const odds = (trials, folds) => {
  const [first, second] = weigh(trials, folds);
  return Math.log(first / second);
};

test("with equal errors, the evidence of n rows counts over √n", () => {
  expectClose(odds([missing(12, 1), missing(0, 1)], worth(16)), 3);
  expectClose(odds([handicapped(missing(12, 1), { odds: 6 }), missing(0, 1)], worth(16)), 1.5);
});

test("with equal evidence, a weight falls as the 6th power of the error, and rises as the 8th of the density", () => {
  expectClose(odds([missing(0, 1), missing(0, 2)], worth(12)), 14 * Math.LN2, 1e-6);
  const overconfident = {
    evidence: 0,
    misses: [[{ errors: Float64Array.of(1), sd: Float64Array.of(0.1) }]],
  };
  // Student's t with 4 degrees of freedom.
  const density = (sd) => (1 + sd ** -2 / 4) ** -2.5 / sd;
  expectClose(
    odds([missing(0, 1), overconfident], worth(12)),
    8 * Math.log(density(1) / density(0.1)),
    1e-5,
  );
});

test("on sweeps, overwhelming evidence loses to the error between them", () => {
  const [close, sound] = [missing(350, 1e-5, 5), missing(0, 1e-3, 0.1)];
  expect(weigh([close, sound], worth(150, 16))[1]).toBeGreaterThan(0.999);
});

test("a candidate that failed gets no weight", () => {
  expect([...weigh([missing(Number.NaN, 1), missing(0, 1)], worth(10))]).toEqual([0, 1]);
});
