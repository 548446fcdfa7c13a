import { expect, test } from "vitest";
import { describeFit } from "../../src/cli/fit-summary.js";
import { fit, loadModel } from "../../src/index.js";
import { latinHypercube, tabulate, waves } from "../support/functions.js";

const options = { inputs: ["x0", "x1"], outputs: ["y"], kernel: "gaussian" } as const;
const rows = (count, seed = 1) => tabulate(latinHypercube(count, 2, seed), { y: waves }, 0.1);
const trainedOn = (model) => model.summary.levels[0].outputs.y.trainedOn;

test.each(["vfe", "fitc", "dtc"])(
  "%s says when its hyperparameters come from a sample",
  async (method) => {
    const model = await fit(rows(12_000), {
      ...options,
      method,
      inducing: 200,
      selector: "random",
    });
    expect(trainedOn(model)).toBe(800);
    expect(describeFit(model, 1).join("\n")).toMatch(/kernel trained on +800 rows/);
    expect(trainedOn(await loadModel(JSON.parse(JSON.stringify(model))))).toBe(800);
  },
);

test.each([
  ["vfe", { inducing: 20 }],
  ["exact", {}],
  ["rbcm", {}],
])("%s claims no sample when it trains on every row", async (method, size) => {
  const model = await fit(rows(850), { ...options, method, ...size });
  expect(trainedOn(model)).toBeUndefined();
  expect(describeFit(model, 1).join("\n")).not.toMatch(/trained on/);
});

test("rows that are added later were not trained on, unless nothing was trained", async () => {
  const fixed = { fixed: { variance: 1, lengthScales: { x0: 0.3, x1: 0.3 } }, noise: 0.1 };
  const [trained, given] = [
    await fit(rows(30), options),
    await fit(rows(30), { ...options, ...fixed }),
  ];
  expect(trainedOn(await trained.update(rows(5, 2)))).toBe(30);
  expect(trainedOn(await given.update(rows(5, 2)))).toBeUndefined();
});
