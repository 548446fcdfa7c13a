import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { conforms } from "../../support/conformance.js";
import { latinHypercube, rowsWhere, tabulate, waves, withSlopes } from "../../support/functions.js";
import { expectClose } from "../../support/tolerance.js";

const one = { inputs: ["x0", "x1"], outputs: ["y"], threads: 1 };
const table = (count, functions = { y: waves }, noise = 0.05) =>
  tabulate(latinHypercube(count, 2, count), functions, noise);
const points = table(200, { y: waves }, 0);
const given = {
  ...one,
  kernel: "matern52",
  noise: 0.05,
  fixed: { variance: 1, lengthScales: { x0: 0.5, x1: 0.7 } },
} as const;
const bound = (model) => model.summary.logLikelihood;
const error = (model) => model.validate(points).outputs.y.rmse;

const cheap = (count) => table(count, { y: (x) => 0.7 * waves(x) - x[0] }, 0.02);
const fine = table(12, { y: (x) => (1 + 0.3 * x[0]) * waves(x) + 0.2 * x[1] }, 0.005);

describe.each([
  ["svgp on minibatches", [cheap(300), fine], { method: "svgp", inducing: 20, kernel: "gaussian" }],
  ["decoupled", [cheap(100), fine], { method: "decoupled", inducing: 12, rho: "linear" }],
])("%s, under a second level", (_name, tables, options) =>
  conforms(tables, { ...one, ...options }),
);

describe.each(["svgp", "decoupled"] as const)("%s", (method) => {
  test("is the exact GP when every row is an inducing point", async () => {
    const rows = table(40);
    const [own, exact] = await Promise.all([
      fit([rows], { ...given, method, inducing: 40 }),
      fit([rows], { ...given, method: "exact" }),
    ]);
    for (const name of ["y", "y_sd"])
      expectClose(own.predict(points)[name], exact.predict(points)[name], 1e-7);
    expectClose(bound(own), bound(exact), 1e-7);
    expectClose(own.validate().outputs.y.nlpd, exact.validate().outputs.y.nlpd, 1e-6);
  });

  const both = { y: waves, z: (x) => waves(x) + 0.3 * x[0] };
  test.each([
    ["gradients", [withSlopes(latinHypercube(25, 2, 1), { y: waves }, undefined, 0.01)], {}],
    ["coupled outputs", [table(50, both, 0.02)], { outputs: ["y", "z"], coupling: "icm" }],
    ["a lower level", [cheap(60), table(30, { y: waves }, 0.01)], { method: ["exact", method] }],
  ])("takes %s, with a bound near VFE's or above it", async (_name, tables, more) => {
    const options = { ...one, kernel: "gaussian", inducing: 20, method, ...more };
    const own = await fit(tables, options);
    const vfe = await fit(tables, { ...options, method: more.method ? ["exact", "vfe"] : "vfe" });
    expect(bound(own)).toBeGreaterThan(bound(vfe) - 2);
    expect(error(own)).toBeLessThan(1.3 * error(vfe));
  });
});

describe("svgp", () => {
  const rows = table(600);
  const few = { ...one, kernel: "matern52", inducing: 12 } as const;

  test("with fixed hyperparameters gives VFE's bound and predictions", async () => {
    const [own, vfe] = await Promise.all(
      ["svgp", "vfe"].map((method) => fit([rows], { ...given, method, inducing: 20 })),
    );
    expectClose(bound(own), bound(vfe), 1e-10);
    for (const name of ["y", "y_sd"])
      expectClose(own.predict(points)[name], vfe.predict(points)[name], 1e-9);
  });

  test("on minibatches climbs as high as VFE does on all rows, and higher with moving points", async () => {
    const [own, vfe, moved] = await Promise.all(
      [{ method: "svgp" }, { method: "vfe" }, { method: "svgp", trainInducing: true }].map((more) =>
        fit([rows], { ...few, ...more }),
      ),
    );
    expect(Math.abs(bound(own) - bound(vfe))).toBeLessThan(1);
    expect(bound(moved)).toBeGreaterThan(bound(vfe) + 20);
  });
});

describe("decoupled", () => {
  test("has VFE's variances, and the exact mean once its basis holds every row", async () => {
    const rows = table(48);
    const inducing = rowsWhere(rows, (row) => row < 12);
    const [own, vfe, exact] = await Promise.all([
      fit([rows], { ...given, method: "decoupled", inducing }),
      fit([rows], { ...given, method: "vfe", inducing }),
      fit([rows], { ...given, method: "exact" }),
    ]);
    expectClose(own.predict(points).y, exact.predict(points).y, 1e-7);
    expectClose(own.predict(points).y_sd, vfe.predict(points).y_sd, 1e-9);
    expectClose(own.validate().outputs.y.rmse, exact.validate().outputs.y.rmse, 1e-6);
    expect(bound(own)).toBeGreaterThan(bound(vfe));
    expect(bound(own)).toBeLessThan(bound(exact));
  });

  test("beats VFE's mean on a table larger than its sketch", async () => {
    const rows = table(10_000);
    const [own, vfe] = await Promise.all(
      ["decoupled", "vfe"].map((method) => fit([rows], { ...given, method, inducing: 15 })),
    );
    expect(error(own)).toBeLessThan(0.3 * error(vfe));
    expectClose(own.validate().outputs.y.rmse, 0.05, 0.1);
  });
});
