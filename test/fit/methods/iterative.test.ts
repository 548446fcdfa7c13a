import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { conforms } from "../../support/conformance.js";
import {
  forrester,
  forresterCheap,
  inputNames,
  latinHypercube,
  line,
  rowsWhere,
  tabulate,
  waves,
  withSlopes,
} from "../../support/functions.js";
import { expectClose } from "../../support/tolerance.js";

const named = (dimensions) => ({ inputs: inputNames(dimensions), outputs: ["y"], threads: 1 });
/** Some of these lie beyond the data. */
const probes = (dimensions) =>
  tabulate(
    latinHypercube(12, dimensions, 7).map((x) => x.map((value) => 1.2 * value - 0.1)),
    {},
  );

function held(dimensions, kernel, noise, length = 0.3) {
  const lengthScales = Object.fromEntries(inputNames(dimensions).map((name) => [name, length]));
  return { ...named(dimensions), kernel, noise, fixed: { variance: 2, lengthScales } };
}

async function expectExact(table, options, own, tolerance) {
  const [model, exact] = [
    await fit(table, { ...options, ...own }),
    await fit(table, { ...options, method: "exact" }),
  ];
  const [actual, expected] = [model, exact].map((one) =>
    one.predict(probes(options.inputs.length)),
  );
  for (const name of Object.keys(expected)) expectClose(actual[name], expected[name], tolerance);
  return [model, exact];
}

const SETTINGS = [
  ["gaussian", 1e-4],
  ["matern52", 0.05],
  ["matern32", 0],
] as const;

describe("cg", () => {
  test.each(SETTINGS)("equals exact with the %s kernel and noise %f", async (kernel, noise) => {
    const table = tabulate(latinHypercube(250, 2, 1), { y: waves }, noise);
    const [model, exact] = await expectExact(table, held(2, kernel, noise), { method: "cg" }, 1e-6);
    expectClose(model.validate().outputs.y.rmse, exact.validate().outputs.y.rmse, 1e-5);
  });

  test("equals exact with derivatives", async () => {
    const table = withSlopes(latinHypercube(30, 2, 1), { y: waves });
    const options = { ...held(2, "matern52", 0.01), gradients: "direct", gradientNoise: 0.01 };
    await expectExact(table, options, { method: "cg" }, 1e-6);
  });

  test("equals exact with coupled outputs", async () => {
    const table = tabulate(line(90), { y: forrester, z: forresterCheap }, 0.3);
    const options = { ...named(1), outputs: ["y", "z"], kernel: "gaussian", coupling: "icm" };
    await expectExact(table, options, { method: "cg" }, 1e-4);
  });
});

describe("toeplitz", () => {
  const y = ([x]) => Math.sin(9 * x);

  test.each(SETTINGS)("equals exact with the %s kernel and noise %f", async (kernel, noise) => {
    const shuffled = line(500).map((_, i, all) => all[(37 * i) % 500]);
    const printed = shuffled.map(([x]) => [Number(x.toFixed(6))]);
    const table = rowsWhere(tabulate(printed, { y }, noise), (row) => row % 9 !== 4);
    await expectExact(table, held(1, kernel, noise, 0.1), { method: "toeplitz" }, 1e-6);
  });
});

describe("ski", () => {
  test.each(["gaussian", "matern52"])(
    "tends to exact as the grid is refined, with the %s kernel",
    async (kernel) => {
      const table = tabulate(latinHypercube(100, 2, 1), { y: waves }, 0.05);
      for (const [inducing, tolerance] of [
        [400, 3e-2],
        [10_000, 3e-4],
      ]) {
        const [model] = await expectExact(
          table,
          held(2, kernel, 0.05),
          { method: "ski", inducing },
          tolerance,
        );
        expect(model.summary.levels[0].outputs.y.inducing).toBe(inducing);
      }
    },
  );

  test("learns the noise of many rows, and its error bars hold", async () => {
    const options = { ...named(2), kernel: "gaussian", method: "ski" } as const;
    const model = await fit(tabulate(latinHypercube(2000, 2, 1), { y: waves }, 0.1), options);
    const clean = model.validate(tabulate(latinHypercube(300, 2, 2), { y: waves })).outputs.y;
    const noisy = model.validate(tabulate(latinHypercube(1000, 2, 3), { y: waves }, 0.1)).outputs.y;
    expect(clean.rmse).toBeLessThan(0.015);
    expectClose(noisy.coverage95, 0.95, 0.025);
  });

  test("on noise-free rows, its error bars count what the grid misses", async () => {
    const y = ([x]) => Math.sin(9 * x);
    const options = { ...named(1), kernel: "gaussian", method: "ski", inducing: 500 } as const;
    const model = await fit(tabulate(latinHypercube(200, 1, 1), { y }), options);
    const { coverage95, rmse } = model.validate(tabulate(latinHypercube(300, 1, 2), { y })).outputs
      .y;
    expect(coverage95).toBeGreaterThan(0.9);
    expect(model.summary.levels[0].outputs.y.noise).toBeGreaterThan(0.8 * rmse);
  });
});

describe.each(["cg", "toeplitz", "ski"] as const)("%s", (method) => {
  describe("under an expensive level", () => {
    conforms(
      [tabulate(line(41), { y: forresterCheap }, 0.2), tabulate(line(7), { y: forrester })],
      {
        ...named(1),
        method,
        rho: method === "toeplitz" ? "constant" : "linear",
        // Second derivatives jump at grid points, so a finite difference must not straddle one.
        ...(method === "ski" && { inducing: 60 }),
      },
    );
  });

  test.each([
    ["a constant input", { x0: [0, 1, 2, 3, 4], x1: [7, 7, 7, 7, 7], y: [0, 1, 4, 9, 16] }],
    ["a constant output", { x0: [0, 1, 2, 3, 4], x1: [7, 7, 7, 7, 7], y: [4, 4, 4, 4, 4] }],
    ["one place", { x0: [2, 2, 2], x1: [7, 7, 7], y: [3.9, 4, 4.1] }],
  ])("takes %s", async (_, table) => {
    const model = await fit(table, { ...named(2), method });
    expectClose(model.at({ x0: 2, x1: 7 }).y, 4, 0.01);
    const beside = model.at({ x0: 2.5, x1: 8 }, { gradients: true, sdGradients: true });
    expect(Object.values(beside).every(Number.isFinite)).toBe(true);
  });
});

test.each([
  ["toeplitz", 2, {}, /single input that varies.*kronecker/],
  ["toeplitz", 1, {}, /evenly spaced values of "x0".*ski or cg/],
  ["ski", 5, {}, /at most 4 inputs.*vfe/],
  ["ski", 2, { inducing: 9 }, /from 16 to 262144 grid points/],
])("%s refuses %i scattered inputs with %o", async (method, dimensions, more, message) => {
  const table = tabulate(latinHypercube(30, dimensions, 1), { y: forrester });
  await expect(fit(table, { ...named(dimensions), method, ...more })).rejects.toThrow(message);
});
