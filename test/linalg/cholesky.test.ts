import fc from "fast-check";
import { Matrix as Dense } from "ml-matrix";
import { describe, expect, test } from "vitest";
import {
  cholesky,
  choleskyWithJitter,
  copy,
  LEAST_JITTER,
  NotPositiveDefinite,
  Random,
  scope,
} from "../../src/linalg/index.js";
import {
  fenced,
  fromDense,
  lowerTriangle,
  randomFactor,
  tabulate,
  toDense,
} from "../support/matrices.js";
import { expectClose } from "../support/tolerance.js";
import { forAll, sizes } from "./sizes.js";

const square = (l) => l.mmul(l.transpose());

describe("cholesky", () => {
  test("recovers the factor from the lower triangle alone, within its view", () => {
    forAll(
      fc.oneof(sizes, fc.constantFrom(97, 130)),
      (size, random) => {
        const l = randomFactor(size, random);
        scope(() => {
          const { view, intact } = fenced(lowerTriangle(square(l), Number.NaN));
          expect(cholesky(view)).toBe(true);
          expectClose(view, l, 1e-14);
          expect(intact()).toBe(true);
        });
      },
      30,
    );
  });

  test.each([-1, 0, Number.NaN, Number.POSITIVE_INFINITY])(
    "fails wherever the diagonal holds %d",
    (bad) => {
      const a = square(randomFactor(101, new Random(1)));
      for (const at of [0, 30, 52, 100]) {
        expect(scope(() => cholesky(copy(fromDense(a.clone().set(at, at, bad)))))).toBe(false);
      }
    },
  );

  test("fails on an indefinite matrix with a positive diagonal", () => {
    const a = Dense.eye(70).set(69, 2, 1.01);
    expect(scope(() => cholesky(copy(fromDense(a))))).toBe(false);
  });
});

describe("jitter", () => {
  function factorise(a, first = 0) {
    return scope(() => {
      const { factor, jitter } = choleskyWithJitter(() => copy(fromDense(a)), first);
      return { factor: toDense(factor), jitter };
    });
  }

  /** A unit diagonal, and the least eigenvalue −excess. */
  const overCorrelated = (excess) => tabulate(2, 2, (i, j) => (i === j ? 1 : 1 + excess));

  test("is zero for a sound matrix, in any units", () => {
    const a = square(randomFactor(60, new Random(1)));
    for (const unit of [1e-30, 1, 1e30]) expect(factorise(Dense.mul(a, unit)).jitter).toBe(0);
  });

  test("is the least for a singular matrix, or one whose pivot is near rounding", () => {
    expect(factorise(Dense.ones(5, 5)).jitter).toBe(LEAST_JITTER);
    expect(factorise(overCorrelated(-1e-14)).jitter).toBe(LEAST_JITTER);
  });

  test.each([-11, -8, -5, -2])("grows to 1e%i and no further when that is enough", (power) => {
    expectClose(factorise(overCorrelated(0.3 * 10 ** power)).jitter, 10 ** power, 1e-14);
  });

  test("is relative to each row's own diagonal", () => {
    const units = Dense.diag([1e-8, 1e8]);
    const a = overCorrelated(3e-5);
    const { factor, jitter } = factorise(units.mmul(a).mmul(units));
    expectClose(jitter, 1e-4, 1e-14);
    expectClose(
      square(Dense.diag([1e8, 1e-8]).mmul(factor)),
      Dense.eye(2).mul(jitter).add(a),
      1e-15,
    );
  });

  test("starts where it is told to", () => {
    const { factor, jitter } = factorise(Dense.diag([4, 9]), 1e-3);
    expect(jitter).toBe(1e-3);
    expectClose(square(factor), Dense.diag([4.004, 9.009]), 1e-15);
  });

  test("gives up on a matrix that is far from positive definite", () => {
    expect(() => factorise(overCorrelated(0.5))).toThrow(NotPositiveDefinite);
    expect(() => factorise(overCorrelated(Number.NaN))).toThrow(NotPositiveDefinite);
  });
});
