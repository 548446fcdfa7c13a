import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { conforms } from "../../support/conformance.js";
import { latinHypercube, tabulate, waves, withSlopes } from "../../support/functions.js";

const one = { inputs: ["x0", "x1"], outputs: ["y"] };
const two = { ...one, outputs: ["y", "z"] };
const cheap = { y: waves, z: (x) => x[1] - 2 * waves(x) };
const costly = { y: (x) => 1.2 * waves(x) + x[0] ** 2, z: (x) => 1.1 * cheap.z(x) - x[0] ** 2 };
const values = (count, y, noise = 0.02) => tabulate(latinHypercube(count, 2, count), { y }, noise);
const rough = (slope, _axis, x) => slope + 0.1 * Math.sin(900 * x[0]);
const sloped = (count, functions) =>
  withSlopes(latinHypercube(count, 2, count), functions, rough, 0.02);

describe.each(["dtc", "pitc"] as const)("%s", (method) => {
  describe.each([
    ["on values", [values(80, waves)], { ...one, method, inducing: 20 }],
    [
      "on both levels",
      [values(80, waves), values(30, costly.y)],
      { ...one, method: [method, method], inducing: 18 },
    ],
    ...["direct", "indirect", "cokriging"].map((gradients) => [
      `with ${gradients} gradients`,
      [sloped(30, { y: waves })],
      { ...one, method, inducing: 20, gradients },
    ]),
    [
      "coupled, with gradients on two levels",
      [sloped(24, cheap), sloped(10, costly)],
      { ...two, method: [method, method], inducing: 14, coupling: "icm", gradients: "direct" },
    ],
  ])("%s", (_name, tables, options) => conforms(tables, options));

  test("fits more rows than a block holds to about their noise, and says no more of itself", async () => {
    const model = await fit(values(1200, waves, 0.05), {
      ...one,
      method,
      inducing: 40,
      kernel: "gaussian",
    });
    const tested = model.validate(values(2000, waves, 0.05)).outputs.y;
    expect(tested.rmse).toBeLessThan(0.055);
    expect(Math.abs(tested.coverage95 - 0.95)).toBeLessThan(0.03);
    expect(model.validate().outputs.y.rmse).toBeGreaterThan(0.9 * tested.rmse);
  });

  test("fits data without noise, where K − Q is all rounding", async () => {
    const model = await fit(values(200, waves, 0), {
      ...one,
      method,
      noise: 0,
      kernel: "gaussian",
    });
    expect(model.validate(values(300, waves, 0)).outputs.y.rmse).toBeLessThan(1e-3);
  });

  test("raises its objective on coupled outputs by moving the inducing points", async () => {
    const table = (count, noise) => tabulate(latinHypercube(count, 2, count), cheap, noise);
    const objective = async (trainInducing) => {
      const options = {
        ...two,
        method,
        coupling: "icm",
        rank: 2,
        kernel: "gaussian",
        inducing: 10,
        trainInducing,
      } as const;
      return (await fit(table(50, 0.02), options)).summary.logLikelihood;
    };
    expect(await objective(true)).toBeGreaterThan((await objective(false)) + 1);
  });
});
