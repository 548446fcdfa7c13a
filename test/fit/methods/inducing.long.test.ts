import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { conforms } from "../../support/conformance.js";
import { latinHypercube, tabulate, waves, withSlopes } from "../../support/functions.js";

const names = { inputs: ["x0", "x1"], outputs: ["y"] };
const cheap = { y: waves, z: (x) => x[1] - 2 * waves(x) };
const costly = { y: (x) => 1.2 * waves(x) + x[0] ** 2, z: (x) => 1.1 * cheap.z(x) - x[0] ** 2 };
const values = (count, noise = 0.05) =>
  tabulate(latinHypercube(count, 2, count), { y: waves }, noise);
const rough = (slope, _axis, x) => slope + 0.1 * Math.sin(900 * x[0]);
const sloped = (count, functions) =>
  withSlopes(latinHypercube(count, 2, count), functions, rough, 0.02);

describe.each(["nystrom", "sor", "pep"] as const)("%s", (method) => {
  describe("coupled, with gradients on two levels", () =>
    conforms([sloped(24, cheap), sloped(10, costly)], {
      ...names,
      outputs: ["y", "z"],
      method: [method, method],
      kernel: "gaussian",
      inducing: 14,
      coupling: "icm",
      gradients: "direct",
    }));

  test("fits more rows than a block holds to about their noise", async () => {
    const model = await fit(values(1700), { ...names, method, kernel: "gaussian" });
    const { rmse, coverage95 } = model.validate(values(2000)).outputs.y;
    expect(rmse).toBeLessThan(0.053);
    expect(Math.abs(coverage95 - 0.95)).toBeLessThan(0.02);
    expect(model.validate().outputs.y.rmse / rmse).toBeCloseTo(1, 0.7);
  });
});
