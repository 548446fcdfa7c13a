import { expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { inputNames, latinHypercube, tabulate } from "../../support/functions.js";

test("inducing points that are too few for a whole table serve it better if its misses guide them", async () => {
  const y = ([a, b, c, d]) => Math.tanh(25 * (a - 0.3 * b * b - 0.2 * c - 0.3)) * (1 + d);
  const truth = tabulate(latinHypercube(2000, 4, 9), { y });
  const options = { inputs: inputNames(4), outputs: ["y"], kernel: "matern32" } as const;
  const top = tabulate(latinHypercube(5, 4, 8), { y });
  for (const seed of [1, 2]) {
    const table = tabulate(latinHypercube(4000, 4, seed), { y }, 0.003);
    // A lower level gets 1,024 points. With a count that is given, variance alone places them.
    const errors = [];
    for (const inducing of ["auto", 1024] as const) {
      const model = await fit([table, top], { ...options, method: ["vfe", "exact"], inducing });
      expect(model.summary.levels[0].outputs.y.inducing).toBe(1024);
      const predicted = model.predict(truth, { level: 0 }).y;
      errors.push(Math.hypot(...predicted.map((value, i) => value - truth.y[i])));
    }
    expect(errors[0]).toBeLessThan(0.95 * errors[1]);
  }
});
