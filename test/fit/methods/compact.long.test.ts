import { expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { inputNames, latinHypercube, tabulate } from "../../support/functions.js";
import { expectClose } from "../../support/tolerance.js";

const two = { inputs: inputNames(2), outputs: ["y"], threads: 1 };
const compact = { ...two, method: "compact" } as const;
const outputOf = (model, level = 0) => model.summary.levels[level].outputs.y;

test("on a large table the support is bounded, and the intervals hold", async () => {
  const f = ([x]) => Math.sin(7 * x);
  const [rows, held] = [6000, 500].map((count) =>
    tabulate(latinHypercube(count, 1, count), { y: f }, 0.05),
  );
  const model = await fit(rows, { ...compact, inputs: ["x0"] });
  expect(outputOf(model).kernel).toBe("wendland");
  expect(outputOf(model).lengthScales.x0).toBeLessThan(0.1);
  const { rmse, coverage95 } = model.validate(held).outputs.y;
  expect(rmse).toBeLessThan(0.056);
  expectClose(coverage95, 0.95, 0.03);
});
