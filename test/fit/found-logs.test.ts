import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { latinHypercube } from "../support/functions.js";

const OPTIONS = { inputs: ["Re", "alpha"], outputs: ["y"] };
const runs = (count, seed, y) =>
  latinHypercube(count, 2, seed).map(([u, alpha]) => {
    const Re = 10 ** (5 + 3 * u);
    return { Re, alpha, y: y(Re, alpha) };
  });
const friction = (Re, alpha) => 0.455 / Math.log10(Re) ** 2.58 + 0.004 * alpha ** 2;

test.each([1, 2, 3])(
  "an input that spans decades gets the log scale that could be asked for (plan %d)",
  async (seed) => {
    const [table, truth] = [runs(30, seed, friction), runs(100, 9, friction)];
    const [found, asked] = [
      await fit(table, OPTIONS),
      await fit(table, { ...OPTIONS, log: ["Re"] }),
    ];
    expect(found.summary.log).toEqual(["Re"]);
    expect(found.predict(truth)).toEqual(asked.predict(truth));
  },
);

test("so does a positive output", async () => {
  const life = (Re, alpha) => Re ** -1.5 * Math.exp(4 * Math.sin(3 * alpha));
  const model = await fit(runs(25, 1, life), OPTIONS);
  expect(model.summary.log).toEqual(["Re", "y"]);
  expect(model.at({ Re: 5e7, alpha: 0.4 }).y / life(5e7, 0.4)).toBeCloseTo(1, 2);
});

test("not one on which the output depends linearly, nor one that is evenly sampled from near 0", async () => {
  const linear = await fit(
    runs(30, 1, (Re, alpha) => 1e-8 * Re + Math.sin(3 * alpha)),
    OPTIONS,
  );
  expect(linear.summary.log).toBeUndefined();
  const even = latinHypercube(40, 2, 1).map(([Re, alpha]) => ({
    Re,
    alpha,
    y: Math.sqrt(Re) + alpha,
  }));
  expect((await fit(even, OPTIONS)).at({ Re: 0, alpha: 0.5 }).y).toBeCloseTo(0.5, 0);
});

test.each([{ log: [] }, { shape: "stationary" }, { kernel: "gaussian" }])(
  "%j keeps the plain scale",
  async (options) => {
    expect(
      (await fit(runs(30, 1, friction), { ...OPTIONS, ...options })).summary.log,
    ).toBeUndefined();
  },
);
