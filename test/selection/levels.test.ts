import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import {
  branin,
  forrester,
  forresterCheap,
  friedman,
  inputNames,
  latinHypercube,
  line,
  tabulate,
  waves,
} from "../support/functions.js";

const over = (dimensions) => ({ inputs: inputNames(dimensions), outputs: ["y"] });
const sample = (count, dimensions, y, noise = 0) =>
  tabulate(latinHypercube(count, dimensions, count), { y }, noise);
const error = (model, table, output = "y") => model.validate(table).outputs[output].nrmse;

test("Forrester's function is recovered from 11 cheap and 4 expensive points, with ρ = 2", async () => {
  const expensive = tabulate([[0], [0.4], [0.6], [1]], { y: forrester });
  const model = await fit([tabulate(line(11), { y: forresterCheap }), expensive], over(1));
  const truth = tabulate(line(101), { y: forrester });
  expect(error(model, truth)).toBeLessThan(0.03);
  expect(error(await fit(expensive, over(1)), truth)).toBeGreaterThan(0.5);
  expect(model.summary.levels[1].outputs.y.rho).toBeCloseTo(2, 1);
  expect(model.validate(truth).outputs.y.coverage95).toBeGreaterThan(0.9);
});

const fittedAlone = new Map();
const PLANS = [0, 1, 2];

/**
 * The top levels of fits on a cheap level, for several plans of the expensive runs, and their error
 * over that of those runs alone, for the median plan.
 */
async function withCheapLevel(cheap, noise, f, dimensions, count) {
  const truth = sample(300, dimensions, f);
  const [outputs, ratios] = [[], []];
  for (const plan of PLANS) {
    const expensive = tabulate(latinHypercube(count, dimensions, plan || count), { y: f });
    const both = await fit([sample(110, dimensions, cheap, noise), expensive], over(dimensions));
    const key = `${f.name} ${plan}`;
    if (!fittedAlone.has(key)) fittedAlone.set(key, await fit(expensive, over(dimensions)));
    outputs.push(both.summary.levels[1].outputs.y);
    ratios.push(error(both, truth) / error(fittedAlone.get(key), truth));
  }
  return { outputs, errorRatio: ratios.sort((a, b) => a - b)[PLANS.length >> 1] };
}

const misleading = (f, size) => [
  ["pure noise", () => 0, size],
  ["another function", (x) => size * Math.sin(7 * x[0] + 3 * x[1]), 0],
  ["right on half the space", (x) => f(x) + 3 * size * Math.sin(14 * Math.max(0, x[0] - 0.5)), 0],
  ["full of false ripples", (x) => f(x) + size * Math.sin(40 * x[0]), 0],
  ["mirrored", (x) => f(x.map((value) => 1 - value)), 0],
  ["constant", () => 3, 0],
];

test.each([
  ...misleading(branin, 50).map((row) => [...row, branin, 2, 18]),
  ...misleading(friedman, 5).map((row) => [...row, friedman, 5, 35]),
])(
  "a cheap level that is %s usually does no harm (case %#)",
  async (_name, cheap, noise, f, dimensions, count) => {
    const { errorRatio } = await withCheapLevel(cheap, noise, f, dimensions, count);
    expect(errorRatio).toBeLessThanOrEqual(1.1);
  },
);

const flawed = (f, size) => [
  ["noisy", f, 0.1 * size],
  ["faintly rippled", (x) => f(x) + 0.05 * size * Math.sin(40 * x[0]), 0],
  ["off on half the space", (x) => f(x) + 0.2 * size * Math.sin(14 * Math.max(0, x[0] - 0.5)), 0],
  ["displaced", (x) => f(x.map((value) => value + 0.03)), 0],
];

test.each([
  ...flawed(branin, 50).map((row) => [...row, branin, 2, 18]),
  ...flawed(friedman, 5).map((row) => [...row, friedman, 5, 35]),
])(
  "a cheap level that is only %s is kept, with ρ near 1, and halves the error (case %#)",
  async (_name, cheap, noise, f, dimensions, count) => {
    const { outputs, errorRatio } = await withCheapLevel(cheap, noise, f, dimensions, count);
    for (const { lowerLevel, linkWeight } of outputs)
      expect([lowerLevel, linkWeight > 0.95]).toEqual([0, true]);
    expect(outputs[0].rho).toBeCloseTo(1, 1);
    expect(errorRatio).toBeLessThan(0.5);
  },
);

test("a useless level is named in a warning, and the next one down is used instead", async () => {
  const tables = [
    sample(80, 2, (x) => 0.5 * waves(x) + 1),
    sample(40, 2, () => 0, 1),
    sample(12, 2, waves),
  ];
  const model = await fit(tables, over(2));
  const [, middle, top] = model.summary.levels.map((level) => level.outputs.y);
  expect(middle.linkWeight ?? 0).toBeLessThan(0.25);
  expect(model.summary.warnings.join()).toMatch(/table 1: the cheaper data do not help with y/);
  expect(top.lowerLevel).toBe(0);
  expect(top.rho).toBeCloseTo(2, 2);
});

test("a cheap level in other units, with the other sign, helps as much", async () => {
  const model = await fit(
    [sample(80, 2, (x) => 5e4 - 1000 * waves(x)), sample(10, 2, waves)],
    over(2),
  );
  expect(model.summary.levels[1].outputs.y.rho * 1000).toBeCloseTo(-1, 2);
  expect(error(model, sample(200, 2, waves))).toBeLessThan(0.01);
});

test.each([["linear"], [["1", "x0"]]])(
  "ρ = %j follows a factor that varies, which a constant cannot",
  async (rho) => {
    const cheap = ([a, b]) => Math.sin(11 * a) * Math.cos(7 * b);
    const f = (x) => (0.5 + 2 * x[0]) * cheap(x);
    const [tables, truth] = [[sample(200, 2, cheap), sample(16, 2, f)], sample(300, 2, f)];
    const varying = error(await fit(tables, { ...over(2), rho }), truth);
    expect(varying).toBeLessThan(0.01);
    expect(error(await fit(tables, over(2)), truth)).toBeGreaterThan(10 * varying);
  },
);

test("where the cheap level has no data, its uncertainty shows in the expensive level", async () => {
  const cheap = tabulate(
    line(61).filter(([x]) => x < 0.45 || x > 0.8),
    { y: ([x]) => Math.sin(25 * x) },
    0.01,
  );
  const expensive = tabulate(
    [0, 0.1, 0.2, 0.3, 0.4, 0.85, 0.92, 1].map((x) => [x]),
    { y: ([x]) => 3 * Math.sin(25 * x) },
  );
  const model = await fit([cheap, expensive], over(1));
  const [lower, upper] = [0, 1].map(
    (level) => model.predict({ x0: [0.25, 0.62] }, { level, latent: true }).y_sd,
  );
  expect(upper[1]).toBeGreaterThan(10 * upper[0]);
  expect(upper[1] / lower[1]).toBeGreaterThan(2);
});
