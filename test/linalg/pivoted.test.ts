import fc from "fast-check";
import { Matrix as Dense } from "ml-matrix";
import { expect, test } from "vitest";
import { copy, pivotedCholesky, Random, range, scope } from "../../src/linalg/index.js";
import { fromDense, randomDense, tabulate, toDense } from "../support/matrices.js";
import { expectClose } from "../support/tolerance.js";
import { forAll, sizes } from "./sizes.js";

function pivot(a, limits) {
  const entries = (rows, cols) => {
    const chosen = rows ?? range(0, a.rows);
    return copy(
      fromDense(tabulate(chosen.length, cols.length, (i, j) => a.get(chosen[i], cols[j]))),
    );
  };
  return scope(() => {
    const result = pivotedCholesky({ diagonal: Float64Array.from(a.diag()), entries }, limits);
    return {
      pivots: [...result.pivots],
      factor: toDense(result.factor),
      residual: [...result.residual],
    };
  });
}

/** An exponential kernel with an uneven diagonal: of full rank, and with no ties. */
function kernelMatrix(size, random) {
  const x = Array.from({ length: size }, () => 4 * random.uniform());
  const sd = x.map(() => 1 + random.uniform());
  return tabulate(size, size, (i, j) => sd[i] * sd[j] * Math.exp(-Math.abs(x[i] - x[j])));
}

test("the factor is exact on its pivots' columns, and the residual is what it leaves", () => {
  forAll(
    fc.tuple(fc.oneof(sizes, fc.constant(205)), sizes),
    ([size, rank], random) => {
      const a = kernelMatrix(size, random);
      const { pivots, factor, residual } = pivot(a, { rank, tolerance: 0 });
      expect(new Set(pivots).size).toBe(Math.min(size, rank));
      const rebuilt = factor.mmul(factor.transpose());
      const onPivots = (b) => tabulate(size, pivots.length, (i, k) => b.get(i, pivots[k]));
      expectClose(onPivots(rebuilt), onPivots(a), 1e-13);
      expectClose(
        rebuilt.diag().map((value, i) => value + residual[i]),
        a.diag(),
        1e-13,
      );
    },
    30,
  );
});

test.each([
  [100, 0.9999],
  [400, 0.8],
])("of %i rows, each pivot has at least %d of the largest residual", (size, share) => {
  const a = kernelMatrix(size, new Random(2));
  const { pivots, factor } = pivot(a, { rank: 60, tolerance: 0 });
  let left = a.diag();
  for (const [k, chosen] of pivots.entries()) {
    expect(left[chosen]).toBeGreaterThanOrEqual(share * Math.max(...left));
    left = left.map((value, i) => value - factor.get(i, k) ** 2);
  }
});

test.each([30, 210])("pivoting %i rows stops at the matrix's rank", (size) => {
  const root = randomDense(size, 11, new Random(3));
  const a = root.mmul(root.transpose());
  const { pivots, factor } = pivot(a, { rank: size, tolerance: 1e-9 });
  expect(pivots).toHaveLength(11);
  expectClose(factor.mmul(factor.transpose()), a, 1e-13);
});

test("pivoting stops within a round of reaching the mean residual", () => {
  const a = kernelMatrix(150, new Random(4));
  const meanOf = ({ residual }) => Dense.rowVector(residual).mean();
  const result = pivot(a, { rank: 150, tolerance: 0, meanResidual: 0.2 });
  expect(meanOf(result)).toBeLessThanOrEqual(0.2);
  expect(meanOf(pivot(a, { rank: result.pivots.length - 8, tolerance: 0 }))).toBeGreaterThan(0.2);
});

test("among rows that differ only by rounding, the earliest is taken", () => {
  const a = Dense.diag(Array.from({ length: 300 }, (_, i) => 1 + i * Number.EPSILON));
  expect(pivot(a, { rank: 10, tolerance: 0 }).pivots).toEqual([...range(0, 10)]);
});
