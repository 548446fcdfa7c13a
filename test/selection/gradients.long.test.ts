import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";
import { branin, friedman, wingWeight } from "../support/functions.js";
import { referenceTables } from "../support/reference-data.js";
import { error, over, sample } from "./gradient-support.js";

test("the engine deck gives the promised errors", async (context) => {
  const [train, truth] = await referenceTables(context, "b777/train", "b777/test");
  const model = await fit(train, {
    inputs: ["mach", "altitude_km", "throttle"],
    outputs: ["thrust", "sfc"],
  });
  const { outputs, derivatives } = model.validate(truth);
  expect(outputs.thrust.nrmse).toBeLessThanOrEqual(0.01);
  expect(outputs.sfc.nrmse).toBeLessThanOrEqual(0.12);
  expect(derivatives["dthrust/dmach"].count).toBe(996);
  expect(model.summary.warnings).toEqual([]);
});

test("20 points with gradients fit the wing-weight function to 0.008, as the median of five seeds", async () => {
  const errors = [];
  for (const seed of [1, 2, 3, 4, 5])
    errors.push(
      error(await fit(sample(20, 10, wingWeight, undefined, seed), over(10)), wingWeight),
    );
  expect(errors.sort((a, b) => a - b)[2]).toBeLessThanOrEqual(0.008);
});

test.each([
  ["wing weight", wingWeight, 10, 20],
  ["Friedman", friedman, 5, 25],
  ["sparse Branin", branin, 2, 12],
  ["dense Branin", branin, 2, 40],
  ["a quadratic", (x) => x[0] ** 2 + 2 * x[1] ** 2 + 3 * x[2] * x[3], 4, 22],
])("gradients with 20 %% noise do no harm on %s", async (_name, y, dimensions, count) => {
  const random = new Random(count);
  const table = sample(count, dimensions, y, (slope) => slope * (1 + 0.2 * random.normal()));
  const [both, alone] = [
    await fit(table, over(dimensions)),
    await fit(table, { ...over(dimensions), gradients: "ignore" }),
  ];
  expect(error(both, y)).toBeLessThanOrEqual(1.1 * error(alone, y));
  expect(both.summary.warnings.join()).not.toMatch(/times what the values show/);
});

test("many points with gradients turn sparse by themselves, and still use them", async () => {
  const random = new Random(2);
  const table = sample(600, 5, friedman);
  table.y = table.y.map((value) => value + random.normal());
  const [both, alone] = [
    await fit(table, over(5)),
    await fit(table, { ...over(5), gradients: "ignore" }),
  ];
  expect(both.summary.levels[0].method).toBe("vfe");
  expect(error(both, friedman)).toBeLessThan(0.3 * error(alone, friedman));
});

test("ten rows with all their derivatives earn free length scales in ten inputs", async () => {
  const ratios = [];
  for (const seed of [1, 2, 3, 4, 5]) {
    const table = sample(10, 10, wingWeight, undefined, seed);
    const [auto, free] = [{}, { shape: "stationary" }].map((more) =>
      fit(table, { ...over(10), ...more }),
    );
    ratios.push(error(await auto, wingWeight) / error(await free, wingWeight));
  }
  // Tied length scales have about 1.4 times the error here.
  expect(ratios.sort((a, b) => a - b)[2]).toBeLessThan(1.1);
});
