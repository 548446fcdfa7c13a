import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { conforms } from "../support/conformance.js";
import { latinHypercube, tabulate, waves, withSlopes } from "../support/functions.js";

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

describe.each(["icm", "lmc", "convolved"] as const)(
  "%s, sparse, with gradients, on two levels",
  (coupling) => {
    const smooth = { y: waves, z: (x) => x[1] - 2 * waves(x) };
    const finer = { y: (x) => 1.2 * waves(x) + x[0] ** 2, z: (x) => 1.1 * smooth.z(x) - x[0] ** 2 };
    conforms(
      [
        withSlopes(
          latinHypercube(24, 2, 1),
          smooth,
          (slope, _axis, x) => slope + 0.1 * Math.sin(900 * x[0]),
          0.02,
        ),
        sample(10, finer),
      ],
      { ...two, coupling, method: "vfe", inducing: 14, gradients: "direct" },
    );
  },
);

test("icm with every output at every point stays exact with more observations than dense algebra would take on", async () => {
  const functions = Object.fromEntries(
    Array.from({ length: 12 }, (_, k) => [
      `y${k}`,
      (x) => Math.cos(k) * ripples(x) + Math.sin(k) * waves(x),
    ]),
  );
  const fixed = { lengthScales: { x0: 0.25, x1: 0.25 } };
  const model = await fit(sample(350, functions), {
    ...two,
    coupling: "icm",
    kernel: "gaussian",
    rank: 2,
    outputs: ["y*"],
    fixed,
  });
  expect(model.summary.levels[0].method).toBe("exact");
  // Twelve noisy views of two functions pin them down well below the noise of one.
  for (const { rmse } of Object.values(model.validate(sample(100, functions, 0)).outputs))
    expect(rmse).toBeLessThan(0.01);
});

test("auto fills the gaps of a scarce output, whatever the scales, and leaves an unrelated one alone", async () => {
  const functions = {
    ...related,
    z: (x) => 1e6 * related.z(x),
    w: ([a, b]) => Math.exp(a * b) + Math.sin(3 * b),
  };
  const [table, outputs] = [thinned(sample(120, functions, 0), 10), ["y", "z", "w"]];
  const truth = sample(300, functions, 0);
  const [auto, alone] = [
    await fit(table, { inputs, outputs }),
    await fit(table, { inputs, outputs, coupling: "independent" }),
  ];
  const [scores, without] = [auto, alone].map((model) => model.validate(truth).outputs);
  expect(scores.z.nrmse).toBeLessThan(0.5 * without.z.nrmse);
  expect(scores.w.nrmse).toBeLessThanOrEqual(1.1 * without.w.nrmse);
});

test("auto couples outputs that share no row", async () => {
  const table = sample(132, related);
  const apart = {
    ...thinned(table, 11),
    y: table.y.map((value, row) => (row % 11 ? value : Number.NaN)),
  };
  const [auto, alone] = [
    await errors(apart, {}, related),
    await errors(apart, { coupling: "independent" }, related),
  ];
  expect(auto.z.nrmse).toBeLessThan(0.5 * alone.z.nrmse);
});

test("auto recovers a scarce output that is the difference of two plentiful ones, which lose nothing", async () => {
  const w = ([a, b]) => Math.cos(8 * b + a);
  const functions = { y: ripples, w, z: (x) => ripples(x) - w(x) };
  const [table, outputs] = [thinned(sample(80, functions, 0), 10), ["y", "w", "z"]];
  const [auto, alone] = [
    await errors(table, { outputs }, functions),
    // Coupling is chosen before any shape, so it is held to the separate stationary models.
    await errors(table, { outputs, coupling: "independent", shape: "stationary" }, functions),
  ];
  expect(auto.z.nrmse).toBeLessThan(0.1 * alone.z.nrmse);
  for (const name of ["y", "w"]) expect(auto[name].nrmse).toBeLessThan(1.1 * alone[name].nrmse);
});

test("lmc untangles three outputs that each mix the same three waves, and share no row", async () => {
  const parts = ([a, b]) => [
    Math.sin(3 * a + 2 * b),
    Math.sin(14 * b + 1),
    Math.sin(17 * a) * Math.cos(5 * b),
  ];
  const mix =
    (...weights) =>
    (x) =>
      parts(x).reduce((sum, part, k) => sum + weights[k] * part, 0);
  const functions = { y: mix(1, 0.2, 0), w: mix(-0.6, -0.4, 0.7), z: mix(0.7, 0.8, 0.2) };
  const full = sample(135, functions);
  const only = (name, from, to) =>
    full[name].map((value, row) => (row >= from && row < to ? value : Number.NaN));
  const [table, outputs] = [
    { ...full, y: only("y", 0, 65), w: only("w", 65, 120), z: only("z", 120, 135) },
    Object.keys(functions),
  ];
  const [coupled, alone] = [
    await errors(table, { outputs, coupling: "lmc" }, functions),
    await errors(table, { outputs, coupling: "independent" }, functions),
  ];
  expect(coupled.z.nrmse).toBeLessThan(0.5 * alone.z.nrmse);
  expect(coupled.w.nrmse).toBeLessThan(alone.w.nrmse);
});
