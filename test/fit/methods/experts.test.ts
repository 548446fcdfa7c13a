import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { conforms } from "../../support/conformance.js";
import {
  latinHypercube,
  line,
  rowsWhere,
  tabulate,
  waves,
  withSlopes,
} from "../../support/functions.js";
import { expectClose } from "../../support/tolerance.js";

const METHODS = ["local", "neighbours", "moe", "poe", "gpoe", "bcm", "rbcm"] as const;
const plane = { inputs: ["x0", "x1"], outputs: ["y"], threads: 1 };
const noisy = tabulate(latinHypercube(48, 2, 1), { y: waves }, 0.05);
const probes = tabulate(latinHypercube(40, 2, 2), { y: waves });
const given = {
  ...plane,
  kernel: "matern52",
  noise: 0.05,
  fixed: { variance: 0.8, lengthScales: { x0: 0.5, x1: 0.8 } },
} as const;
const sized = (method, experts, neighbours) => ({
  method,
  ...(method === "neighbours" ? { neighbours } : { experts }),
});

// The committees differ only in their formulas, which test/sparse/experts checks one by one.
describe.each([
  ["local", "constant"],
  ["neighbours", "constant"],
  ["moe", "linear"],
  ["rbcm", "linear"],
] as const)("%s under an expensive level with %s ρ", (method, rho) => {
  const fine = tabulate(latinHypercube(9, 2, 3), { y: (x) => (1.5 + x[0]) * waves(x) + x[1] });
  conforms([noisy, fine], { ...plane, ...sized(method, 3, 44), kernel: "gaussian", rho });
});

test.each(METHODS.filter((method) => method !== "rbcm"))(
  "%s with one expert is the exact GP",
  async (method) => {
    const table = withSlopes(latinHypercube(14, 2, 4), { y: waves }, undefined, 0.05);
    const options = { ...given, trend: "linear", gradientNoise: 0.05 } as const;
    const [exact, model] = [
      await fit(table, { ...options, method: "exact" }),
      await fit(table, { ...options, ...sized(method, 1, 100) }),
    ];
    const [actual, expected] = [model, exact].map((one) =>
      one.predict(probes, { gradients: true, sdGradients: true }),
    );
    for (const name of Object.keys(expected)) expectClose(actual[name], expected[name], 1e-7);
    expectClose(model.summary.logLikelihood, exact.summary.logLikelihood, 1e-9);
  },
);

test("local answers with the exact GP of the query's half", async () => {
  const table = tabulate(line(30), { y: ([x]) => Math.sin(7 * x) }, 0.05);
  const options = {
    ...given,
    inputs: ["x0"],
    fixed: { mean: 0, variance: 1, lengthScales: { x0: 0.3 } },
  };
  const model = await fit(table, { ...options, method: "local", experts: 2 });
  for (const [x0, isOwn] of [
    [0.499, (row) => row < 15],
    [0.501, (row) => row >= 15],
  ] as const) {
    const half = (await fit(rowsWhere(table, isOwn), options)).at({ x0 });
    expectClose([model.at({ x0 }).y, model.at({ x0 }).y_sd], [half.y, half.y_sd], 1e-9);
  }
});

test("far from the data, a product of experts is overconfident and the others have the prior's variance", async () => {
  for (const [method, share] of [
    ["poe", 1 / 4],
    ["gpoe", 1],
    ["bcm", 1],
    ["rbcm", 1],
  ] as const) {
    const model = await fit(noisy, {
      ...given,
      fixed: { ...given.fixed, mean: 0 },
      method,
      experts: 4,
    });
    expect(model.summary.levels[0].outputs.y.experts).toBe(4);
    expectClose(model.at({ x0: 50, x1: 0 }, { latent: true }).y_sd ** 2, 0.8 * share, 1e-9);
  }
});

test.each(METHODS)("%s trains to near the noise, and leave-one-out agrees", async (method) => {
  const table = tabulate(latinHypercube(130, 2, 5), { y: waves }, 0.05);
  const model = await fit(table, { ...plane, method, kernel: "gaussian" });
  expect(model.validate(probes).outputs.y.rmse).toBeLessThan(0.04);
  const { rmse, coverage95 } = model.validate().outputs.y;
  expect(rmse).toBeGreaterThan(0.04);
  expect(rmse).toBeLessThan(0.075);
  expect(coverage95).toBeGreaterThan(0.9);
});

test.each(METHODS)("%s takes awkward tables", async (method) => {
  const options = { ...plane, ...sized(method, 3, 4), kernel: "matern52" } as const;
  const repeats = {
    x0: [0, 0, 0, 0, 0, 1],
    x1: [2, 2, 2, 2, 2, 2],
    y: [1, 1.1, 0.9, 1.05, 0.95, 3],
  };
  expect((await fit(repeats, options)).at({ x0: 0, x1: 2 }).y).toBeCloseTo(1, 0);
  const flat = tabulate(latinHypercube(5, 2, 6), { y: () => 7 });
  expect((await fit(flat, options)).at({ x0: 0.5, x1: 0.5 }).y).toBeCloseTo(7, 9);
  const lone = await fit({ x0: [1], x1: [2], y: [3] }, options);
  expect(lone.at({ x0: 1, x1: 2 }).y).toBeCloseTo(3, 6);
  const grid = tabulate(
    line(5).flatMap(([a]) => line(5).map(([b]) => [a, b])),
    { y: waves },
  );
  expectClose((await fit(grid, { ...options, noise: 0 })).predict(grid).y, grid.y, 1e-5);
});

test("moe learns where the regimes meet, and each one's length scale", async () => {
  const y = ([x]) => (x < 0.7 ? 0.3 * x : 0.21 + 0.5 * Math.sin(50 * (x - 0.7)));
  const options = { inputs: ["x0"], outputs: ["y"], kernel: "gaussian", threads: 1 } as const;
  const table = tabulate(line(100), { y }, 0.02);
  const calm = tabulate(
    line(50).map(([x]) => [0.65 * x]),
    { y },
  );
  const [exact, moe] = [
    await fit(table, { ...options, method: "exact" }),
    await fit(table, { ...options, method: "moe" }),
  ];
  expect(moe.validate(calm).outputs.y.rmse).toBeLessThan(0.6 * exact.validate(calm).outputs.y.rmse);
});

test("moe's intervals follow each regime's noise, in every kind of prediction", async () => {
  const { x0, y: noise } = tabulate(line(160), { y: () => 0 }, 1);
  const y = x0.map((x, i) => Math.sin(3 * x) + (x < 0.5 ? 0.01 : 0.3) * noise[i]);
  const options = { inputs: ["x0"], outputs: ["y"], kernel: "gaussian", threads: 1 } as const;
  const model = await fit({ x0, y }, { ...options, method: "moe" });
  const at = { x0: [0.25, 0.75] };
  const sd = model.predict(at).y_sd;
  expect(Math.abs(Math.log(sd[0] / 0.01))).toBeLessThan(0.3);
  expect(Math.abs(Math.log(sd[1] / 0.3))).toBeLessThan(0.3);
  expectClose(
    model.covariance(at).map((row, i) => Math.sqrt(row[i])),
    sd,
    1e-9,
  );
  const off = (by) => ({ ...at, y: model.predict(at).y.map((mean, i) => mean + by * sd[i]) });
  expect([1.9, 2].map((by) => model.validate(off(by)).outputs.y.coverage95)).toEqual([1, 0]);
});

test("experts that would be too large are refused, as is an upper level", async () => {
  const large = tabulate(line(4100), { y: ([x]) => x });
  const options = { inputs: ["x0"], outputs: ["y"] };
  await expect(fit(large, { ...options, method: "bcm", experts: 1 })).rejects.toThrow(
    /Set experts to 2 or more/,
  );
  await expect(fit(large, { ...options, method: "neighbours", neighbours: 5000 })).rejects.toThrow(
    /fewer neighbours/,
  );
  await expect(fit([noisy, probes], { ...plane, method: ["exact", "moe"] })).rejects.toThrow(
    /level 0/,
  );
});
