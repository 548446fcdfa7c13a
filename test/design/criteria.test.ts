import { beforeAll, describe, expect, test } from "vitest";
import { Box } from "../../src/design/box.js";
import { findPeaks } from "../../src/design/climb.js";
import { apartFrom, improvement, success } from "../../src/design/criteria.js";
import { compileGoal } from "../../src/design/goal.js";
import { logCumulative, logImprovement } from "../../src/design/normal.js";
import { Region } from "../../src/design/region.js";
import { varianceReduction } from "../../src/design/variance.js";
import { fit, type Model } from "../../src/index.js";
import { matrix, Random, sobolPoints } from "../../src/linalg/index.js";
import { latinHypercube, slopeOf, tabulate, waves } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

/** log ∫ weight(t) φ(z − t) dt over t > 0, by Simpson's rule, with φ(z) taken out so that nothing underflows. */
function logIntegral(z, weight) {
  const [steps, end] = [20_000, z < -2 ? -40 / z : z + 12];
  let total = 0;
  for (let k = 0; k <= steps; k++) {
    const t = (k * end) / steps;
    total += (k % steps === 0 ? 1 : 2 + 2 * (k % 2)) * weight(t) * Math.exp(z * t - (t * t) / 2);
  }
  return Math.log((total * end) / steps / 3 / Math.sqrt(2 * Math.PI)) - (z * z) / 2;
}

test.each([-1e4, -300, -38, -6, -2.51, -2.49, -0.5, 0, 1, 2.6, 7])(
  "the log improvement and probability at z = %d are their integrals",
  (z) => {
    for (const [f, weight] of [
      [logImprovement, (t) => t],
      [logCumulative, () => 1],
    ] as const) {
      const [value, slope] = f(z);
      expect(Math.abs(value - logIntegral(z, weight))).toBeLessThan(1e-9 + 1e-15 * z * z);
      expect(Math.abs(slope - slopeOf(([x]) => f(x)[0], [z], 0))).toBeLessThan(
        1e-7 * (1 + Math.abs(z)),
      );
    }
  },
);

describe("on a model", () => {
  const [inputs, outputs] = [
    ["x0", "x1"],
    ["y", "z"],
  ];
  const box = new Box(
    inputs,
    [
      { min: 0.1, max: 0.9 },
      { min: 0, max: 2 },
    ],
    [true, false],
  );
  const knowledge = () => ({
    model,
    outputs: outputs.map((name) => ({ name, offset: 0, scale: 1 })),
  });
  const table = tabulate(latinHypercube(9, 2, 1), {
    y: waves,
    z: ([a, b]) => 3 + Math.cos(5 * a * b),
  });
  const at = (criterion, x, gradients = false) =>
    criterion(matrix(1, 2, Float64Array.from(x)), gradients)[0];
  let model: Model;
  beforeAll(async () => {
    model = await fit(table, { inputs, outputs, log: ["x0"], kernel: "matern52" });
  });
  const criterionFor = async (options, best) => {
    const { objective, constraints } = await compileGoal(options, inputs, outputs);
    return improvement(
      knowledge(),
      box,
      constraints.map((one) => ({ ...one, size: 1 })),
      { objective: { ...objective, size: 1 }, best },
    );
  };

  test("the criterion is expected improvement times the probability of feasibility", async () => {
    const { y, y_sd, z, z_sd } = model.at({ x0: 0.3, x1: 1.4 }, { latent: true });
    const expected =
      Math.log(2 * y_sd) +
      logIntegral((2 * y - 0.1) / (2 * y_sd), (t) => t) +
      logIntegral((z - 3.2) / z_sd, () => 1);
    expectClose(
      at(await criterionFor({ maximize: "2 y", constraints: ["z >= 3.2"] }, -0.1), [0.5, 0.7])
        .value,
      expected,
      1e-8,
    );
  });

  test("variance reduction is what one more observation would remove", () => {
    const reference = box.table(sobolPoints(256, 2, new Random(5)));
    const points = { x0: [0.3, ...reference.x0], x1: [1.4, ...reference.x1] };
    const removed = outputs.map((name) => {
      const [[variance, ...cross]] = model.covariance(points, { outputs: [name] });
      const mean = table[name].reduce((a, b) => a + b) / 9;
      return (
        Math.hypot(...cross) ** 2 /
        variance /
        (Math.hypot(...table[name].map((value) => value - mean)) ** 2 / 9)
      );
    });
    expectClose(
      at(varianceReduction(model, new Region(box), 5), [0.5, 0.7]).value,
      Math.log((removed[0] + removed[1]) / 256),
      1e-8,
    );
  });

  test("every criterion's gradient matches finite differences", async () => {
    const criteria = [
      await criterionFor(
        { minimize: "y / z + x0^2", constraints: ["2 <= z * x1 <= 4", "x0 + x1 < 3"] },
        -0.2,
      ),
      varianceReduction(model, new Region(box), 0),
      apartFrom([Float64Array.of(0.3, 0.5), Float64Array.of(0.9, 0.1)], Float64Array.of(0.2, 0.5)),
      success(model, box),
    ];
    for (const criterion of criteria) {
      const x = [0.72, 0.43];
      expectClose(
        at(criterion, x, true).gradient,
        [0, 1].map((axis) => slopeOf((moved) => at(criterion, moved).value, x, axis)),
        1e-5,
      );
    }
  });

  test("the search does better than the best of 4,096 scattered points", async () => {
    const criterion = await criterionFor({ minimize: "y", constraints: ["z >= 3"] }, -0.3);
    const [peak] = findPeaks([criterion], new Region(box), [], new Random(1));
    const scattered = criterion(sobolPoints(4096, 2), false).map(({ value }) => value);
    expect(at(criterion, peak).value).toBeGreaterThan(Math.max(...scattered));
  });
});

test.each([
  [{ minimize: "y", maximize: "y" }, /not both/],
  [{ minimize: "y", constraints: ["y = 1"] }, /must be an inequality/],
  [{ minimize: "y", constraints: ["y =< 1"] }, /must be an inequality/],
  [{ minimize: "q" }, /"q" is not one of x, y/],
  [{ minimize: "x" }, /names an output/],
])("the goal %j is refused", async (goal, message) => {
  await expect(compileGoal(goal, ["x"], ["y"])).rejects.toThrow(message);
});
