import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { branin, friedman, inputNames, latinHypercube, tabulate } from "../support/functions.js";

const over = (dimensions) => ({ inputs: inputNames(dimensions), outputs: ["y"] });
const sample = (count, dimensions, y, noise = 0) =>
  tabulate(latinHypercube(count, dimensions, count), { y }, noise);
const error = (model, table, output = "y") => model.validate(table).outputs[output].nrmse;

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
