import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { rhoFigure } from "../../src/report/index.js";
import { conforms } from "../support/conformance.js";
import {
  forrester,
  forresterCheap,
  latinHypercube,
  line,
  tabulate,
  waves,
  withSlopes,
} from "../support/functions.js";
import { LEVEL_PAIRS } from "../support/level-pairs.js";

const ONE = { inputs: ["x0"], outputs: ["y"] };
const TWO = { inputs: ["x0", "x1"], outputs: ["y"] };
const top = (model) => model.summary.levels.at(-1).outputs.y;
const errorOf = (model, y, dimensions) =>
  model.validate(tabulate(latinHypercube(200, dimensions, 9), { y })).outputs.y;

const { cheap, fine } = LEVEL_PAIRS["Perdikaris' sin²"];
const squared = (seed) => [
  tabulate(line(50), { y: cheap }),
  tabulate(latinHypercube(14, 1, seed), { y: fine }),
];

test.each([1, 2, 3])(
  "Perdikaris' pair is solved unasked, and not by a linear link (plan %d)",
  async (seed) => {
    const [model, linear] = [
      await fit(squared(seed), ONE),
      await fit(squared(seed), { ...ONE, link: "linear" }),
    ];
    expect([top(model).link, top(linear).link]).toEqual(["nonlinear", "linear"]);
    expect(errorOf(model, fine, 1).rmse).toBeLessThan(errorOf(linear, fine, 1).rmse / 9);
    expect(errorOf(model, fine, 1).coverage95).toBeGreaterThan(0.9);
  },
);

test("a named link is used whatever the evidence, and a named kernel or rho keeps the link linear", async () => {
  const useless = [tabulate(line(30), { y: () => 0 }, 1), tabulate(line(12), { y: forrester })];
  for (const link of ["linear", "nonlinear"]) {
    const model = await fit(useless, { ...ONE, link });
    expect(top(model)).toMatchObject({ link, linkWeight: expect.closeTo(1, 9) });
  }
  const alone = await fit(squared(1), { ...ONE, link: "none" });
  expect([top(alone).rho, alone.summary.warnings.join()]).toEqual([
    0,
    expect.not.stringContaining("do not help"),
  ]);
  for (const named of [{ kernel: "gaussian" }, { rho: "constant" }])
    expect(top(await fit(squared(1), { ...ONE, ...named })).link).not.toBe("nonlinear");
});

test("a method that cannot take the link says so", () =>
  expect(
    fit(squared(1), { ...ONE, link: "nonlinear", method: ["exact", "subset"] }),
  ).rejects.toThrow(/method subset cannot take a nonlinear link/));

describe("where the cheap level has a gap, its uncertainty is carried up", () => {
  const isKnown = ([x]) => x < 0.45 || x > 0.75;
  const [wave, other] = [([x]) => Math.sin(25 * x), ([x]) => 2 * x];
  test.each([
    ["from the output itself", { y: wave }, ["y"]],
    ["from an output that the expensive table lacks", { y: other, z: wave }, ["y", "z"]],
  ])("%s", async (_, lower, outputs) => {
    const y = (x) => wave(x) ** 2 + x[0];
    const tables = [
      tabulate(line(81).filter(isKnown), lower, 0.005),
      tabulate(latinHypercube(24, 1, 1).filter(isKnown), { y }),
    ];
    const model = await fit(tables, { ...ONE, outputs, coupling: "independent" });
    const predicted = model.predict({ x0: [0.25, 0.6] });
    expect(Math.abs(predicted.y[0] - y([0.25]))).toBeLessThan(0.03);
    expect(predicted.y_sd[1]).toBeGreaterThan(5 * predicted.y_sd[0]);
    expect(Math.abs(predicted.y[1] - y([0.6]))).toBeLessThan(3 * predicted.y_sd[1]);
  });
});

test("rows added to a cheap output reach an expensive one that takes it as an input", async () => {
  const wave = ([x]) => Math.sin(25 * x);
  const lower = (points) => tabulate(points, { y: ([x]) => 2 * x, z: wave }, 0.005);
  const y = (x) => wave(x) ** 2 + x[0];
  const isKnown = ([x]) => x < 0.45 || x > 0.75;
  const model = await fit(
    [lower(line(81).filter(isKnown)), tabulate(latinHypercube(24, 1, 1).filter(isKnown), { y })],
    { ...ONE, outputs: ["y", "z"], coupling: "independent" },
  );
  const { x0, z } = lower(line(81).filter((x) => !isKnown(x)));
  const updated = await model.update({ x0, z }, { level: 0 });
  expect(errorOf(updated, y, 1).rmse).toBeLessThan(0.5 * errorOf(model, y, 1).rmse);
});

test("three expensive rows on Forrester's pair give ρ = 2", async () => {
  const tables = [
    tabulate(line(11), { y: forresterCheap }),
    tabulate([[0], [0.6], [1]], { y: forrester }),
  ];
  const model = await fit(tables, ONE);
  expect(Math.abs(top(model).rho - 2)).toBeLessThan(0.1);
  expect(errorOf(model, forrester, 1).nrmse).toBeLessThan(0.06);
});

test("the figure of the link shows the model's own curve", async () => {
  const [, curve] = rhoFigure(await fit(squared(1), ONE)).data;
  // (x − √2) g² lies between −√2 g² and (1 − √2) g².
  for (const [i, g] of curve.x.entries()) {
    expect(curve.y[i]).toBeGreaterThan(-Math.SQRT2 * g * g - 0.1);
    expect(curve.y[i]).toBeLessThan((1 - Math.SQRT2) * g * g + 0.1);
  }
});

const bent = (times) => (x) => waves(x) + 0.4 * times * waves(x) ** 2;
const level = (rows, times) =>
  tabulate(
    latinHypercube(rows, 2, rows),
    { y: bent(times), z: (x) => x[0] - bent(times)(x) },
    0.02,
  );

describe.each([
  ["three levels", [level(30, 0), level(14, 1), level(8, 2)], {}],
  [
    "derivatives",
    [
      level(30, 0),
      withSlopes(
        latinHypercube(6, 2, 1),
        { y: bent(1) },
        (slope, axis, x) => slope + 0.05 * Math.sin(99 * x[axis]),
        0.02,
      ),
    ],
    {},
  ],
  ["coupled outputs", [level(25, 0), level(10, 1)], { outputs: ["y", "z"], coupling: "icm" }],
  [
    "inducing points at both levels",
    [level(50, 0), level(30, 1)],
    { method: ["vfe", "fitc"], inducing: 15 },
  ],
])("a nonlinear link with %s", (_, tables, options) => {
  conforms(
    tables.map(({ z, ...rest }) => (options.outputs ? { ...rest, z } : rest)),
    { ...TWO, link: "nonlinear", kernel: "matern52", ...options },
  );
});
