import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";
import {
  latinHypercube,
  line,
  slopeOf,
  tabulate,
  waves,
  withSlopes,
} from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const one = { inputs: ["x0"], outputs: ["y"] };
const two = { inputs: ["x0", "x1"], outputs: ["y"] };
const wave = ([x]) => Math.sin(6 * x) + x;
const designs = latinHypercube(50, 2, 1);
const checks = latinHypercube(100, 2, 2).map((x) => x.map((value) => 0.05 + 0.9 * value));
const truth = withSlopes(checks, { y: waves });
const between = tabulate(
  line(41).map(([x]) => [0.013 + 0.97 * x]),
  { y: wave },
);

describe.each(["exact", "vfe", "fitc", "dtc", "pitc"] as const)("%s", (method) => {
  const fitted = (tables, options) => fit(tables, { ...options, method });
  const errorOf = async (table, options, on) =>
    (await fitted(table, options)).validate(on).outputs.y.nrmse;

  test.each([0, 0.1])(
    "rows repeated with equal values change nothing, with noise of %d",
    async (noise) => {
      const table = tabulate(designs.slice(0, 30), { y: waves }, noise);
      const again = Object.fromEntries(
        Object.entries(table).map(([name, values]) => [
          name,
          [...values, ...values, ...values.slice(0, 9).map((value) => value + 1e-10)],
        ]),
      );
      const model = await fitted(again, two);
      expect(model.predict(truth)).toEqual((await fitted(table, two)).predict(truth));
      expect(model.summary.levels[0]).toMatchObject({ rows: 30, skipped: 0, repeated: 39 });
    },
  );

  test.each(["auto", 0])(
    "rows repeated with conflicting values give their mean, with noise %s",
    async (noise) => {
      const table = tabulate([...line(12), ...line(12)], { y: wave });
      const model = await fitted(
        { ...table, y: table.y.map((y, i) => y + (i < 12 ? 0.05 : -0.05)) },
        { ...one, noise },
      );
      expect(model.validate(between).outputs.y.rmse).toBeLessThan(0.02);
      if (noise === "auto") expect(model.at({ x0: 0.5 }).y_sd).toBeCloseTo(0.07, 1);
    },
  );

  test("one conflicting repeat in exact data does not spoil the rest", async () => {
    const table = tabulate([...designs, designs[0]], { y: waves });
    expect(
      await errorOf({ ...table, y: table.y.with(-1, table.y[0] + 0.01) }, two, truth),
    ).toBeLessThan(0.015);
  });

  test.each(["auto", 0])("points 1e-9 apart fit, with noise %s", async (noise) => {
    const table = tabulate([...line(15), ...line(15).map(([x]) => [x + 1e-9])], { y: wave });
    expect(await errorOf(table, { ...one, noise }, between)).toBeLessThan(1e-4);
  });

  test.each([0, 3.7, -2e8])("a constant output of %d is predicted as it is", async (value) => {
    const at = (await fitted(tabulate(designs.slice(0, 20), { y: () => value }), two)).at(
      { x0: 0.3, x1: 0.9 },
      { gradients: true },
    );
    expect([at.y, Math.abs(at["dy/dx0"])]).toEqual([value, 0]);
    expect(at.y_sd).toBeLessThan(1e-3 * (Math.abs(value) || 1));
  });

  test("a constant input changes nothing, has no slope, and gets a warning", async () => {
    const table = tabulate(line(12), { y: wave, x1: () => 7 });
    const [model, without] = [await fitted(table, two), await fitted(table, one)];
    const at = model.at({ x0: 0.37, x1: 7 }, { gradients: true });
    expectClose(
      [at.y, at["dy/dx0"], at["dy/dx1"]],
      [wave([0.37]), slopeOf(wave, [0.37], 0), 0],
      1e-3,
    );
    expectClose(at.y, without.at({ x0: 0.37 }).y, 1e-4);
    expect(model.summary.warnings).toEqual([expect.stringMatching(/"x1" is 7 in every row/)]);
  });

  test("one row gives its value, with a warning", async () => {
    const model = await fitted({ x0: [2], y: [5] }, one);
    const { y, y_sd } = model.predict({ x0: [2, 3] });
    expectClose(y, [5, 5], 1e-6);
    expect(Math.min(...y_sd)).toBeGreaterThan(0);
    expect(model.summary.warnings.join()).toMatch(/fewer than three values/);
  });

  test("two expensive rows correct a cheap level", async () => {
    const fine = (x) => 1.1 * wave(x) + 0.3;
    const model = await fitted(
      [tabulate(line(30), { y: wave }), tabulate([[0.25], [0.8]], { y: fine })],
      one,
    );
    expect(model.validate(tabulate(line(30), { y: fine })).outputs.y.nrmse).toBeLessThan(0.1);
  });

  test.each([false, true])(
    "inputs of 1e7 and 1e-3, and outputs near 1e6, keep their units (derivatives given: %s)",
    async (given) => {
      const rescale = (table) => ({
        x0: table.x0.map((x) => 1e7 * (1 + x)),
        x1: table.x1.map((x) => 1e-3 * x),
        y: table.y.map((y) => 1e6 + y),
        ...(table["dy/dx0"] && {
          "dy/dx0": table["dy/dx0"].map((slope) => slope / 1e7),
          "dy/dx1": table["dy/dx1"].map((slope) => slope * 1e3),
        }),
      });
      const model = await fitted(
        rescale((given ? withSlopes : tabulate)(designs, { y: waves })),
        two,
      );
      const [expected, actual] = [
        rescale(truth),
        model.predict(rescale(truth), { gradients: true }),
      ];
      expectClose(
        actual.y.map((y) => y - 1e6),
        truth.y,
        3e-3,
      );
      for (const name of ["dy/dx0", "dy/dx1"]) expectClose(actual[name], expected[name], 1e-2);
    },
  );

  test("known noise from 1e-8 to 1 is honoured row by row, and no variance is negative", async () => {
    const random = new Random(1);
    const clean = tabulate(line(180), { y: wave });
    const sd = clean.y.map((_, i) => 10 ** -(i % 9));
    const model = await fitted(
      { ...clean, y: clean.y.map((y, i) => y + sd[i] * random.normal()), y_sd: sd },
      one,
    );
    expect(model.validate(between).outputs.y.rmse).toBeLessThan(1e-5);
    for (const where of [clean, between])
      expect(
        model.predict(where, { latent: true }).y_sd.every((value) => value > 0 && value < 1e-3),
      ).toBe(true);
    expect(model.validate().outputs.y.nlpd).toBeLessThan(0);
  });

  test("failed runs are left out and counted", async () => {
    const clean = tabulate(line(12), { y: wave });
    const failed = {
      x0: [0.5, 0.6, 0.7, Number.NaN, Infinity, 0.1],
      y: [Number.NaN, Infinity, -Infinity, 1, 1, null],
    };
    const model = await fitted(
      { x0: [...failed.x0, ...clean.x0], y: [...failed.y, ...clean.y] },
      one,
    );
    expect(model.predict(between)).toEqual((await fitted(clean, one)).predict(between));
    expect(model.summary.levels[0]).toMatchObject({ rows: 12, skipped: 6 });
    expect(model.summary.warnings).toEqual([expect.stringMatching(/left out 6 rows/)]);
  });

  test("levels in the wrong order get a warning, and those in the right order none", async () => {
    const [many, few] = [
      tabulate(line(40), { y: wave }),
      tabulate(line(6), { y: (x) => 2 * wave(x) }),
    ];
    expect((await fitted([few, many], one)).summary.warnings.join()).toMatch(
      /table 1 has 40 rows.*wrong order/,
    );
    expect((await fitted([many, few], one)).summary.warnings).toEqual([]);
  });
});

test.each([
  [
    "levels",
    Array.from({ length: 21 }, () => ({ x0: [0], y: [0] })),
    one,
    /21 fidelity levels.*give their folder/,
  ],
  [
    "inputs",
    tabulate(latinHypercube(2, 1001, 1), { y: wave }),
    { ...one, inputs: ["x*"] },
    /1001 inputs are past the limit of 1000/,
  ],
  [
    "terms",
    tabulate(latinHypercube(2, 70, 1), { y: wave }),
    { ...one, inputs: ["x*"], trend: "quadratic" },
    /2556 terms of the trend.*linear trend/,
  ],
  [
    "rows for the exact method",
    tabulate(line(12_001), { y: wave }),
    { ...one, method: "exact" },
    /too many for method exact.*Use vfe/,
  ],
])("too many %s are refused, with advice", async (_name, tables, options, message) => {
  await expect(fit(tables, options)).rejects.toMatchObject({
    code: "too-large",
    message: expect.stringMatching(message),
  });
});
