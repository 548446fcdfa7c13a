import { describe, expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";
import { conforms } from "../support/conformance.js";
import { latinHypercube, tabulate, waves } from "../support/functions.js";
import { otherWarnings } from "../support/warnings.js";

const inputs = ["x0", "x1"];
const two = { inputs, outputs: ["y", "z"] };
const ripples = ([a, b]) => Math.sin(9 * a) * Math.cos(7 * b);
const related = { y: ripples, z: (x) => -2 * ripples(x) + 0.4 * x[0] };
const sample = (count, functions, noise = 0.02) =>
  tabulate(latinHypercube(count, 2, count), functions, noise);
const thinned = (table, every) => ({
  ...table,
  z: table.z.map((value, row) => (row % every ? Number.NaN : value)),
});
const errors = async (table, options, functions) =>
  (await fit(table, { ...two, ...options })).validate(sample(300, functions, 0)).outputs;
const couplings = ["icm", "lmc", "convolved"] as const;

describe.each(couplings)("%s", (coupling) => {
  const smooth = { y: waves, z: (x) => x[1] - 2 * waves(x) };
  const options = { ...two, coupling };
  describe("with gaps", () => conforms([thinned(sample(24, smooth), 2)], options));

  test("an output seen at a tenth of the points of a correlated one has at most half the error", async () => {
    const table = thinned(sample(120, related), 10);
    const [alone, coupled] = [
      await errors(table, { coupling: "independent" }, related),
      await errors(table, { coupling }, related),
    ];
    expect(coupled.z.nrmse).toBeLessThan(0.5 * alone.z.nrmse);
  });

  test("a fixed variance holds for each output", async () => {
    const { y, z } = (await fit(sample(60, related), { ...options, fixed: { variance: 0.05 } }))
      .summary.levels[0].outputs;
    for (const { variance } of [y, z]) expect(variance).toBeCloseTo(0.05, 12);
    expect(y.correlations.z).toBeLessThan(-0.5);
  });

  test("the learned correlation has the right sign and size", async () => {
    const { correlations } = (await fit(sample(50, related), options)).summary.levels[0].outputs.y;
    expect(correlations.y).toBeCloseTo(1, 12);
    expect(correlations.z).toBeLessThan(-0.8);
  });
});

test.each([
  [
    "unrelated outputs with gaps",
    thinned(sample(60, { y: ripples, z: ([a, b]) => Math.exp(a * b) + Math.sin(3 * b) }), 3),
  ],
  ["exact outputs at the same points", sample(60, related, 0)],
])("auto leaves %s independent", async (_name, table) => {
  const [auto, alone] = [
    await fit(table, two),
    await fit(table, { ...two, coupling: "independent" }),
  ];
  expect(auto.predict(sample(5, {}))).toEqual(alone.predict(sample(5, {})));
});

test("coupled outputs have a predicted covariance, and independent ones none", async () => {
  const point = { x0: [1.1], x1: [0.5] };
  const between = async (options) =>
    (await fit(sample(30, related), { ...two, ...options })).covariance(point, { latent: true });
  const [[yy, yz], [, zz]] = await between({ coupling: "icm" });
  expect(yz / Math.sqrt(yy * zz)).toBeLessThan(-0.8);
  expect((await between({ coupling: "independent" }))[0][1]).toBe(0);
});

test.each([
  [{ latents: 2 }, /need a "coupling"/],
  [{ coupling: "icm", latents: 2 }, /ICM has one latent kernel/],
  [{ coupling: "lmc", rank: 3 }, /at most the number of outputs, 2/],
  [{ coupling: "convolved", kernel: "matern52" }, /needs the gaussian kernel/],
])("the options %j are refused", async (options, message) => {
  await expect(fit(sample(10, related), { ...two, ...options })).rejects.toThrow(message);
});

describe.each(["auto", "icm"] as const)(
  "an output that a whole level lacks, with coupling %s",
  (coupling) => {
    const without = ({ z: _, ...rest }) => rest;
    const [coarse, fine] = [
      sample(70, related),
      sample(12, { y: (x) => 2 * ripples(x), z: related.z }),
    ];
    const [points, options] = [sample(5, {}), { ...two, coupling }];

    test("is predicted as the level below predicts it, with a warning", async () => {
      const model = await fit([coarse, without(fine)], options);
      expect(model.predict(points).z).toEqual(model.predict(points, { level: 0 }).z);
      expect(otherWarnings(model)).toEqual([expect.stringMatching(/table 1 has no values of "z"/)]);
      const { y, z } = model.validate(
        sample(200, { y: (x) => 2 * ripples(x), z: related.z }),
      ).outputs;
      expect(Math.max(y.nrmse, z.nrmse)).toBeLessThan(0.2);
    });

    test("still fits where only the top level has it", async () => {
      const model = await fit([without(coarse), fine], options);
      expect(Object.keys(model.summary.levels[0].outputs)).toEqual(["y"]);
      expect(model.validate(fine).outputs.z.nrmse).toBeLessThan(0.5);
    });

    test("is refused if no level has it", async () => {
      const empty = { ...fine, z: fine.z.map(() => Number.NaN) };
      await expect(fit([empty, empty], options)).rejects.toThrow(/column "z": it holds no number/);
    });
  },
);

test("lmc gives unrelated outputs a kernel each, and costs them nothing, whatever their scales", async () => {
  const functions = {
    y: ([a, b]) => Math.abs(a - 0.4) + b * b,
    z: ([a, b]) => 1e6 * Math.sin(4 * a + b),
  };
  const table = thinned(sample(80, functions, 0), 2);
  const model = await loadModel(
    JSON.parse(JSON.stringify(await fit(table, { ...two, coupling: "lmc", shape: "stationary" }))),
  );
  const { y, z } = model.summary.levels[0].outputs;
  expect([y.kernel.slice(0, 6), z.kernel]).toEqual(["matern", "gaussian"]);
  const [coupled, alone] = [
    model.validate(sample(300, functions, 0)).outputs,
    // Left to itself, auto would give the kink local experts or a shape of its own.
    await errors(table, { coupling: "independent", shape: "stationary" }, functions),
  ];
  for (const name of two.outputs) expect(coupled[name].nrmse).toBeLessThan(1.1 * alone[name].nrmse);
});

describe("icm with every output at every point", () => {
  const options = { ...two, coupling: "icm", kernel: "matern52" } as const;
  const finer = { y: (x) => 1.2 * ripples(x) + x[0] ** 2, z: related.z };
  describe("under a second level", () =>
    conforms([sample(90, related), sample(10, finer)], options));
});
