import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { AerokrigError, fit, tableFromMatrix } from "../../src/index.js";
import { pauseAtEveryStep } from "../support/clock.js";
import {
  friedman,
  inputNames,
  latinHypercube,
  line,
  tabulate,
  waves,
} from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const options = { inputs: ["x0", "x1"], outputs: ["y"] };
const sample = (count, noise = 0.05) =>
  tabulate(latinHypercube(count, 2, count), { y: waves }, noise);
const data = sample(20);

test("columns, row objects and a matrix give the same model", async () => {
  const rows = data.y.map((y, i) => ({ x0: data.x0[i], x1: data.x1[i], y }));
  const fromMatrix = tableFromMatrix(new Matrix(rows.map(Object.values)), ["x0", "x1", "y"]);
  const expected = JSON.stringify(await fit(data, options));
  for (const table of [rows, [rows], [data], fromMatrix])
    expect(JSON.stringify(await fit(table, options))).toBe(expected);
});

test("the same seed gives the same model on any number of threads, and another seed another", async () => {
  const file = async (more) =>
    JSON.parse(
      JSON.stringify(
        await fit(sample(900), { ...options, kernel: "matern52", method: "vfe", ...more }),
      ),
    ).levels;
  const first = await file({ seed: 5, threads: 1 });
  expect(await file({ seed: 5, threads: 2 })).toEqual(first);
  expect(await file({ seed: 6 })).not.toEqual(first);
});

test("patterns choose columns, but not an output's standard deviation", async () => {
  const model = await fit(
    { ...data, y2: data.x0, y_sd: data.y.map(() => 0.05) },
    { inputs: ["x*"], outputs: ["y*"] },
  );
  expect([model.inputs, model.outputs]).toEqual([
    ["x0", "x1"],
    ["y", "y2"],
  ]);
});

test("noise 0 interpolates", async () => {
  const predicted = (await fit(data, { ...options, noise: 0 })).predict(data);
  expectClose(predicted.y, data.y, 1e-7);
  expect(Math.max(...predicted.y_sd)).toBeLessThan(1e-4);
});

test("jitter is reported where nearly repeated rows without noise need it", async () => {
  const twice = Object.fromEntries(
    Object.entries(data).map(([name, values]) => [
      name,
      [...values, ...values.map((value) => value + 1e-6)],
    ]),
  );
  const { jitter } = (await fit(twice, { ...options, noise: 0 })).summary.levels[0].outputs.y;
  expect(jitter).toBeGreaterThan(0);
  expect(jitter).toBeLessThan(1e-10);
});

test("the kernel follows the data's smoothness", async () => {
  const kernelFor = async (y) =>
    (await fit(tabulate(line(120), { y }), { inputs: ["x0"], outputs: ["y"], shape: "stationary" }))
      .summary.levels[0].outputs.y.kernel;
  expect(await kernelFor(([x]) => Math.sin(9 * x))).toBe("gaussian");
  expect(await kernelFor(([x]) => Math.abs(Math.sin(9 * x)))).toBe("matern32");
});

test("a large table turns sparse, with more inducing points for a harder function", async () => {
  const [easy, hard] = [(x) => x[0] + x[1] * x[2], friedman].map((y) =>
    tabulate(latinHypercube(4000, 5, 1), { y }, 0.1),
  );
  const summary = async (table) =>
    (await fit(table, { inputs: inputNames(5), outputs: ["y"] })).summary.levels[0].outputs.y;
  const [few, many] = [await summary(easy), await summary(hard)];
  expect([few.method, many.method]).toEqual(["vfe", "vfe"]);
  expect(many.inducing).toBeGreaterThan(2 * few.inducing);
});

test("failed runs are left out and counted", async () => {
  const failed = {
    x0: [...data.x0, 0.5, Number.NaN],
    x1: [...data.x1, 0.5, 0.1],
    y: [...data.y, Number.NaN, 1],
  };
  const [model, clean] = [await fit(failed, options), await fit(data, options)];
  expect(model.summary.levels[0]).toMatchObject({ rows: 20, skipped: 2 });
  expect(model.predict(data)).toEqual(clean.predict(data));
});

test("progress rises to 1", async () => {
  pauseAtEveryStep();
  const fractions = [];
  await fit([sample(30), data], {
    ...options,
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  expect(fractions.length).toBeGreaterThan(2);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect([fractions[0], fractions.at(-1)]).toEqual([0, 1]);
});

test("a timer can cancel a fit while it runs", async () => {
  pauseAtEveryStep();
  const [whole, cut] = [[], []];
  await fit(data, { ...options, onProgress: ({ fraction }) => whole.push(fraction) });
  const controller = new AbortController();
  const fitting = fit(data, {
    ...options,
    signal: controller.signal,
    onProgress: ({ fraction }) => {
      cut.push(fraction);
      setTimeout(() => controller.abort(), 0);
    },
  });
  await expect(fitting).rejects.toMatchObject({ name: "AbortError" });
  // There is a report for each step that was done.
  expect(cut.length).toBeLessThan(0.1 * whole.length);
});

test("fits that run at once do not disturb each other", async () => {
  const tables = [sample(500), sample(450)];
  const together = await Promise.all(tables.map((table) => fit(table, options)));
  for (const [k, table] of tables.entries())
    expect(together[k].predict(data)).toEqual((await fit(table, options)).predict(data));
});

test.each([
  [{ kernal: "gaussian" }, "invalid-option", /no option "kernal".*kernel/],
  [{ kernel: "cubic" }, "invalid-option", /"kernel" must be one of auto, gaussian.*not "cubic"/],
  [{ noise: -1 }, "invalid-option", /"noise" must be .*0 or more, not -1/],
  [{ inputs: undefined }, "invalid-option", /"inputs" is required/],
  [{ method: ["vfe", "exact"] }, "invalid-option", /2 names for 1 level/],
  [{ fixed: { lengthScales: { x9: 1 } } }, "invalid-option", /"x9", which is not an input/],
  [{ fixed: { variance: 0 } }, "invalid-option", /"fixed.variance" must be a number above 0/],
  [{ fixed: { mean: 1 }, trend: "linear" }, "invalid-option", /fixed.mean/],
  [{ outputs: ["x0"] }, "invalid-option", /both an input and an output/],
  [{ outputs: ["lift"] }, "missing-column", /no column "lift"/],
  [{ inducing: { x0: [0.5] } }, "missing-column", /inducing points.*"x1"/],
  [{ trend: ["1", "mach"] }, "invalid-formula", /"mach" is not one of x0, x1/],
  [{ trend: ["log(x0 - 0.5)"] }, "invalid-formula", /no finite value at x0 = /],
])("the options %j are refused", async (bad, code, message) => {
  const error = await fit(data, { ...options, ...bad }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(AerokrigError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
});

test.each([
  [[], /list is empty/],
  [{ ...data, y: data.y.map(() => Number.NaN) }, /column "y": it holds no number/],
  [
    { ...data, y_sd: data.y.map((_, i) => (i === 3 ? -1 : 1)) },
    /row 4, column "y_sd": -1 cannot be/,
  ],
  [
    [data, { ...data, y: data.y.with(1, 1e300) }],
    /table 1, row 2, column "y": 1e\+300 is too large/,
  ],
])("bad data are refused with their place (case %#)", async (tables, message) => {
  await expect(fit(tables, options)).rejects.toMatchObject({
    code: "invalid-data",
    message: expect.stringMatching(message),
  });
});

test("too many rows for the exact method are refused at once", async () => {
  await expect(fit(sample(20_000), { ...options, method: "exact" })).rejects.toMatchObject({
    code: "too-large",
    message: expect.stringMatching(/Use vfe/),
  });
});
