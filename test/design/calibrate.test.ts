import { inverse, Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { calibrate, fit, sample } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";

const runs = sample({ variables: { a: [0, 2], b: [-10, 10], t: [0, 1] }, count: 50 });
const over = (f: (a: number, b: number, t: number) => number) =>
  runs.a.map((a, i) => f(a, runs.b[i], runs.t[i]));
const line = (a: number, b: number, t: number) => a + b * t;
const model = await fit(
  {
    ...runs,
    y: over(line),
    total: over((a, b) => Math.exp(a / 2 + b / 10)),
    bowl: over((a) => (a - 1) ** 2),
  },
  { inputs: ["a", "b", "t"], outputs: ["y", "total", "bowl"], coupling: "independent" },
);

const random = new Random(5);
const t = Array.from({ length: 12 }, (_, i) => 0.3 + i / 20);
const y_sd = t.map((_, i) => 0.1 + 0.1 * (i % 3));
const free = ["a", "b"];

test("a shared answer and its errors are those of weighted linear least squares", () => {
  const y = t.map((at, i) => line(1.2, 3, at) + 0.5 * y_sd[i] * random.normal());
  const design = new Matrix(t.map((at, i) => [1 / y_sd[i], at / y_sd[i]]));
  const best = solve(design, Matrix.columnVector(y.map((value, i) => value / y_sd[i])));
  const covariance = inverse(design.transpose().mmul(design));
  const { table, warnings } = calibrate(model, { t, y, y_sd }, { free });
  for (const [k, name] of free.entries()) {
    expect(table[name][0]).toBeCloseTo(best.get(k, 0), 2);
    expect(table[`${name}_sd`][0] / Math.sqrt(covariance.get(k, k))).toBeCloseTo(1, 2);
  }
  expect(warnings).toEqual([]);
});

test("without standard deviations, the errors come from the scatter", () => {
  const y = t.map((at) => line(1.2, 3, at) + 0.1 * random.normal());
  const design = new Matrix(t.map((at) => [1, at]));
  const best = solve(design, Matrix.columnVector(y));
  const scatter = design.mmul(best).sub(Matrix.columnVector(y)).norm() / Math.sqrt(t.length - 2);
  const error = scatter * Math.sqrt(inverse(design.transpose().mmul(design)).get(1, 1));
  const { table, warnings } = calibrate(model, { t, y }, { free });
  expect(table.b[0]).toBeCloseTo(best.get(1, 0), 2);
  expect(table.b_sd[0] / error).toBeCloseTo(1, 1);
  expect(warnings).toEqual([expect.stringContaining('give a column "y_sd"')]);
});

test("with one input at its bound, the other still reaches its best", () => {
  const y = t.map((at) => line(1.2, 3, at));
  const best = solve(Matrix.columnVector(t), Matrix.columnVector(y.map((value) => value - 0.5)));
  const { table, warnings } = calibrate(
    model,
    { t, y, y_sd: t.map(() => 0.5) },
    { free, variables: { a: [0, 0.5] } },
  );
  expect(table.a[0]).toBe(0.5);
  expect(table.b[0]).toBeCloseTo(best.get(0, 0), 2);
  expect(warnings[0]).toContain("at a bound, with a = 0.5");
});

test("each row can have its own answer, from the cells that it has", () => {
  const rows = [
    { a: 1, t: 0.5, y: 3 },
    { a: 1, t: 0.5 },
    { a: 0.4, t: 0.2, total: 1 },
  ];
  const { table, warnings } = calibrate(model, rows, { free: ["b"], eachRow: true });
  expect([...table.b]).toEqual([expect.closeTo(4, 2), expect.closeTo(-2, 1)]);
  expect([...table.a]).toEqual([1, 0.4]);
  expect(warnings).toEqual([expect.stringMatching(/row 2: .* 1 such row left out/)]);
  expect(calibrate(model, [rows[0]], { free: ["b"], eachRow: true })).toEqual(
    calibrate(model, [rows[0]], { free: ["b"] }),
  );
});

test("repeating a row does not average the model's own error away", () => {
  const row = { a: 1, t: 0.5, total: 2, total_sd: 0 };
  const { table } = calibrate(model, Array(25).fill(row), { free: ["b"] });
  const there = model.at({ a: 1, t: 0.5, b: table.b[0] }, { latent: true });
  // d total / db is total / 10.
  expect(table.b_sd[0] / (there.total_sd / 0.2)).toBeCloseTo(1, 1);
});

test.each([
  ["one value for two inputs", [{ t: 0.5, y: 2 }]],
  ["outputs of their sum alone", t.map((at) => ({ t: at, total: 2 }))],
  ["noisy outputs of their sum", t.map((at) => ({ t: at, total: 2, total_sd: 0.05 }))],
])("%s gives large errors and a warning", (_, rows) => {
  const { table, warnings } = calibrate(model, rows, { free });
  expect(table.a_sd[0]).toBeGreaterThanOrEqual(0.5);
  expect(table.a_sd[0] + table.b_sd[0]).toBeLessThan(Number.POSITIVE_INFINITY);
  expect(warnings.join()).toMatch(/do not determine "a"/);
});

test("a second answer is named", () => {
  const { table, warnings } = calibrate(model, [{ b: 0, t: 0.5, bowl: 0.25 }], { free: ["a"] });
  const other = Number(/a = ([\d.]+) matches about as well/.exec(warnings.join())?.[1]);
  expect([table.a[0], other].sort()).toEqual([expect.closeTo(0.5, 2), expect.closeTo(1.5, 2)]);
});

test("a target out of reach is a poor match at the bound", () => {
  const { table, warnings } = calibrate(model, [{ b: 0, t: 0.5, y: 5 }], { free: ["a"] });
  expect(table.a[0]).toBe(Math.max(...runs.a));
  expect(warnings.join()).toMatch(/at a bound.*match is poor/);
});

test("on log scales, the answer and its error are in the user's units", async () => {
  const { Re } = sample({ variables: { Re: [1e5, 1e7] }, count: 12, log: ["Re"] });
  const friction = await fit(
    { Re, Cf: Re.map((value) => 0.074 * value ** -0.2) },
    { inputs: ["Re"], outputs: ["Cf"], log: ["Re", "Cf"] },
  );
  const Cf = 0.074 * 2e6 ** -0.2;
  const { table } = calibrate(friction, [{ Cf, Cf_sd: Cf / 100 }], { free: ["Re"] });
  expect(table.Re[0] / 2e6).toBeCloseTo(1, 3);
  expect(table.Re_sd[0] / 2e6).toBeCloseTo(0.05, 3);
});

test.each([
  [{ t: 0, y: 1 }, { free: ["c"] }, "not an input"],
  [{ t: 0, y: 1 }, { free: ["a"] }, 'no column for "b"'],
  [{ t: 0 }, { free }, "nothing to match"],
  [{ t: 0, y: Number.NaN }, { free }, "no row has"],
  [{ t: 0, y: 1, y_sd: -1 }, { free }, "cannot be negative"],
  [{ t: 0, y: 1 / 0 }, { free }, "infinite"],
  [{ t: 0, y: 1 }, { free, variables: { t: [0, 1] } }, "not free"],
  [{ t: 0, y: 1 }, { free, variables: { a: [1, 1] } }, "cannot be free"],
])("%j with %j is refused", (row, options, message) => {
  expect(() => calibrate(model, [row], options as never)).toThrow(message);
});
