import fc from "fast-check";
import { Matrix as Dense } from "ml-matrix";
import { expect, test } from "vitest";
import {
  addColumnGram,
  addProduct,
  addRowGram,
  matrix,
  product,
  Random,
  scope,
  withThreads,
  zeros,
} from "../../src/linalg/index.js";
import { fenced, fromDense, lowerTriangle, randomDense } from "../support/matrices.js";
import { expectClose } from "../support/tolerance.js";
import { forAll, sizes } from "./sizes.js";

const FORMS = [false, true].flatMap((transposeA) =>
  [false, true].map((transposeB) => ({ transposeA, transposeB })),
);
const stored = (a, transposed) => (transposed ? a.transpose() : a);

test.each(FORMS)("a product adds to its view and nothing else, at any size: %o", (form) => {
  forAll(fc.tuple(sizes, sizes, sizes, fc.boolean()), ([rows, cols, depth, lasting], random) => {
    const [a, b] = [randomDense(rows, depth, random), randomDense(depth, cols, random)];
    const c = randomDense(rows, cols, random);
    const place = (operand) => (lasting ? fromDense(operand) : fenced(operand).view);
    scope(() => {
      const { view, intact } = fenced(c);
      const [left, right] = [stored(a, form.transposeA), stored(b, form.transposeB)].map(place);
      addProduct(view, -0.7, left, right, form);
      expectClose(view, a.mmul(b).mul(-0.7).add(c), 1e-14);
      expect(intact()).toBe(true);
    });
  });
});

test.each(FORMS)("a product is right past the cache block and the depth sweep: %o", (form) => {
  const random = new Random(1);
  const [a, b] = [randomDense(197, 261, random), randomDense(261, 195, random)];
  const [left, right] = [stored(a, form.transposeA), stored(b, form.transposeB)].map(fromDense);
  scope(() =>
    expectClose(
      withThreads(1, () => product(left, right, form)),
      a.mmul(b),
      1e-14,
    ),
  );
});

test("symmetric updates add the Gram matrix to the lower triangle", () => {
  forAll(
    fc.tuple(fc.oneof(sizes, fc.constant(101)), sizes),
    ([size, depth], random) => {
      const [a, c] = [randomDense(size, depth, random), randomDense(size, size, random)];
      const expected = lowerTriangle(a.mmul(a.transpose()).mul(2).add(c));
      scope(() => {
        const [byRows, byColumns] = [fenced(c), fenced(c)];
        addRowGram(byRows.view, 2, fenced(a).view);
        addColumnGram(byColumns.view, 2, fromDense(a.transpose()));
        for (const { view, intact } of [byRows, byColumns]) {
          expectClose(lowerTriangle(view), expected, 1e-14);
          expect(intact()).toBe(true);
        }
      });
    },
    30,
  );
});

test.each([1, 6, 53, 263])(
  "skipping the zeros of an upper triangle of size %i changes nothing",
  (size) => {
    const random = new Random(size);
    const upper = lowerTriangle(randomDense(size, size, random)).transpose();
    const b = randomDense(size, 9, random);
    scope(() =>
      expectClose(product(fromDense(upper), fromDense(b), { upperA: true }), upper.mmul(b), 1e-14),
    );
  },
);

test("a view of a lasting matrix can be an operand", () => {
  const wide = randomDense(5, 7, new Random(1));
  const narrow = { ...fromDense(wide), cols: 3 };
  const expected = wide.subMatrix(0, 4, 0, 2).mmul(Dense.ones(3, 2));
  scope(() => expectClose(product(narrow, fromDense(Dense.ones(3, 2))), expected, 1e-15));
});

test("a product refuses to write to a lasting matrix", () => {
  scope(() =>
    expect(() => addProduct(matrix(2, 2), 1, zeros(2, 2), zeros(2, 2))).toThrow(/scratch/),
  );
});
