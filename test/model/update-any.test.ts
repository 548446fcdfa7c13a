// Whatever `auto` fits can be updated.
import { describe, expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";
import { dragRise, latinHypercube, rowsWhere, tabulate, waves } from "../support/functions.js";
import { crossed, evenly } from "../support/sweeps.js";
import { expectClose } from "../support/tolerance.js";

const OPTIONS = { inputs: ["x0", "x1"], outputs: ["y"] };
const points = tabulate(latinHypercube(20, 2, 9), {});
const joined = (a, b) =>
  Object.fromEntries(Object.keys(a).map((name) => [name, [...a[name], ...b[name]]]));
const reopened = (model) => loadModel(JSON.parse(JSON.stringify(model)));

test("a grid takes scattered rows, in two steps, as the exact method does", async () => {
  const fixed = { mean: 0, variance: 0.5, lengthScales: { x0: 0.15, x1: 0.2 } };
  const options = { ...OPTIONS, kernel: "gaussian", noise: 0.05, fixed };
  const grid = tabulate(crossed(evenly(20), evenly(20)), { y: waves }, 0.05);
  const [first, second] = [1, 2].map((seed) =>
    tabulate(latinHypercube(6, 2, seed), { y: waves }, 0.05),
  );
  const model = await fit(grid, options);
  expect(model.summary.levels[0].method).toBe("kronecker");
  const updated = await (await reopened(await model.update(first))).update(second);
  const exact = await fit(joined(joined(grid, first), second), { ...options, method: "exact" });
  for (const own of [updated, await reopened(updated)])
    for (const name of ["y", "y_sd"])
      expectClose(own.predict(points)[name], exact.predict(points)[name], 1e-7);
  expect(updated.summary.levels[0].rows).toBe(412);
  expectClose(updated.summary.logLikelihood, exact.summary.logLikelihood, 1e-7);
});

test("a mixture of experts goes through rows that are added beyond its data, and a level above follows", async () => {
  const y = dragRise(0.3, 1);
  const bumped = (x) => y(x) + 0.002 * Math.sin(8 * x[0]) * x[1];
  const tables = [
    tabulate(latinHypercube(100, 2, 30), { y: bumped }),
    tabulate(latinHypercube(6, 2, 1), { y: (x) => 2 * bumped(x) }),
  ];
  const model = await fit(tables, OPTIONS);
  expect(model.summary.levels[0].method).toBe("moe");
  const beyond = tabulate([[-0.6, 0.5]], { y: bumped });
  const updated = await model.update(beyond, { level: 0 });
  const missAt = (own, level) =>
    Math.abs(own.predict(beyond, { level }).y[0] - (1 + level) * beyond.y[0]);
  for (const level of [0, 1])
    expect(missAt(updated, level)).toBeLessThan(0.1 * missAt(model, level));
});

test("noisy outputs on a grid are coupled, as they are off it", async () => {
  const random = new Random(1);
  const rough = ([a, b]) => Math.sin(14 * a) * Math.cos(11 * b);
  const table = tabulate(crossed(evenly(20), evenly(20)), {
    y: (x) => rough(x) + 0.5 * random.normal(),
    z: (x) => 2 * rough(x) + 0.02 * random.normal(),
  });
  const model = await fit(table, { ...OPTIONS, outputs: ["y", "z"] });
  expect(model.summary.levels[0].outputs.y.coupling).toBeDefined();
  expect(
    model.validate(tabulate(latinHypercube(200, 2, 9), { y: rough })).outputs.y.rmse,
  ).toBeLessThan(0.05);
});

describe("principal components", () => {
  const taps = Object.fromEntries(
    Array.from({ length: 16 }, (_, k) => [
      `cp${k}`,
      (x) => k + Math.cos(k / 3) * waves(x) + Math.sin(k / 2) * x[0] ** 2,
    ]),
  );
  const [table, truth] = [
    tabulate(latinHypercube(40, 2, 1), taps),
    tabulate(latinHypercube(100, 2, 9), taps),
  ];
  const [early, late] = [rowsWhere(table, (row) => row < 14), rowsWhere(table, (row) => row >= 14)];
  const worst = (model) =>
    Math.max(...Object.values(model.validate(truth).outputs).map(({ rmse }) => rmse));

  test.each([
    ["whole rows", late],
    [
      "rows with gaps",
      { ...late, cp3: late.cp3.map(() => Number.NaN), cp9: late.cp9.with(2, Number.NaN) },
    ],
  ])("take %s, and go through them", async (_, rows) => {
    const model = await fit(early, { inputs: OPTIONS.inputs, outputs: ["cp*"] });
    expect(model.summary.components.count).toBe(2);
    const updated = await reopened(await model.update(rows));
    expectClose(updated.predict(late).cp3, late.cp3, 1e-3);
    expect(worst(updated)).toBeLessThan(0.3 * worst(model));
    expect(updated.summary.levels[0].rows).toBe(40);
  });
});
