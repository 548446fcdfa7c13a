import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { inputNames, latinHypercube, tabulate } from "../support/functions.js";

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
