import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import {
  forrester,
  forresterCheap,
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

test("an input that the expensive rows hold fixed takes its effect from the cheap level, though a line fits those rows", async () => {
  const lift = ([mach, alpha]) => alpha / Math.sqrt(1 - 0.5 * mach * mach);
  const held = [0, 0.25, 0.5, 0.75, 1].map((alpha) => [0.5, alpha]);
  const tables = [sample(30, 2, (x) => 0.9 * lift(x)), tabulate(held, { y: lift })];
  // Without the link it is 0.2.
  expect(error(await fit(tables, over(2)), sample(100, 2, lift))).toBeLessThan(0.02);
});
