import { describe, expect, test } from "vitest";
import { fit, loadModel } from "../../../src/index.js";
import { latinHypercube, tabulate, waves } from "../../support/functions.js";
import { expectClose } from "../../support/tolerance.js";

const names = { inputs: ["x0", "x1"], outputs: ["y"] };
const values = (count, noise = 0.05) =>
  tabulate(latinHypercube(count, 2, count), { y: waves }, noise);

describe("with fixed hyperparameters", () => {
  const [data, points] = [values(60), tabulate(latinHypercube(8, 2, 1), {})];
  const fitted = (method, more = {}) =>
    fit(data, {
      ...names,
      method,
      kernel: "matern52",
      noise: 0.1,
      inducing: 15,
      ...more,
      fixed: { mean: 0, variance: 1, lengthScales: { x0: 0.4, x1: 0.6 } },
    });

  test.each([
    [1, "fitc", 1e-10],
    [1e-8, "vfe", 1e-6],
  ])("pep at α = %d is %s, also once saved", async (power, method, tolerance) => {
    const model = await loadModel(JSON.parse(JSON.stringify(await fitted("pep", { power }))));
    const other = await fitted(method);
    for (const name of ["y", "y_sd"])
      expectClose(model.predict(points)[name], other.predict(points)[name], tolerance);
    expectClose(model.summary.logLikelihood, other.summary.logLikelihood, tolerance);
  });

  test("the VFE bound rises with added points, up to the exact likelihood", async () => {
    const bounds = [];
    for (const inducing of [5, 10, 20, 40, 60])
      bounds.push((await fitted("vfe", { inducing })).summary.logLikelihood);
    expect(bounds).toEqual(bounds.toSorted((a, b) => a - b));
    expectClose(bounds.at(-1), (await fitted("exact")).summary.logLikelihood, 1e-8);
  });

  test("far from the data, SoR's variance collapses and DTC's is the prior's", async () => {
    const far = async (method) =>
      (await fitted(method)).at({ x0: 9, x1: 9 }, { latent: true }).y_sd;
    expect(await far("sor")).toBeLessThan(1e-6);
    expectClose(await far("dtc"), 1, 1e-9);
  });
});
