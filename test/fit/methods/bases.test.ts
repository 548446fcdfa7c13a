import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { conforms } from "../../support/conformance.js";
import { latinHypercube, tabulate, waves, withSlopes } from "../../support/functions.js";
import { expectClose } from "../../support/tolerance.js";

const one = { inputs: ["x0", "x1"], outputs: ["y"], threads: 1 };
const table = (count, y = waves, noise = 0.05) =>
  tabulate(latinHypercube(count, 2, count), { y }, noise);
const [truth, noisy] = [0, 0.05].map((noise) => table(500, waves, noise));
const summary = (model) => model.summary.levels[0].outputs.y;
const error = (model) => model.validate(truth).outputs.y.rmse;

const cheap = table(100, (x) => 0.7 * waves(x) - x[0], 0.02);
const fine = table(12, (x) => (1 + 0.3 * x[0]) * waves(x) + 0.2 * x[1], 0.005);

describe.each([
  ["ssgp", { method: "ssgp", inducing: 24 }],
  ["rvm", { method: "rvm", rho: "linear" }],
])("%s, under a second level", (_name, options) => conforms([cheap, fine], { ...one, ...options }));

describe.each(["ssgp", "rvm"] as const)("%s", (method) => {
  test("by default has an error near the exact GP's, and intervals that cover", async () => {
    const rows = table(120);
    const [own, exact] = await Promise.all(
      [method, "exact"].map((name) => fit([rows], { ...one, method: name })),
    );
    expect(error(own)).toBeLessThan(1.6 * error(exact));
    expect(own.validate(noisy).outputs.y.coverage95).toBeGreaterThan(0.88);
    expectClose(summary(own).noise, 0.05, 0.2);
  });

  test("trusts each row as far as its known noise says", async () => {
    const rows = table(80, waves, 0.02);
    const isWild = (row) => row % 4 === 0;
    rows.y = rows.y.map((value, row) => value + (isWild(row) ? Math.sin(row + 1) : 0));
    rows.y_sd = rows.y.map((_, row) => (isWild(row) ? 0.7 : Number.NaN));
    const model = await fit([rows], { ...one, method, inducing: 30 });
    expect(error(model)).toBeLessThan(0.04);
    expect(summary(model).noise).toBeLessThan(0.03);
  });

  const few = table(5);
  test.each([
    ["five rows", few, {}],
    ["a constant output", { ...few, y: few.y.map(() => 3) }, {}],
    [
      "a constant output and a given mean",
      { ...few, y: few.y.map(() => 3) },
      { fixed: { mean: 3 } },
    ],
    ["a constant input", { ...few, x1: few.y.map(() => 2) }, {}],
    [
      "repeated points",
      { x0: [0, 0, 1, 1, 0.4], x1: [0, 0, 1, 1, 0.7], y: [0, 0.1, 1, 1.1, 2] },
      {},
    ],
  ])("fits %s", async (_name, rows, more) => {
    const model = await fit([rows], { ...one, method, inducing: 16, ...more });
    const predicted = model.predict(rows);
    for (const [i, value] of rows.y.entries())
      expect(Math.abs(predicted.y[i] - value)).toBeLessThan(3 * predicted.y_sd[i]);
    expect(Number.isFinite(model.validate().outputs.y.rmse)).toBe(true);
  });

  test("follows noise-free rows closely", async () => {
    const model = await fit([table(60, waves, 0)], { ...one, method, noise: 0 });
    expect(error(model)).toBeLessThan(0.01);
    expect(summary(model).noise).toBe(0);
  });

  test.each([
    [[withSlopes(latinHypercube(8, 2, 1), { y: waves })], {}, /cannot learn from derivatives/],
    [[cheap, fine], { method: ["exact", method] }, /can only serve as level 0/],
    [[cheap], { inducing: fine }, /cannot take a table of inducing points/],
    [[table(3000)], { inducing: 3000 }, /at most 2\d00 .* or use vfe/],
  ])("refuses what it cannot take (%#)", (tables, more, message) =>
    expect(fit(tables, { ...one, method, ...more })).rejects.toThrow(message),
  );
});

describe("ssgp", () => {
  test("refuses a kernel whose spectrum it does not know", () =>
    expect(fit([cheap], { ...one, method: "ssgp", kernel: "wendland" })).rejects.toThrow(
      /cannot draw frequencies for the wendland kernel\. Leave the kernel out/,
    ));

  test("with fixed hyperparameters tends to the exact GP, a Matérn kernel slowly", async () => {
    const fixed = { variance: 0.5, lengthScales: { x0: 0.3, x1: 0.4 } };
    for (const [kernel, share] of [
      ["gaussian", 0.03],
      ["matern52", 0.1],
    ] as const) {
      const [exact, few, many] = await Promise.all(
        [{ method: "exact" }, { inducing: 16 }, { inducing: 400 }].map(async (more) => {
          const options = { ...one, kernel, fixed, noise: 0.1, method: "ssgp", ...more };
          return (await fit([table(30)], options)).predict(cheap);
        }),
      );
      for (const name of ["y", "y_sd"]) {
        const gap = (own) => Math.hypot(...own[name].map((value, i) => value - exact[name][i]));
        expect(gap(many)).toBeLessThan(0.4 * gap(few));
        expect(gap(many)).toBeLessThan(share * Math.hypot(...exact[name]));
      }
    }
  });

  test.each([0, 1, 2])(
    "trains one frequency onto that of a sine, and so extrapolates it (seed %i)",
    async (seed) => {
      const y = ([x]) => Math.sin(20 * x);
      const rows = tabulate(latinHypercube(100, 1, 1), { y }, 0.05);
      const model = await fit([rows], {
        ...one,
        inputs: ["x0"],
        method: "ssgp",
        inducing: 1,
        seed,
      });
      const beyond = tabulate([[1.1], [1.2], [1.3], [1.4]], { y });
      expectClose(model.predict(beyond).y, beyond.y, 0.1);
    },
  );
});

describe("rvm", () => {
  const rows = table(120);

  test("keeps few of the rows, and no more than it is allowed", async () => {
    const [free, bounded] = await Promise.all(
      ["auto", 5].map((inducing) => fit([rows], { ...one, method: "rvm", inducing })),
    );
    expect(summary(free).inducing).toBeGreaterThan(5);
    expect(summary(free).inducing).toBeLessThan(30);
    expect(summary(bounded).inducing).toBeLessThanOrEqual(5);
  });

  test("narrows the length scales of a nearly quadratic function until its basis can follow", async () => {
    const y = ([a, b]) => a * a + a * b - b * b;
    const options = { ...one, method: "rvm", kernel: "matern52" } as const;
    const model = await fit([table(120, y, 0.002)], options);
    expect(Math.min(...Object.values(summary(model).lengthScales))).toBeLessThanOrEqual(2);
    expect(model.validate(table(100, y, 0)).outputs.y.rmse).toBeLessThan(0.002);
  });

  test("far from the data regains the given variance", async () => {
    const fixed = { mean: 0, variance: 4, lengthScales: { x0: 0.2, x1: 0.3 } };
    const model = await fit([rows], { ...one, method: "rvm", kernel: "gaussian", fixed });
    expectClose(model.at({ x0: 9, x1: 9 }, { latent: true }).y_sd, 2, 1e-9);
    expectClose(Object.values(summary(model).lengthScales), [0.2, 0.3], 1e-12);
  });
});
