import fc from "fast-check";
import { Matrix as Dense } from "ml-matrix";
import { expect, test } from "vitest";
import {
  addOuter,
  addRows,
  beside,
  clearUpper,
  keep,
  mirrorLower,
  rootMeanSquare,
  rowDots,
  scaleRows,
  scope,
  standardDeviation,
  takeRows,
  times,
  transpose,
  transposeTimes,
} from "../../src/linalg/index.js";
import { fenced, lowerTriangle, randomDense, tabulate } from "../support/matrices.js";
import { expectClose } from "../support/tolerance.js";
import { forAll, sizes } from "./sizes.js";

const shapes = fc.tuple(sizes, sizes);
const asColumn = (values) => tabulate(values.length, 1, (i) => values[i]);

test("products with vectors match the dense ones, on views", () => {
  forAll(
    shapes,
    ([rows, cols], random) => {
      const [a, b] = [randomDense(rows, cols, random), randomDense(rows, cols, random)];
      const [u, v] = [random.normals(rows), random.normals(cols)];
      scope(() => {
        const { view } = fenced(a);
        expectClose(times(view, v), a.mmul(asColumn(v)).to1DArray());
        expectClose(transposeTimes(view, u), a.transpose().mmul(asColumn(u)).to1DArray());
        expectClose(rowDots(view, keep(fenced(b).view)), a.mmul(b.transpose()).diag());
      });
    },
    30,
  );
});

test("updates by rows change their view and nothing else", () => {
  forAll(
    shapes,
    ([rows, cols], random) => {
      const [a, b] = [randomDense(rows, cols, random), randomDense(rows, cols, random)];
      const [u, v] = [random.normals(rows), random.normals(cols)];
      scope(() => {
        const { view, intact } = fenced(a);
        addOuter(addRows(scaleRows(view, u), 3, fenced(b).view), 2, u, v);
        const entry = (i, j) => u[i] * a.get(i, j) + 3 * b.get(i, j) + 2 * u[i] * v[j];
        expectClose(view, tabulate(rows, cols, entry), 1e-15);
        expect(intact()).toBe(true);
      });
    },
    30,
  );
});

test("rearranging a view moves its entries exactly", () => {
  forAll(
    sizes,
    (size, random) => {
      const a = randomDense(size, size, random);
      const order = random.choose(size, 5);
      scope(() => {
        const { view, intact } = fenced(a);
        expectClose(transpose(view), a.transpose(), 0);
        expectClose(
          takeRows(view, order),
          tabulate(order.length, size, (i, j) => a.get(order[i], j)),
          0,
        );
        expectClose(
          beside(view, view),
          tabulate(size, 2 * size, (i, j) => a.get(i, j % size)),
          0,
        );
        expectClose(
          mirrorLower(view),
          tabulate(size, size, (i, j) => a.get(Math.max(i, j), Math.min(i, j))),
          0,
        );
        expectClose(clearUpper(view), lowerTriangle(a), 0);
        expect(intact()).toBe(true);
      });
    },
    20,
  );
});

test.each([1e-200, 1, 1e200])("spreads of numbers near %d neither overflow nor vanish", (unit) => {
  const values = Dense.rowVector([1, -7]).mul(unit).to1DArray();
  expectClose(rootMeanSquare(values), 5 * unit, 1e-15);
  expectClose(standardDeviation(values), 4 * unit, 1e-15);
});

test("equal values have a standard deviation of exactly zero", () => {
  expect(standardDeviation([0.1, 0.1, 0.1])).toBe(0);
});
