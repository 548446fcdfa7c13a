import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { assemblyOf } from "../../../src/model/model.js";
import { storedRows } from "../../../src/model/validation/stored-rows.js";
import { SELECTORS } from "../../../src/training/problem.js";
import { conforms } from "../../support/conformance.js";
import { latinHypercube, tabulate, waves, withSlopes } from "../../support/functions.js";
import { expectClose } from "../../support/tolerance.js";

const names = { inputs: ["x0", "x1"], outputs: ["y"] };
const values = (count, y = waves, noise = 0.05) =>
  tabulate(latinHypercube(count, 2, count), { y }, noise);
const given = {
  ...names,
  kernel: "gaussian",
  noise: 0.05,
  fixed: { mean: 0, variance: 1, lengthScales: { x0: 0.3, x1: 0.5 } },
} as const;
const [data, points] = [values(150), tabulate(latinHypercube(8, 2, 1), {})];

describe("under an expensive level", () =>
  conforms([data, values(12, (x) => 1.2 * waves(x) + x[0], 0)], {
    ...names,
    kernel: "gaussian",
    method: "subset",
    inducing: 90,
  }));

test("a subset is the exact GP of its rows, and the others count as held out", async () => {
  const model = await fit(data, { ...given, method: "subset", inducing: 30 });
  const kept = new Set(assemblyOf(model).levels[0].outputGroups[0].record.data.run);
  const { lines } = storedRows(assemblyOf(model))[0];
  const [own, others] = [true, false].map((flag) =>
    Object.fromEntries(
      Object.entries(data).map(([name, cells]) => [
        name,
        cells.filter((_, i) => kept.has(lines[i]) === flag),
      ]),
    ),
  );
  expect(own.y).toHaveLength(30);
  const exact = await fit(own, { ...given, method: "exact" });
  for (const name of ["y", "y_sd"])
    expectClose(model.predict(points)[name], exact.predict(points)[name], 1e-9);
  expectClose(model.summary.logLikelihood, exact.summary.logLikelihood, 1e-9);
  const squares = (scores) => scores.outputs.y.count * scores.outputs.y.rmse ** 2;
  expectClose(
    squares(model.validate()),
    squares(exact.validate()) + squares(exact.validate(others)),
    1e-9,
  );
});

test("a subset of every row is the exact GP", async () => {
  const [subset, exact] = await Promise.all(
    ["subset", "exact"].map((method) => fit(data, { ...given, method })),
  );
  expectClose(subset.predict(points).y, exact.predict(points).y, 1e-9);
});

describe.each(SELECTORS)("selector %s", (selector) => {
  const options = { ...names, kernel: "gaussian", selector } as const;
  test.each([
    ["subset", 100, 0.07],
    ["vfe", 35, 0.04],
  ])("serves %s", async (method, inducing, error) => {
    const model = await fit(values(200), { ...options, method, inducing });
    expect(model.summary.levels[0].outputs.y.inducing).toBe(inducing);
    expect(model.validate(values(300, waves, 0)).outputs.y.rmse).toBeLessThan(error);
  });
});

test("a subset keeps its rows' derivatives", async () => {
  const table = withSlopes(latinHypercube(40, 2, 1), { y: waves });
  const model = await fit(table, { ...names, kernel: "gaussian", method: "subset", inducing: 25 });
  expect(model.validate(values(100, waves, 0)).outputs.y.rmse).toBeLessThan(2e-3);
});

test("too large a subset, or a table of points, is refused", async () => {
  await expect(fit(data, { ...names, method: "subset", inducing: points })).rejects.toThrow(
    /cannot take a table.*Give a count/,
  );
  const table = withSlopes(latinHypercube(4500, 2, 1), { y: waves });
  await expect(fit(table, { ...names, method: "subset", inducing: 4200 })).rejects.toThrow(
    /12600. Ask for fewer rows/,
  );
});
