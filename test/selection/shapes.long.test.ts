import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { inputNames, latinHypercube, tabulate } from "../support/functions.js";
import { combinations, levels } from "../support/grids.js";

const peak = (x) => Math.exp(-30 * x.reduce((total, u) => total + (u - 0.4) ** 2, 0)) + x[0] * x[1];

// In the first, the pilot's rows suit a warp that drops an input. In the second, they suit a large noise at the peak.
test.each([2400, 8000])(
  "a shape does not explain away a narrow peak that %i rows resolve",
  async (rows) => {
    const table = tabulate(latinHypercube(rows, 4, 1), { y: peak }, 0.001);
    const model = await fit(table, { inputs: inputNames(4), outputs: ["y"] });
    const { nrmse } = model.validate(tabulate(latinHypercube(3000, 4, 9), { y: peak })).outputs.y;
    // The first release has 0.012 and 0.014. A model without the peak has 0.23.
    expect(nrmse).toBeLessThan(0.02);
  },
);

test("training on all of a coarse grid does not ruin the model between its lines", async () => {
  const y = ([a, b, c, d, e]) =>
    Math.sin(4 * a + b) * c + d * e + Math.exp(b * e) + 0.3 * Math.abs(d - 0.45) ** 1.5;
  const table = tabulate(combinations(...Array(5).fill(levels(4))), { y });
  const model = await fit(table, { inputs: inputNames(5), outputs: ["y"] });
  // At the highest evidence, the error is 17 times the output's spread.
  expect(model.validate(tabulate(latinHypercube(2000, 5, 9), { y })).outputs.y.nrmse).toBeLessThan(
    0.1,
  );
});

test("a drag rise in one corner is neither set aside nor given up for a nonlinear link", async () => {
  const cheap = ([a, b, c]) =>
    0.01 + 0.02 * b * b + 60 * Math.max(0, a + 0.3 * b + 0.2 * c - 1.15) ** 4;
  const y = (x) => 1.2 * cheap(x) + 0.1 * x[0] - 0.1 * x[1] ** 2;
  const tables = [
    tabulate(latinHypercube(150, 3, 2), { y: cheap }, 1e-4),
    tabulate(latinHypercube(300, 3, 3), { y }, 1e-4),
  ];
  const model = await fit(tables, { inputs: inputNames(3), outputs: ["y"] });
  expect(model.summary.levels.flatMap(({ outliers }) => outliers)).toEqual([]);
  // The first release has 0.026, and the link that gives up has 0.078.
  expect(model.validate(tabulate(latinHypercube(2000, 3, 9), { y })).outputs.y.nrmse).toBeLessThan(
    0.035,
  );
});
