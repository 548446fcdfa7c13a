import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { rootMeanSquare } from "../../../src/linalg/index.js";
import { pauseAtEveryStep } from "../../support/clock.js";
import { conforms } from "../../support/conformance.js";
import { inputNames, latinHypercube, tabulate, waves } from "../../support/functions.js";
import { combinations, levels, shuffled } from "../../support/grids.js";
import { expectClose } from "../../support/tolerance.js";

const two = { inputs: inputNames(2), outputs: ["y"], threads: 1 };
const kronecker = { ...two, method: "kronecker" } as const;
const square = (size) => combinations(levels(size), levels(size));
const uneven = combinations(levels(12, 1.4), levels(9));
const kinked = ([a, b]) => Math.abs(a + 0.6 * b - 0.73) + waves([a, b]);
const outputOf = (model, level = 0) => model.summary.levels[level].outputs.y;

function errorOf(model, f, inputs = 2) {
  const truth = tabulate(latinHypercube(200, inputs, 7), { y: f });
  return rootMeanSquare(model.predict(truth).y.map((value, i) => value - truth.y[i]));
}

async function expectExact(table, options, tolerance = 1e-6) {
  const [own, exact] = await Promise.all(
    ["kronecker", "exact"].map((method) => fit(table, { ...options, method })),
  );
  const points = tabulate(latinHypercube(30, options.inputs.length, 3), {});
  const [actual, expected] = [own, exact].map((model) =>
    model.predict(points, { gradients: true }),
  );
  // Slopes are compared together, since along a constant input they are mere rounding.
  const slopes = (predicted) => options.inputs.flatMap((name) => [...predicted[`dy/d${name}`]]);
  for (const name of ["y", "y_sd"]) expectClose(actual[name], expected[name], tolerance);
  expectClose(slopes(actual), slopes(expected), tolerance);
  expectClose(own.summary.logLikelihood, exact.summary.logLikelihood, tolerance);
  expectClose(own.validate().outputs.y.rmse, exact.validate().outputs.y.rmse, tolerance);
}

describe("with fixed hyperparameters it equals exact", () => {
  const fixed = { variance: 0.8, lengthScales: { x0: 0.15, x1: 0.2 } };
  const options = { ...two, kernel: "gaussian", fixed, noise: 0.02 };

  test.each([
    ["on shuffled, uneven rows", 0, {}],
    ["without noise", 0, { noise: 0 }],
    ["with a fixed mean", 0, { fixed: { ...fixed, mean: 0.3 } }],
    ["with gaps and a quadratic trend", 7, { trend: "quadratic" }],
    ["with gaps and no noise", 7, { noise: 0 }],
  ])("%s", (_, dropped, more) =>
    expectExact(tabulate(shuffled(uneven, dropped), { y: waves }), { ...options, ...more }),
  );

  test("with one known noise, and coordinates that differ by rounding", () => {
    const table = tabulate(uneven, { y: waves, y_sd: () => 0.05 });
    table.x0 = table.x0.map((x, i) => x * (1 + (i % 3) * Number.EPSILON));
    return expectExact(table, options);
  });

  test.each(["matern52", "matern32", "wendland"])(
    "with a %s kernel of one varying input",
    (kernel) =>
      expectExact(tabulate(combinations(levels(30, 1.3), [0.4]), { y: waves }), {
        ...options,
        kernel,
        fixed: { variance: 0.8, lengthScales: { x0: 0.3 } },
      }),
  );

  test.each([
    ["scattered gaps", shuffled(square(16), 5)],
    ["a missing corner", square(16).filter(([a, b]) => a + b < 1.7)],
  ])("in its means where the matrix is singular to rounding, with %s", async (_, rows) => {
    const table = tabulate(rows, { y: waves });
    const long = { variance: 1, lengthScales: { x0: 0.4, x1: 0.5 } };
    const [own, exact] = await Promise.all(
      ["kronecker", "exact"].map((method) =>
        fit(table, { ...options, method, fixed: long, noise: 0 }),
      ),
    );
    const points = tabulate(latinHypercube(30, 2, 3), {});
    expect(outputOf(own).jitter).toBe(1e-12);
    expectClose(own.predict(points).y, exact.predict(points).y, 1e-6);
  });
});

test("training reaches the exact method's optimum", async () => {
  const table = tabulate(uneven, { y: waves }, 0.05);
  const [own, exact] = await Promise.all(
    ["kronecker", "exact"].map((method) => fit(table, { ...two, method, kernel: "gaussian" })),
  );
  expectClose(own.summary.logLikelihood, exact.summary.logLikelihood, 1e-5);
  expectClose(
    Object.values(outputOf(own).lengthScales),
    Object.values(outputOf(exact).lengthScales),
    1e-3,
  );
});

test("the whole grid shows detail that a sample takes for noise", async () => {
  const ripple = ([a, b]) => Math.sin(70 * a) * Math.cos(60 * b);
  expect(errorOf(await fit(tabulate(square(60), { y: ripple }), kronecker), ripple)).toBeLessThan(
    0.01,
  );
});

test("a kink along an axis gets a rough kernel, though the Gaussian has more evidence", async () => {
  const y = ([a, b]) => Math.abs(a - 0.43) + waves([a, b]);
  const [chosen, smooth] = await Promise.all(
    (["auto", "gaussian"] as const).map((kernel) =>
      fit(tabulate(square(30), { y }), { ...kronecker, kernel }),
    ),
  );
  const held = tabulate(latinHypercube(200, 2, 7), { y });
  const [own, other] = [chosen, smooth].map((model) => model.validate(held).outputs.y);
  expect(outputOf(chosen).kernel).toMatch(/^matern/);
  expect(smooth.summary.logLikelihood).toBeGreaterThan(chosen.summary.logLikelihood);
  expect(own.nlpd).toBeLessThan(other.nlpd);
  expect(own.coverage95).toBeGreaterThan(0.95);
});

test("a kink across the axes does not part the slices from each other", async () => {
  const model = await fit(tabulate(square(40), { y: kinked }), {
    ...kronecker,
    kernel: "matern52",
  });
  expect(errorOf(model, kinked)).toBeLessThan(0.005);
});

test.each([
  ["one row", [[0.3, 0.4]], waves],
  ["four rows", square(2), waves],
  ["a constant output", square(6), () => 3],
])("it passes through %s", async (_, points, y) => {
  const table = tabulate(points, { y });
  const predicted = (await fit(table, { ...kronecker, noise: 0 })).predict(table);
  expectClose(predicted.y, table.y, 1e-6);
  expect(predicted.y_sd.every((sd) => sd > 0 && sd < 1e-3)).toBe(true);
});

describe.each([
  ["a full grid under a level", 0, {}],
  ["a grid with gaps under a linear ρ", 5, { rho: "linear", kernel: "matern52" }],
])("%s", (_, dropped, more) => {
  const cheap = tabulate(shuffled(uneven, dropped), { y: (x) => 0.7 * waves(x) - x[0] }, 0.02);
  const dear = tabulate(latinHypercube(14, 2, 14), { y: waves }, 0.005);
  const model = conforms([cheap, dear], { ...kronecker, ...more });
  test("is built on", () => expect(outputOf(model(), 1).lowerLevel).toBe(0));
});

test.each([
  [latinHypercube(20, 2, 1), {}, /380 of the 400 points of their 20 × 20 grid are missing.*vfe/],
  [shuffled(square(10), 11), {}, /11 of the 100 points .* at most 10 may be/],
  [[...square(5), [0.5, 0.5]], {}, /1 more row at points that have one. Average/],
  [square(5), { y_sd: ([a]) => 0.1 + a }, /the same noise in every row/],
  [combinations(levels(3001), [0]), {}, /at most 3000 values of an input.*toeplitz/],
])("it refuses rows that are no such grid (%#)", async (points, more, message) => {
  const table = { ...tabulate(points, { y: waves }, 0.01), ...tabulate(points, more) };
  await expect(fit(table, kronecker)).rejects.toThrow(message);
});

describe("auto", () => {
  const fixed = { variance: 1, lengthScales: { x0: 0.3, x1: 0.3 } };
  const quick = { ...two, fixed, noise: 0.05 };
  const grid = tabulate(square(20), { y: waves });

  test("solves a smooth grid with gaps by kronecker", async () => {
    const model = await fit(tabulate(shuffled(square(22), 3), { y: waves }), two);
    expect(outputOf(model)).toMatchObject({ method: "kronecker", kernel: "gaussian" });
    expect(errorOf(model, waves)).toBeLessThan(1e-5);
    expect(model.validate().outputs.y.count).toBe(481);
  });

  test.each([
    ["few rows", [tabulate(square(12), { y: waves })], {}, "exact"],
    ["one varying input", [tabulate(combinations(levels(400), [0]), { y: waves })], {}, "exact"],
    ["a named Matérn", [grid], { kernel: "matern52" }, "exact"],
    ["noise known by row", [{ ...grid, y_sd: grid.x0.map((x) => 0.1 + x) }], {}, "exact"],
    ["inducing points", [grid], { inducing: 20 }, "vfe"],
    ["an upper level", [tabulate(square(5), { y: waves }), grid], {}, "exact"],
    [
      "a scarce output beside it",
      [{ ...grid, z: grid.y.map((y, i) => (i % 37 === 0 ? y : Number.NaN)) }],
      { outputs: ["y", "z"], fixed: {}, noise: "auto" },
      "exact",
    ],
  ])("leaves a grid with %s to another method", async (_, tables, more, method) => {
    const model = await fit(tables, { ...quick, kernel: "gaussian", ...more });
    expect(outputOf(model, tables.length - 1).method).toBe(method);
  });

  // Kronecker would refuse these before any work, so the slow fit need not finish.
  test.each([
    ["a derivative", { ...grid, "dy/dx0": grid.x0 }, {}],
    ["a named coupling", { ...grid, z: grid.x0 }, { outputs: ["y", "z"], coupling: "icm" }],
  ])("starts on a grid with %s, which kronecker refuses", async (_, table, more) => {
    pauseAtEveryStep();
    const start = (method) => {
      const control = new AbortController();
      const onProgress = ({ fraction }) => fraction > 0 && control.abort(new Error("Started"));
      return fit(table, { ...two, ...more, method, onProgress, signal: control.signal });
    };
    await expect(start("auto")).rejects.toThrow("Started");
    await expect(start("kronecker")).rejects.toThrow(/method kronecker cannot/);
  });
});
