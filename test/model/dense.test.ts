import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { latinHypercube, rowsWhere, tabulate, waves } from "../support/functions.js";
import { referenceTables } from "../support/reference-data.js";
import { expectClose } from "../support/tolerance.js";

// Whole fits, in awkward units, against textbook formulas in those same units.

const stretch = (points) => points.map(([a, b]) => [200 + 50 * a, 0.01 * b]);
const truth = ([a, b]) => 40 + 6 * waves([(a - 200) / 50, 100 * b]);
const [x, queries, inducing] = [25, 6, 8].map((count) => stretch(latinHypercube(count, 2, count)));
const data = tabulate(x, { y: truth }, 0.3);
const fixed = { mean: 39, variance: 20, lengthScales: { x0: 14, x1: 0.004 } };
const options = {
  inputs: ["x0", "x1"],
  outputs: ["y"],
  kernel: "gaussian",
  noise: 0.3,
  fixed,
} as const;

const kernel = (a, b) =>
  new Matrix(
    a.map((p) =>
      b.map(
        (q) => 20 * Math.exp(-0.5 * (((p[0] - q[0]) / 14) ** 2 + ((p[1] - q[1]) / 0.004) ** 2)),
      ),
    ),
  );
const nystrom = (a, b) =>
  kernel(a, inducing)
    .mmul(inverse(kernel(inducing, inducing)))
    .mmul(kernel(inducing, b));
const residuals = Matrix.columnVector(data.y).sub(39);
const unexplained = kernel(x, x).sub(nystrom(x, x)).diag();
const noise = (extra = x.map(() => 0)) => Matrix.diag(extra.map((value) => value + 0.09));

function logDensity(covariance) {
  const symmetric = Matrix.add(covariance, covariance.transpose()).div(2);
  const pivots = new CholeskyDecomposition(symmetric).lowerTriangularMatrix.diag();
  const quadratic = residuals.transpose().mmul(inverse(covariance)).mmul(residuals).get(0, 0);
  return (
    -0.5 * (quadratic + x.length * Math.log(2 * Math.PI)) -
    pivots.reduce((total, pivot) => total + Math.log(pivot), 0)
  );
}

test.each([
  ["exact", kernel, noise(), 0],
  ["vfe", nystrom, noise(), unexplained.reduce((a, b) => a + b) / (2 * 0.09)],
  ["fitc", nystrom, noise(unexplained), 0],
] as const)(
  "%s with fixed hyperparameters equals its dense formula",
  async (method, prior, added, penalty) => {
    const sparse = method === "exact" ? {} : { inducing: tabulate(inducing, {}) };
    const model = await fit(data, { ...options, method, ...sparse });
    const training = prior(x, x).add(added);
    const gain = prior(queries, x).mmul(inverse(training));
    const covariance = kernel(queries, queries).sub(gain.mmul(prior(x, queries)));

    const points = tabulate(queries, {});
    const predicted = model.predict(points);
    expectClose(predicted.y, gain.mmul(residuals).add(39).to1DArray(), 1e-9);
    expectClose(
      predicted.y_sd,
      covariance.diag().map((variance) => Math.sqrt(variance + 0.09)),
      1e-8,
    );
    // FIC's joint prediction drops K − Q between different points.
    const gap = kernel(queries, queries).sub(nystrom(queries, queries));
    if (method === "fitc") covariance.sub(gap).add(Matrix.diag(gap.diag()));
    expectClose(new Matrix(model.covariance(points, { latent: true })), covariance, 1e-8);
    expectClose(model.summary.logLikelihood, logDensity(training) - penalty, 1e-8);
    expectClose(Object.values(model.summary.levels[0].outputs.y.lengthScales), [14, 0.004]);
  },
);

test.each(["vfe", "fitc"] as const)(
  "%s equals the exact GP when every row is an inducing point",
  async (method) => {
    const { mean: _, ...kernelOnly } = fixed;
    const shared = { ...options, fixed: kernelOnly, trend: "linear" } as const;
    const [exact, sparse] = [
      await fit(data, shared),
      await fit(data, { ...shared, method, inducing: data }),
    ];
    const points = tabulate(queries, {});
    expectClose(sparse.predict(points).y, exact.predict(points).y, 1e-8);
    expectClose(sparse.predict(points).y_sd, exact.predict(points).y_sd, 1e-7);
    expectClose(sparse.summary.logLikelihood, exact.summary.logLikelihood, 1e-7);
    expectClose(sparse.validate().outputs.y.nlpd, exact.validate().outputs.y.nlpd, 1e-6);
  },
);

test("a formula trend with known noise by row is universal kriging", async () => {
  const { mean: _, ...kernelOnly } = fixed;
  const sd = x.map((_, i) => 0.1 + 0.05 * (i % 7));
  const model = await fit(
    { ...data, y_sd: sd },
    { ...options, noise: "auto", fixed: kernelOnly, trend: ["1", "x0^2"] },
  );
  const basis = (points) => new Matrix(points.map(([a]) => [1, (a * a - 5e4) / 1e4]));
  const precision = inverse(kernel(x, x).add(Matrix.diag(sd.map((value) => value * value))));
  const y = Matrix.columnVector(data.y);
  const weighted = basis(x).transpose().mmul(precision);
  const beta = inverse(weighted.mmul(basis(x)))
    .mmul(weighted)
    .mmul(y);
  const mean = basis(queries)
    .mmul(beta)
    .add(
      kernel(queries, x)
        .mmul(precision)
        .mmul(y.sub(basis(x).mmul(beta))),
    );
  expectClose(model.predict(tabulate(queries, {})).y, mean.to1DArray(), 1e-7);
});

test("leave-one-out scores equal those of really leaving each row out", async () => {
  const held = [];
  for (const [i, [x0, x1]] of x.entries()) {
    const { y, y_sd } = (
      await fit(
        rowsWhere(data, (row) => row !== i),
        options,
      )
    ).at({ x0, x1 });
    held.push({ miss: Math.abs(y - data.y[i]), sd: y_sd });
  }
  const average = (values) => values.reduce((a, b) => a + b) / values.length;
  const rmse = Math.sqrt(average(held.map(({ miss }) => miss ** 2)));
  const scores = (await fit(data, options)).validate().outputs.y;
  expect(scores.count).toBe(25);
  expectClose(scores.rmse, rmse, 1e-9);
  expectClose(
    scores.nrmse,
    rmse / Math.sqrt(average(data.y.map((y) => (y - average(data.y)) ** 2))),
    1e-9,
  );
  expectClose(scores.mae, average(held.map(({ miss }) => miss)), 1e-9);
  expectClose(scores.coverage95, average(held.map(({ miss, sd }) => Number(miss < 1.96 * sd))));
  expectClose(
    scores.nlpd,
    average(
      held.map(({ miss, sd }) => 0.5 * (miss / sd) ** 2 + Math.log(sd * Math.sqrt(2 * Math.PI))),
    ),
    1e-9,
  );
});

async function fitSnelson(context, more = {}) {
  const [table] = await referenceTables(context, "snelson/train");
  const mean = Array.from(table.y).reduce((a, b) => a + b) / table.y.length;
  return (
    await fit(table, {
      inputs: ["x"],
      outputs: ["y"],
      kernel: "gaussian",
      fixed: { mean },
      ...more,
    })
  ).summary;
}

test("Snelson's data give the published optimum", async (context) => {
  const { logLikelihood, levels } = await fitSnelson(context);
  const { lengthScales, variance, noise: sd, jitter } = levels[0].outputs.y;
  expect(logLikelihood).toBeCloseTo(-55.5647, 4);
  expect(lengthScales.x).toBeCloseTo(0.59676, 4);
  expect(variance).toBeCloseTo(0.68328, 3);
  expect(sd ** 2).toBeCloseTo(0.079595, 5);
  expect(jitter).toBe(0);
});

test("15 trained inducing points bring the bound on Snelson's data within 0.01 of that optimum", async (context) => {
  const [still, moved] = [
    await fitSnelson(context, { inducing: 15 }),
    await fitSnelson(context, { inducing: 15, trainInducing: true }),
  ];
  expect(moved.logLikelihood).toBeGreaterThan(Math.max(still.logLikelihood, -55.5747));
  expect(moved.logLikelihood).toBeLessThan(-55.5647);
});
