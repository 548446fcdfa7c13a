import { beforeAll, expect, test } from "vitest";
import { fit, type Model } from "../../src/index.js";
import { mean } from "../../src/linalg/index.js";
import { assemble } from "../../src/model/assemble.js";
import { assemblyOf, createModel } from "../../src/model/model.js";
import { latinHypercube, tabulate } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const OPTIONS = { inputs: ["x0", "x1"], outputs: ["y"] };
const ROWS = 40;
/** The errors beside a kink are far larger than a stationary process expects. */
const kinked = ([a, b]) => Math.abs(a + 0.3 * b - 0.6) + b * b;
const sample = (rows, seed) => tabulate(latinHypercube(rows, 2, seed), { y: kinked });
const fresh = sample(500, 99);
const wideningOf = (model: Model) => model.summary.levels[0].outputs.y.widening;

async function withoutWidening(model: Model): Promise<Model> {
  const { record } = assemblyOf(model);
  const levels = record.levels.map((level) => ({
    ...level,
    outputGroups: level.outputGroups.map((group) => ({ ...group, widening: 1 })),
  }));
  return createModel(await assemble({ ...record, levels }));
}

let models: Model[];
beforeAll(async () => {
  models = [];
  for (const seed of [1, 2, 3, 4, 5, 6]) models.push(await fit(sample(ROWS, seed), OPTIONS));
});

test("the widening brings the 39th of 40 leave-one-out errors to the edge of the 95 % interval", () => {
  for (const model of models) {
    const [{ posterior, record }] = assemblyOf(model).levels[0].outputGroups;
    const held = posterior.leaveOut(record.sample);
    const errors = record.sample.values
      .map((value, i) => Math.abs(value - held.mean[i]) / Math.sqrt(held.variance[i]))
      .sort();
    expect(errors).toHaveLength(ROWS);
    expectClose(wideningOf(model), Math.min(2, Math.max(1, errors[38] / 1.959964)), 1e-6);
  }
  expect(mean(Float64Array.from(models, wideningOf))).toBeGreaterThan(1.2);
});

test("it multiplies the standard deviations, and leaves the means alone", async () => {
  const [model] = models;
  const [wide, plain] = [model, await withoutWidening(model)].map((one) => one.predict(fresh));
  expect(wideningOf(model)).toBeGreaterThan(1.1);
  expect(wide.y).toEqual(plain.y);
  expectClose(
    wide.y_sd,
    plain.y_sd.map((sd) => wideningOf(model) * sd),
  );
});

test("over several sampling plans, it brings the coverage of new points nearer to 95 %", async () => {
  const coverage = (all: Model[]) =>
    mean(Float64Array.from(all, (model) => model.validate(fresh).outputs.y.coverage95));
  const [wide, plain] = [models, await Promise.all(models.map(withoutWidening))].map(coverage);
  expect(Math.abs(wide - 0.95)).toBeLessThan(0.03);
  expect(Math.abs(wide - 0.95)).toBeLessThan(Math.abs(plain - 0.95));
});

test("one wild value doubles the intervals, and no more", async () => {
  const table = tabulate(latinHypercube(18, 2, 1), { y: ([a, b]) => a + b });
  table.y[0] += 5;
  expect(wideningOf(await fit(table, OPTIONS))).toBe(2);
});

test.each([
  ["a noise", {}, { noise: 1e-4 }],
  ["a variance", {}, { fixed: { variance: 0.3 } }],
  ["a column of deviations", { y_sd: Array(ROWS).fill(1e-4) }, {}],
])("%s that the user gave is not stretched", async (_, columns, options) => {
  const model = await fit({ ...sample(ROWS, 1), ...columns }, { ...OPTIONS, ...options });
  expect(wideningOf(model)).toBe(1);
});
