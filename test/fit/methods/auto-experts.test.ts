import { describe, expect, test } from "vitest";
import { fitWith } from "../../../src/fit/fit.js";
import { fit } from "../../../src/index.js";
import { conforms } from "../../support/conformance.js";
import {
  dragRise,
  forrester,
  inputNames,
  latinHypercube,
  stall,
  tabulate,
  withSlopes,
} from "../../support/functions.js";

const optionsFor = (inputs) => ({ inputs: inputNames(inputs), outputs: ["y"], threads: 1 });
const methodOf = (model) => model.summary.levels.at(-1).method;

test("a curved gate does not hand an empty corner to an expert that has no rows near it", async () => {
  const y = dragRise(20, 4);
  const model = await fit(tabulate(latinHypercube(150, 2, 24), { y }), {
    ...optionsFor(2),
    method: "moe",
  });
  expect(model.at({ x0: 0.03, x1: 0.99 }).y).toBeCloseTo(y([0.03, 0.99]), 4);
});

describe("the mixture that auto finds, under an expensive level", () => {
  const cheap = tabulate(latinHypercube(80, 1, 15), { y: stall }, 0.0003);
  const fine = tabulate(latinHypercube(8, 1, 16), { y: (x) => 1.2 * stall(x) + 0.3 * x[0] }, 0.003);
  const model = conforms([cheap, fine], optionsFor(1));

  test("has an expert on each side of the stall", () => {
    expect(model().summary.levels[0].outputs.y).toMatchObject({ method: "moe", experts: 2 });
  });
});

test("auto keeps one kernel for smooth data, noise, outliers and uneven noise", async () => {
  const points = latinHypercube(100, 1, 13);
  const { x0, y: noise } = tabulate(points, { y: () => 0 }, 1);
  const smooth = points.map(forrester);
  for (const y of [
    smooth,
    noise,
    smooth.map((value, i) => value + (i % 25 ? 0.1 : 5) * noise[i]),
    smooth.map((value, i) => value + (x0[i] < 0.8 ? 0.1 : 1) * noise[i]),
  ])
    expect(methodOf(await fit({ x0, y }, optionsFor(1)))).toBe("exact");
});

test("auto keeps one kernel where experts would overrule the user, or unsettle a search", async () => {
  const points = latinHypercube(100, 1, 11);
  const [table, options] = [tabulate(points, { y: stall }), optionsFor(1)];
  const cheap = tabulate(latinHypercube(40, 1, 14), { y: ([x]) => x * x });
  for (const model of [
    await fit(table, { ...options, fixed: { lengthScales: { x0: 1 } } }),
    await fit(withSlopes(points, { y: stall }), {
      ...options,
      gradients: "direct",
      kernel: "matern52",
    }),
    await fit([cheap, table], options),
    await fit(table, { ...options, shape: "stationary" }),
    await fitWith(table, options, { keepsPlain: true }),
  ])
    expect(methodOf(model)).toBe("exact");
});
