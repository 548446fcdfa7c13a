import { describe, expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";
import { latinHypercube, slopeOf, tabulate, waves, withSlopes } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

// Each table is made on the log scale, with x0 = ln Re and y = ln CD, and then put in the user's units.
const logDrag = (x) => waves(x) - 4;
const plain = { inputs: ["x0", "x1"], outputs: ["y"], kernel: "matern52" } as const;
const logged = {
  inputs: ["Re", "x1"],
  outputs: ["CD"],
  log: ["Re", "CD"],
  kernel: "matern52",
} as const;

function inUserUnits(table) {
  const [Re, CD] = [table.x0.map(Math.exp), table.y?.map(Math.exp)];
  const scaled = (name, factor) => table[name]?.map((value, i) => value * factor(i));
  const columns = {
    Re,
    x1: table.x1,
    CD,
    CD_sd: scaled("y_sd", (i) => CD[i]),
    "dCD/dRe": scaled("dy/dx0", (i) => CD[i] / Re[i]),
    "dCD/dx1": scaled("dy/dx1", (i) => CD[i]),
  };
  return Object.fromEntries(Object.entries(columns).filter(([, values]) => values));
}

const points = tabulate(latinHypercube(6, 2, 9), {});
const sample = tabulate(latinHypercube(30, 2, 1), { y: logDrag }, 0.02);

describe.each([
  ["values", [sample], {}],
  ["known noise", [{ ...sample, y_sd: sample.y.map((_, i) => 0.01 + 0.001 * i) }], {}],
  [
    "derivatives",
    [withSlopes(latinHypercube(10, 2, 2), { y: logDrag }, undefined, 0.02)],
    { gradients: "direct" },
  ],
  [
    "a sparse level under another",
    [sample, tabulate(latinHypercube(9, 2, 3), { y: (x) => logDrag(x) + 0.3 * x[1] ** 2 }, 0.01)],
    { inducing: 15 },
  ],
])("with %s", (_name, tables, options) => {
  test("log gives the model of the logarithms, in the user's units", async () => {
    const byHand = await fit(tables, { ...plain, ...options });
    const model = await loadModel(
      JSON.parse(JSON.stringify(await fit(tables.map(inUserUnits), { ...logged, ...options }))),
    );
    const actual = model.predict(inUserUnits(points), { gradients: true });
    for (const [name, values] of Object.entries(
      inUserUnits(byHand.predict(points, { gradients: true })),
    ))
      expectClose(actual[name], values, 1e-4);

    const { y, x0, "dy/dx0": slopes } = tables.at(-1);
    const stretch = y.reduce((total, value, i) => total + (slopes ? 3 * value - x0[i] : value), 0);
    expect(model.summary.logLikelihood).toBeCloseTo(byHand.summary.logLikelihood - stretch, 3);
    const expected = byHand
      .covariance(points)
      .map((row, i) => row.map((entry, j) => entry * actual.CD[i] * actual.CD[j]));
    expectClose(model.covariance(inUserUnits(points)).flat(), expected.flat(), 1e-3);
    expectClose(
      model.draw(inUserUnits(points))[0].CD,
      byHand.draw(points)[0].y.map(Math.exp),
      1e-4,
    );
  });
});

test("derivatives of the mean and its deviation match finite differences, with a formula of a log input", async () => {
  const model = await fit(inUserUnits(sample), { ...logged, trend: ["1", "sqrt(Re)"] });
  const at = model.at({ Re: 1.7, x1: 0.4 }, { sdGradients: true, gradients: true });
  for (const name of ["CD", "CD_sd"]) {
    const f = ([Re, x1]) => model.at({ Re, x1 })[name];
    expectClose(
      [at[`d${name}/dRe`], at[`d${name}/dx1`]],
      [0, 1].map((axis) => slopeOf(f, [1.7, 0.4], axis)),
      1e-5,
    );
  }
  expect(model.at({ Re: 1.7, x1: 0.4 }, { sdGradients: true })["dCD_sd/dRe"]).toBe(
    at["dCD_sd/dRe"],
  );
});

test("a formula sees a log input in the user's units", async () => {
  const Re = [1, 10, 100, 1e3, 1e4];
  const model = await fit(
    { Re, y: Re.map((x) => 2 + 3 * Math.sqrt(x)) },
    { inputs: ["Re"], outputs: ["y"], log: ["Re"], trend: ["1", "sqrt(Re)"] },
  );
  expectClose(model.at({ Re: 1e6 }).y, 3002, 1e-4);
});

test("validation scores values and derivatives in the user's units", async () => {
  const model = await fit(inUserUnits(sample), logged);
  const truth = inUserUnits(withSlopes(latinHypercube(40, 2, 5), { y: logDrag }));
  const [predicted, { outputs, derivatives }] = [
    model.predict(truth, { gradients: true }),
    model.validate(truth),
  ];
  for (const [name, { rmse }] of Object.entries({ ...outputs, ...derivatives })) {
    expectClose(
      rmse,
      Math.hypot(...truth[name].map((value, i) => value - predicted[name][i])) / Math.sqrt(40),
      1e-9,
    );
  }
  expect(Object.keys(derivatives)).toEqual(["dCD/dRe", "dCD/dx1"]);
  // The noise is 2 % of values near 0.02.
  expect(model.validate().outputs.CD.rmse).toBeGreaterThan(2e-4);
  expect(model.validate().outputs.CD.rmse).toBeLessThan(4e-3);
});

test("many logged outputs go through principal components of their logarithms", async () => {
  const functions = Object.fromEntries(
    Array.from({ length: 15 }, (_, k) => [
      `p${k}`,
      (x) => 1e3 * Math.exp(Math.cos(k) * waves(x) + Math.sin(k) * x[0]),
    ]),
  );
  const model = await fit(tabulate(latinHypercube(40, 2, 1), functions), {
    inputs: ["x*"],
    outputs: ["p*"],
    log: ["p*"],
  });
  expect(model.summary.components.count).toBe(2);
  for (const table of [tabulate(latinHypercube(40, 2, 2), functions), undefined]) {
    const { rmse, nrmse } = model.validate(table).outputs.p3;
    expect(nrmse).toBeLessThan(0.05);
    expect(rmse / nrmse).toBeGreaterThan(200);
  }
});

test("a given noise is in the output's own units, at its geometric mean", async () => {
  const model = await fit(
    { x: [0, 1, 2], y: [10, 100, 1000] },
    { inputs: ["x"], outputs: ["y"], log: ["y"], noise: 2 },
  );
  expectClose(model.summary.levels[0].outputs.y.noise, 0.02, 1e-9);
});

test("a number with no logarithm is refused, with its place", async () => {
  const table = inUserUnits(sample);
  await expect(fit({ ...table, CD: table.CD.with(4, 0) }, logged)).rejects.toThrow(
    /row 5, column "CD": 0 has no logarithm/,
  );
  await expect(fit(table, { ...logged, log: ["Ree"] })).rejects.toThrow(/Did you mean "Re"/);
  const model = await fit(table, logged);
  expect(() => model.at({ Re: -1, x1: 0 })).toThrow(/column "Re": -1 has no logarithm/);
});
