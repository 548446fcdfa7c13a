import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";
import { reportHtml } from "../../src/report/index.js";
import { conforms } from "../support/conformance.js";
import { inputNames, latinHypercube, tabulate, waves, withSlopes } from "../support/functions.js";

const over = (dimensions, more = {}) => ({
  inputs: inputNames(dimensions),
  outputs: ["y"],
  ...more,
});
const sample = (count, dimensions, y, seed = 1, noise = 0) =>
  tabulate(latinHypercube(count, dimensions, seed), { y }, noise);
const top = (model) => model.summary.levels.at(-1).outputs.y;
const geometricMean = (values) => values.reduce((a, b) => a * b) ** (1 / values.length);

const ridge = ([a, b]) => Math.tanh(6 * (a + 0.6 * b - 0.8)) + 0.3 * b;
const chirp = ([x]) => Math.sin(3 / (1.15 - x));
const swelling = ([x]) => Math.exp(6 * x - 6) * Math.sin(50 * x);
/** A swell along one input, under ripples along the other. */
const rippled = ([a, b]) => Math.sin(20 * a) + 0.2 * Math.sin(25 * b);
const wideRidge = (x) => Math.sin(x.reduce((total, u, k) => total + (k % 2 ? -1.5 : 2) * u, 0));

describe.each([
  ["a slanted ridge", ridge, 2, 60, 0.002, /rotated/],
  ["a chirp", chirp, 1, 70, 0.002, /faster in some stretches of x0/],
  ["a wave that swells", swelling, 1, 70, 0.002, /amplitude varies with x0/],
  ["ripples on a swell", rippled, 2, 130, 0.002, /a long scale and a short one/],
  ["a ridge across ten inputs", wideRidge, 10, 200, 0.002, /combinations of the inputs/],
])("%s", (_, y, dimensions, rows, noise, words) => {
  test("is named, and is predicted better than by one kernel, with honest error bars", async () => {
    const [truth, ratios, coverages] = [sample(400, dimensions, y, 9, noise), [], []];
    for (const seed of dimensions > 2 ? [1] : [1, 2, 3]) {
      const table = sample(rows, dimensions, y, seed, noise);
      const [shaped, plain] = [
        await fit(table, over(dimensions)),
        await fit(table, over(dimensions, { shape: "stationary" })),
      ];
      expect([top(shaped).shapes?.join(), top(plain).shapes]).toEqual([
        expect.stringMatching(words),
        undefined,
      ]);
      const [own, other] = [shaped, plain].map((model) => model.validate(truth).outputs.y);
      ratios.push(own.rmse / other.rmse);
      coverages.push(own.coverage95);
    }
    expect(geometricMean(ratios)).toBeLessThan(0.9);
    expect(geometricMean(coverages)).toBeGreaterThan(0.85);
  });
});

test("a noise that grows along an input is followed by the error bars", async () => {
  const random = new Random(1);
  const noisy = ([x]) => Math.sin(6 * x) + 0.01 * 20 ** x * random.normal();
  const model = await fit(sample(150, 1, noisy), over(1));
  expect(top(model).shapes).toContain("its noise varies with x0");
  const { y_sd } = model.predict({ x0: [0.1, 0.9] });
  for (const [k, x] of [0.1, 0.9].entries())
    expect(Math.abs(Math.log(y_sd[k] / (0.01 * 20 ** x)))).toBeLessThan(0.5);
});

test("with few rows of many inputs, tied length scales beat free ones", async () => {
  const y = (x) => x.reduce((total, u, k) => total + Math.sin(2 * u + k), 0);
  const [truth, ratios] = [sample(300, 24, y, 9), []];
  for (const seed of [1, 2, 3]) {
    const table = sample(24, 24, y, seed);
    const [tied, free] = [
      await fit(table, over(24)),
      await fit(table, over(24, { shape: "stationary" })),
    ];
    expect(top(tied).shapes).toEqual(["its length scales are alike for all the inputs"]);
    ratios.push(tied.validate(truth).outputs.y.rmse / free.validate(truth).outputs.y.rmse);
  }
  expect(geometricMean(ratios)).toBeLessThan(1);
});

test.each([{ kernel: "matern52" }, { fixed: { mean: 0 } }, { method: "cg" }])(
  "%j keeps to the model that it names",
  async (options) => {
    expect(top(await fit(sample(60, 2, ridge), over(2, options))).shapes).toBeUndefined();
  },
);

test("the report says what was found", async () => {
  expect(await reportHtml(await fit(sample(60, 2, ridge), over(2)))).toMatch(
    /The shapes that were found<\/h3><ul><li>y: the inputs are rotated and sheared/,
  );
});

describe.each([
  ["derivatives", [withSlopes(latinHypercube(22, 2, 1), { y: ridge }, undefined, 0.01)], {}],
  ["inducing points", [sample(120, 2, ridge, 1, 0.02)], { inducing: 30 }],
  [
    "coupled outputs",
    [tabulate(latinHypercube(45, 2, 1), { y: ridge, z: (x) => x[0] - ridge(x) }, 0.02)],
    { outputs: ["y", "z"], coupling: "icm" },
  ],
  [
    "a level above",
    [sample(60, 2, ridge, 1, 0.02), sample(8, 2, (x) => ridge(x) + 0.1 * waves(x), 2, 0.02)],
    {},
  ],
])("a shape with %s", (_, tables, options) => {
  const model = conforms(tables, over(2, options));
  test("is found", () =>
    expect(model().summary.levels[0].outputs.y.shapes.join()).toMatch(/rotated/));
});
