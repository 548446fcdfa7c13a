import { inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import { matrix, Random, range, row } from "../../src/linalg/index.js";
import { Completion } from "../../src/mvgp/completion.js";
import { principalAxes } from "../../src/mvgp/principal.js";
import { expectClose } from "../support/tolerance.js";

const axesOf = (groups, rank) =>
  principalAxes(
    groups.map((rows) => ({ rows, trust: rows.map(() => 1) })),
    rank,
  );

/** Rows whose kth direction has a spread of 0.6ᵏ. */
function sample(count, width, seed, rank = Math.min(count, width)) {
  const random = new Random(seed);
  const draw = (rows, cols) => Matrix.from1DArray(rows, cols, [...random.normals(rows * cols)]);
  const spreads = Array.from({ length: rank }, (_, k) => 0.6 ** k);
  const rows = draw(count, rank).mulRowVector(spreads).mmul(draw(rank, width)).add(3);
  return rows.to2DArray().map((cells) => Float64Array.from(cells));
}

test.each([
  [12, 60],
  [60, 9],
  [70, 50],
])("the axes of %i rows of %i are their leading singular vectors", (count, width) => {
  const rows = sample(count, width, count);
  const { centre, variances, vectors } = axesOf([rows], 5);
  const dense = new Matrix(rows);
  expectClose(centre, dense.mean("column"));
  const svd = new SingularValueDecomposition(dense.center("column"), { autoTranspose: true });
  expectClose(
    variances,
    svd.diagonal.slice(0, 5).map((value) => value ** 2 / count),
    1e-9,
  );
  for (let k = 0; k < 5; k++) {
    const expected = svd.rightSingularVectors.getColumn(k);
    const sign = Math.sign(expected[0] * row(vectors, k)[0]);
    expectClose(
      row(vectors, k),
      expected.map((value) => sign * value),
      1e-7,
    );
  }
});

test("a small group weighs as much as a large one", () => {
  const [large, small] = [sample(12, 8, 1), sample(3, 8, 2)];
  const repeated = axesOf([[...large, ...small, ...small, ...small, ...small]], 4);
  expectClose(axesOf([large, small], 4).vectors, repeated.vectors, 1e-9);
});

test("there are no more axes than directions in which the rows vary", () => {
  expect(axesOf([sample(30, 20, 3, 3)], 10).variances).toHaveLength(3);
  expect(axesOf([Array(7).fill(Float64Array.of(0.1, 5))], 10).variances).toHaveLength(0);
});

test("a completion is the conditional of a normal distribution", () => {
  const [cells, ...rows] = sample(20, 7, 4);
  const axes = axesOf([rows], 3);
  const [seen, wanted, ridge] = [[0, 2, 3, 5, 6], [1, 4], 0.05];
  const v = Matrix.from1DArray(3, 7, [...axes.vectors.data]);
  const c = v
    .transpose()
    .mmul(Matrix.diag([...axes.variances]))
    .mmul(v)
    .add(Matrix.eye(7, 7, ridge));
  const gain = (to, from) => c.selection(to, from).mmul(inverse(c.selection(from, from)));
  const foresee = (to, from) =>
    gain(to, from)
      .mmul(Matrix.columnVector(from.map((j) => cells[j] - axes.centre[j])))
      .to1DArray()
      .map((value, i) => value + axes.centre[to[i]]);
  const covariance = c
    .selection(wanted, wanted)
    .sub(gain(wanted, seen).mmul(c.selection(seen, wanted)));

  const pattern = { seen: Int32Array.from(seen), wanted: Int32Array.from(wanted) };
  const completion = new Completion(axes, pattern, { ridge, variance: ridge });
  const filled = cells.slice();
  completion.fill(filled);
  expectClose(
    wanted.map((j) => filled[j]),
    foresee(wanted, seen),
    1e-10,
  );
  expectClose(
    completion.inflations(),
    covariance.diag().map((value) => value / ridge),
    1e-10,
  );
  expectClose(
    completion.heldOut(cells).squares,
    seen.map(
      (j) =>
        (cells[j] -
          foresee(
            [j],
            seen.filter((other) => other !== j),
          )[0]) **
        2,
    ),
    1e-9,
  );

  const map = Matrix.from1DArray(2, 7, [...new Random(5).normals(14)]);
  const own = matrix(2, 7, Float64Array.from(map.to1DArray()));
  const part = map.selection([0, 1], wanted);
  expectClose(
    completion.variancesThrough(own),
    part.mmul(covariance).mmul(part.transpose()).diag(),
    1e-10,
  );
  const through = map.selection([0, 1], seen).add(part.mmul(gain(wanted, seen)));
  const expected = [0, 1].flatMap((k) =>
    Array.from(range(0, 7), (j) => (seen.includes(j) ? through.get(k, seen.indexOf(j)) : 0)),
  );
  expectClose(completion.before(own).data, expected, 1e-10);
});
