import fc from "fast-check";
import { Matrix as Dense, determinant, inverse } from "ml-matrix";
import { expect, test } from "vitest";
import {
  backSolve,
  backSolveRows,
  forwardSolve,
  forwardSolveRows,
  inverseFromFactor,
  invertTransposed,
  logDeterminant,
  Random,
  scope,
} from "../../src/linalg/index.js";
import {
  fenced,
  fromDense,
  lowerTriangle,
  randomDense,
  randomFactor,
  toDense,
} from "../support/matrices.js";
import { expectClose } from "../support/tolerance.js";
import { forAll, sizes } from "./sizes.js";

test("solves by rows undo products with L and Lᵀ, within their view", () => {
  forAll(fc.tuple(sizes, sizes, fc.boolean()), ([size, rows, lasting], random) => {
    const [l, x] = [randomFactor(size, random), randomDense(rows, size, random)];
    scope(() => {
      const onlyLower = lowerTriangle(l, Number.NaN);
      const factor = lasting ? fromDense(onlyLower) : fenced(onlyLower).view;
      const [forward, back] = [fenced(x.mmul(l.transpose())), fenced(x.mmul(l))];
      expectClose(forwardSolveRows(factor, forward.view), x, 1e-14);
      expectClose(backSolveRows(factor, back.view), x, 1e-14);
      expect(forward.intact() && back.intact()).toBe(true);
    });
  });
});

test("solves of one vector undo products with L and Lᵀ", () => {
  forAll(
    sizes,
    (size, random) => {
      const [l, x] = [randomFactor(size, random), randomDense(size, 1, random)];
      scope(() => {
        const { view } = fenced(l);
        expectClose(forwardSolve(view, l.mmul(x).to1DArray()), x.to1DArray(), 1e-14);
        expectClose(backSolve(view, l.transpose().mmul(x).to1DArray()), x.to1DArray(), 1e-14);
      });
    },
    30,
  );
});

test.each([0, 1, 3, 17, 67, 261])("the inverses of size %i multiply to the identity", (size) => {
  const l = randomFactor(size, new Random(size));
  scope(() => {
    const upper = toDense(invertTransposed(fromDense(l)));
    expectClose(upper.mmul(l.transpose()), Dense.eye(size), 1e-14);
    const expected = lowerTriangle(upper.mmul(upper.transpose()));
    expectClose(lowerTriangle(inverseFromFactor(fromDense(l))), expected, 1e-14);
  });
});

test("the inverse can overwrite its own factor, and stays within that view", () => {
  const l = randomFactor(13, new Random(1));
  scope(() => {
    const { view, intact } = fenced(l);
    inverseFromFactor(view, view);
    expectClose(lowerTriangle(view), lowerTriangle(inverse(l.mmul(l.transpose()))), 1e-14);
    expect(intact()).toBe(true);
  });
});

test("the log determinant is that of L Lᵀ, even where the determinant overflows", () => {
  const l = randomFactor(9, new Random(1));
  expectClose(logDeterminant(fromDense(l)), Math.log(determinant(l.mmul(l.transpose()))), 1e-14);
  expectClose(logDeterminant(fromDense(Dense.eye(9).mul(1e100))), 1800 * Math.LN10, 1e-14);
});
