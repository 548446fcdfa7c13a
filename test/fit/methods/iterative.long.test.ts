import { expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { inputNames, latinHypercube, line, tabulate } from "../../support/functions.js";

const named = (dimensions) => ({ inputs: inputNames(dimensions), outputs: ["y"], threads: 1 });

test("toeplitz finds detail that a sample of the rows is too thin to show", async () => {
  const ripple = ([x]) => Math.sin(2500 * x) + Math.sin(1700 * x);
  const options = { ...named(1), kernel: "gaussian", method: "toeplitz" } as const;
  const model = await fit(tabulate(line(4000), { y: ripple }, 0.05), options);
  const { rmse } = model.validate(tabulate(latinHypercube(20, 1, 1), { y: ripple })).outputs.y;
  expect(rmse).toBeLessThan(0.05);
});
