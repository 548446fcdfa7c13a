import { expect, test } from "vitest";
import { fixedAt } from "../../src/gp/covariance-model.js";
import { complete, oneStep } from "../../src/gp/work.js";
import { NotPositiveDefinite } from "../../src/linalg/index.js";
import { freeIndices, guarded, withPriors } from "../../src/training/hyperparameters.js";
import { expectClose } from "../support/tolerance.js";

const space = [{ lower: -9, upper: 9, mean: 1, sd: 2, start: 0 }, fixedAt(3)];

test("priors add their log density and its slope, and a fixed number adds nothing", () => {
  const objective = () => oneStep(() => ({ value: 10, gradient: Float64Array.of(5, 7) }));
  const { value, gradient } = complete(withPriors(objective, space)(Float64Array.of(5, 3)));
  expectClose([value, ...gradient], [8, 4, 7]);
  expect(freeIndices(space)).toEqual([0]);
});

test("a guard turns a failed factorisation into −∞, and lets other errors through", () => {
  const failing = (error) =>
    guarded(() =>
      oneStep(() => {
        throw error;
      }),
    )(new Float64Array(2));
  expect(complete(failing(new NotPositiveDefinite())).value).toBe(Number.NEGATIVE_INFINITY);
  expect(() => complete(failing(new RangeError()))).toThrow(RangeError);
});
