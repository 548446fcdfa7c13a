import { describe, expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";
import {
  inputNames,
  latinHypercube,
  rowsWhere,
  tabulate,
  waves,
  withSlopes,
} from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";
import { otherWarnings } from "../support/warnings.js";

const inputs = inputNames(2);
const probe = tabulate(latinHypercube(12, 2, 9), {});
const other = ([a, b]) => waves([a, b]) + 0.3 * a;
const split = (table, count) => [
  rowsWhere(table, (row) => row < count),
  rowsWhere(table, (row) => row >= count),
];
const reloaded = (model) => loadModel(JSON.parse(JSON.stringify(model)));
/** With nothing left to train, a fit to all the rows is what adding some must give. */
const FIXED = {
  inputs,
  outputs: ["y"],
  kernel: "matern52",
  noise: 0.05,
  gradientNoise: 0.1,
  fixed: { mean: 0.1, variance: 0.8, lengthScales: { x0: 0.4, x1: 0.6 } },
};
const inducing = tabulate(latinHypercube(15, 2, 5), {});

function expectSame(actual, expected, tolerance, options = {}) {
  const [got, wanted] = [actual, expected].map((model) =>
    model.predict(probe, { gradients: true, ...options }),
  );
  for (const name of Object.keys(wanted)) expectClose(got[name], wanted[name], tolerance);
}

describe.each(["exact", "vfe", "fitc", "dtc", "sor", "pep"])(
  "rows added to a level of method %s",
  (method) => {
    const options = { ...FIXED, method, ...(method !== "exact" && { inducing }) };

    test("give the fit to all the rows, saved or not", async () => {
      const all = tabulate(latinHypercube(60, 2, 1), { y: waves }, 0.05);
      const [first, rest] = split(all, 40);
      const [some, more] = split(rest, 1);
      const before = await fit(first, options);
      const after = await (await reloaded(await before.update(some))).update(more);
      const whole = await fit(all, options);
      expectSame(after, whole, 1e-8);
      expectSame(await reloaded(after), whole, 1e-8);
      expectClose(after.summary.logLikelihood, whole.summary.logLikelihood, 1e-8);
      expectClose(after.validate().outputs.y.rmse, whole.validate().outputs.y.rmse, 1e-7);
      expect(
        [before, after].map(({ summary }) => [
          summary.levels[0].rows,
          summary.levels[0].outputs.y.rows,
        ]),
      ).toEqual([
        [40, 40],
        [60, 60],
      ]);
    });

    test("bring their derivatives and known noise, on a log scale too", async () => {
      const table = withSlopes(latinHypercube(24, 2, 2), { y: (x) => 3 + waves(x) });
      const known = (sd) => Array(24).fill(sd);
      const all = { ...table, y_sd: known(0.02), "dy/dx0_sd": known(0.1), "dy/dx1_sd": known(0.2) };
      // A variance is taken at the geometric mean of the values, so this is the same one for any rows.
      const own = ({ y }) => {
        const variance =
          0.1 * Math.exp((2 * y.reduce((sum, value) => sum + Math.log(value), 0)) / y.length);
        return {
          ...options,
          gradients: "direct",
          log: ["y"],
          fixed: { ...FIXED.fixed, mean: 3, variance },
        };
      };
      const [first, rest] = split(all, 16);
      const [after, whole] = [
        await (await fit(first, own(first))).update(rest),
        await fit(all, own(all)),
      ];
      expectSame(after, whole, 1e-7, { latent: true });
      expectClose(after.summary.logLikelihood, whole.summary.logLikelihood, 1e-7);
      expect(after.summary.levels[0].outputs.y.gradients.count).toBe(48);
    });
  },
);

test.each([
  ["an average over hyperparameters", {}],
  ["Taylor points", { gradients: "indirect" }],
  ["coupled outputs", { coupling: "icm", gradients: "ignore" }],
  [
    "coupled outputs on inducing points",
    { coupling: "lmc", gradients: "ignore", inducing: 30, noise: 1e-3 },
  ],
])("with %s, added rows are learned, and the file holds the same model", async (_, options) => {
  const table = withSlopes(latinHypercube(40, 2, 3), { y: waves, z: other });
  const [first, rest] = split(table, "inducing" in options ? 30 : 9);
  const before = await fit(first, { inputs, outputs: ["y", "z"], ...options });
  const after = await before.update(rest);
  for (const name of ["y", "z"]) {
    const [old, now] = [before, after].map((model) => model.validate(rest).outputs[name].rmse);
    expect(now).toBeLessThan(old / 2);
  }
  expectSame(await reloaded(after), after, 1e-4);
});

describe("with two levels", async () => {
  const cheap = tabulate(latinHypercube(70, 2, 4), { y: waves });
  const fine = tabulate(latinHypercube(14, 2, 6), { y: other });
  const truth = tabulate(latinHypercube(100, 2, 7), { y: other });
  const [[fewCheap, moreCheap], [fewFine, moreFine]] = [split(cheap, 22), split(fine, 10)];
  const model = await fit([fewCheap, fewFine], { inputs, outputs: ["y"], noise: 1e-4 });

  test("cheap rows improve the level above", async () => {
    const after = await model.update(moreCheap, { level: 0 });
    expect(after.validate(truth).outputs.y.rmse).toBeLessThan(
      model.validate(truth).outputs.y.rmse / 3,
    );
    expectSame(await reloaded(after), after, 1e-6);
  });

  test("expensive rows are met, and leave the cheap level alone", async () => {
    const after = await model.update(moreFine);
    expectClose(after.predict(moreFine).y, moreFine.y, 1e-3);
    expectSame(after, model, 0, { level: 0 });
  });
});

test("a row that repeats one of a noise-free model is taken", async () => {
  const table = tabulate(latinHypercube(20, 2, 1), { y: waves });
  const model = await fit(table, { ...FIXED, noise: 0 });
  expectSame(await model.update(rowsWhere(table, (row) => row < 2)), model, 1e-5);
});

test("says what it left out", async () => {
  const model = await fit(tabulate(latinHypercube(20, 2, 1), { y: waves }), FIXED);
  const updated = await model.update([
    { x0: 0.5, x1: 0.5, y: 0.1, "dy/dx0": 1 },
    { x0: 0.2, y: 1 },
  ]);
  expect(otherWarnings(updated)).toEqual([
    expect.stringContaining("left out 1 row"),
    expect.stringContaining('left out "dy/dx0"'),
  ]);
  expect(updated.summary.levels[0]).toMatchObject({ rows: 21, skipped: 1 });
});

test("refuses what it cannot take, with the reason", async () => {
  const table = tabulate(latinHypercube(30, 2, 1), { y: waves, z: other }, 0.01);
  const { z: _, ...onlyY } = table;
  const base = { inputs, outputs: ["y"] };
  const model = await fit(table, FIXED);
  await expect(model.update(table, { level: 1 })).rejects.toThrow("There is no level 1");
  await expect(model.update({ x0: [1], y: [1] })).rejects.toThrow('"x1"');
  await expect(model.update({ x0: [1], x1: [1], y: [Number.NaN] })).rejects.toThrow(
    "nothing to add",
  );
  await expect((await fit(table, { ...FIXED, method: "subset" })).update(table)).rejects.toThrow(
    "method subset",
  );
  const sparseTop = await fit([table, tabulate(latinHypercube(25, 2, 2), { y: other })], {
    ...base,
    method: ["exact", "vfe"],
  });
  await expect(sparseTop.update(table, { level: 0 })).rejects.toThrow("level 1 is built on it");
  const partial = await fit([table, onlyY], { ...FIXED, outputs: ["y", "z"] });
  await expect(partial.update(table)).rejects.toThrow('fitted without "z"');
});
