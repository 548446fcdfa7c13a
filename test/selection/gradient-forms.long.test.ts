import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";
import { readTable } from "../../src/node/index.js";
import {
  branin,
  friedman,
  latinHypercube,
  rowsWhere,
  tabulate,
  waves,
  withSlopes,
} from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";
import { otherWarnings } from "../support/warnings.js";
import { error, over, sample } from "./gradient-support.js";

const used = (model, level = 0) => model.summary.levels[level].outputs.y.gradients;
const data = sample(12, 2, waves);

test.each(["gaussian", "matern52", "matern32"] as const)(
  "noise-free direct GEK with the %s kernel reproduces values and gradients",
  async (kernel) => {
    const predicted = (
      await fit(data, { ...over(2), kernel, gradients: "direct", noise: 0 })
    ).predict(data, { gradients: true });
    for (const name of ["y", "dy/dx0", "dy/dx1"]) expectClose(predicted[name], data[name], 1e-5);
  },
);

test("both spellings of a derivative column give the same model", async () => {
  const renamed = Object.fromEntries(
    Object.entries(data).map(([name, values]) => [name.replace("/", "_"), values]),
  );
  expect((await fit(renamed, over(2))).predict(data)).toEqual(
    (await fit(data, over(2))).predict(data),
  );
});

test("ignored gradients leave the model of the values alone", async () => {
  const { x0, x1, y } = data;
  expect((await fit(data, { ...over(2), gradients: "ignore" })).predict(data)).toEqual(
    (await fit({ x0, x1, y }, over(2))).predict(data),
  );
});

test("every further derivative helps: some cells, then all", async () => {
  const gaps = sample(12, 2, waves, (slope, axis, _x, row) =>
    (row + axis) % 2 ? slope : Number.NaN,
  );
  const [none, some, all] = [
    await fit(data, { ...over(2), gradients: "ignore" }),
    await fit(gaps, over(2)),
    await fit(data, over(2)),
  ];
  expect([used(none), used(some).count, used(all).count]).toEqual([undefined, 12, 24]);
  expect(error(some, waves)).toBeLessThan(0.7 * error(none, waves));
  expect(error(all, waves)).toBeLessThan(0.7 * error(some, waves));
});

test("gradient noise is fitted apart from value noise, or given", async () => {
  const random = new Random(3);
  const sizes = [0, 1].map(
    (axis) => Math.hypot(...sample(60, 2, waves)[`dy/dx${axis}`]) / Math.sqrt(60),
  );
  const table = sample(60, 2, waves, (slope, axis) => slope + 0.1 * sizes[axis] * random.normal());
  const model = await fit(table, { ...over(2), gradients: "direct" });
  expect(Math.abs(used(model).noise / 0.1 - 1)).toBeLessThan(0.2);
  expect(model.summary.levels[0].outputs.y.noise).toBeLessThan(1e-3);
  expectClose(used(await fit(table, { ...over(2), gradientNoise: 0.3 })).noise, 0.3);
});

test("a derivative with a large known deviation is as good as absent", async () => {
  const wrong = {
    ...data,
    "dy/dx0": data["dy/dx0"].with(3, 9),
    "dy/dx0_sd": data.y.map((_, row) => (row === 3 ? 1e4 : Number.NaN)),
  };
  const absent = { ...data, "dy/dx0": data["dy/dx0"].with(3, Number.NaN) };
  const options = {
    ...over(2),
    gradients: "direct",
    kernel: "gaussian",
    noise: 0,
    fixed: { variance: 1, lengthScales: { x0: 0.3, x1: 0.4 } },
  } as const;
  const points = tabulate(latinHypercube(5, 2, 1), {});
  expectClose(
    (await fit(wrong, options)).predict(points).y,
    (await fit(absent, options)).predict(points).y,
    1e-6,
  );
});

test.each(["auto", 0] as const)(
  "an optimiser's trace, with repeats, fits with noise %s",
  async (noise) => {
    const trace = Array.from({ length: 40 }, (_, k) => [
      0.5 + 0.4 * (-0.5) ** k,
      0.3 + 0.3 * 0.6 ** k,
    ]);
    const spread = latinHypercube(12, 2, 12);
    const model = await fit(
      withSlopes([...spread, ...trace, ...trace.slice(-3), spread[0]], { y: waves }),
      { ...over(2), noise },
    );
    expect(error(model, waves)).toBeLessThan(error(await fit(data, { ...over(2), noise }), waves));
  },
);

test("Taylor points come close to the direct form, and one direction is the most influential", async () => {
  const shared = {
    ...over(2),
    kernel: "gaussian",
    noise: 0,
    fixed: { variance: 1, lengthScales: { x0: 0.3, x1: 0.4 } },
  } as const;
  const points = tabulate(latinHypercube(20, 2, 1), {});
  const predict = async (table, more) =>
    (await fit(table, { ...shared, ...more })).predict(points).y;
  expectClose(
    await predict(data, { gradients: "indirect" }),
    await predict(data, { gradients: "direct" }),
    0.01,
  );
  const { "dy/dx1": _, ...steepest } = data;
  expectClose(
    await predict(data, { indirect: { directions: 1 } }),
    await predict(steepest, { gradients: "indirect" }),
    1e-9,
  );
});

test("extra points are really evaluated near each row, inside the data, and a failed one is dropped", async () => {
  const { x0, x1, y } = data;
  const designs = [];
  const evaluate = async (design) =>
    designs.push(design) === 2 ? undefined : { y: waves([design.x0, design.x1]) };
  const model = await fit({ x0, x1, y }, { ...over(2), indirect: { evaluate } });
  expect(designs).toHaveLength(24);
  expect(
    designs.every((design) => design.x0 >= Math.min(...x0) && design.x0 <= Math.max(...x0)),
  ).toBe(true);
  expect(used(model)).toMatchObject({ form: "indirect", count: 23 });
  expect(model.summary.warnings).toEqual([expect.stringMatching(/1 of the 24 extra runs/)]);
  expect(model.validate().outputs.y.count).toBe(12);
  expect(error(model, waves)).toBeLessThan(0.2 * error(await fit({ x0, x1, y }, over(2)), waves));
});

test("the co-kriging form beats the direct one on biased gradients, and finds their scale", async () => {
  const table = sample(18, 2, waves, (slope, axis, x) =>
    axis === 0 ? 0.8 * slope + 0.6 * x[1] : slope - 0.5,
  );
  const [biased, direct] = [
    await fit(table, { ...over(2), gradients: "cokriging" }),
    await fit(table, { ...over(2), gradients: "direct" }),
  ];
  expect(error(biased, waves)).toBeLessThan(0.5 * error(direct, waves));
  expect(used(biased).factors["dy/dx0"]).toBeCloseTo(0.8, 1);
});

test.each([["constant"], ["linear"], [["1", "x0"]]])(
  "gradients help on both levels with ρ = %j",
  async (rho) => {
    const cheap = ([a, b]) => Math.sin(8 * a) * Math.cos(5 * b);
    const y = (x) => (rho === "constant" ? 2 : 1 + x[0]) * cheap(x) + Math.sin(3 * x[0] * x[1]);
    const tables = [sample(25, 2, cheap), sample(8, 2, y)];
    const [both, alone] = [
      await fit(tables, { ...over(2), rho }),
      await fit(tables, { ...over(2), rho, gradients: "ignore" }),
    ];
    expect([used(both, 0).count, used(both, 1).count]).toEqual([50, 16]);
    expect(error(both, y)).toBeLessThan(0.2 * error(alone, y));
  },
);

test("the wing's adjoint derivatives, whose drag rises sharply between few rows, are left as they are", async () => {
  const table = await readTable(new URL("../../examples/wing/fine.csv", import.meta.url));
  const inputs = ["alpha", "mach", "span", "sweep", "taper", "dihedral", "twist_*", "thickness_*"];
  const { summary } = await fit(table, { inputs, outputs: ["CD"], kernel: "matern52" });
  expect(summary.warnings).toEqual([]);
});

test.each([
  ["the wrong sign", -1, /about -1 times.*wrong sign/],
  ["half a model's reference area", 2, /about 2 times/],
  ["radians", 180 / Math.PI, /about 57.3 times.*per radian while x1 is in degrees/],
  ["degrees", Math.PI / 180, /about 0.0175 times.*per degree/],
])("a column with %s is named, and mended", async (_name, factor, message) => {
  const table = sample(20, 5, friedman, (slope, axis) => (axis === 1 ? factor * slope : slope));
  const model = await fit(table, over(5));
  expect(model.summary.warnings).toEqual([expect.stringMatching(message)]);
  expect(model.summary.warnings[0]).toContain('"dy/dx1"');
  expectClose(
    error(model, friedman),
    error(await fit(sample(20, 5, friedman), over(5)), friedman),
    1e-3,
  );
  const asGiven = await fit(table, { ...over(5), gradients: "direct" });
  expect([used(asGiven).factors, otherWarnings(asGiven)]).toEqual([
    {},
    [expect.stringMatching(/used them as they are/)],
  ]);
});

test("derivatives by normalised inputs are recognised", async () => {
  const table = sample(14, 2, branin);
  const { warnings } = (
    await fit(
      { ...table, x0: table.x0.map((x) => 400 * x), x1: table.x1.map((x) => 0.02 * x) },
      over(2),
    )
  ).summary;
  expect(warnings).toEqual([
    expect.stringMatching(/"dy\/dx0".*about (39|40)\d times.*normalised x0/),
    expect.stringMatching(/"dy\/dx1".*normalised x1/),
  ]);
});

test.each(["direct", "indirect"] as const)(
  "leave-one-out in the %s form leaves out whole rows",
  async (gradients) => {
    const step = gradients === "indirect" ? { indirect: { step: 0.01 } } : {};
    const fixed = { mean: 0, variance: 1, lengthScales: { x0: 0.3, x1: 0.4 } };
    const options = {
      ...over(2),
      ...step,
      gradients,
      kernel: "matern52",
      noise: 0,
      fixed,
    } as const;
    // The corners stay in, so that every refit has the same ranges and so the same steps.
    const table = withSlopes([[0, 0], [1, 1], [0, 1], [1, 0], ...latinHypercube(6, 2, 6)], {
      y: waves,
    });
    const misses = { y: [], "dy/dx1": [] };
    for (const [i, x0] of table.x0.entries()) {
      const predicted = (
        await fit(
          rowsWhere(table, (row) => row !== i),
          options,
        )
      ).at({ x0, x1: table.x1[i] }, { gradients: true });
      for (const [name, list] of Object.entries(misses))
        list.push(predicted[name] - table[name][i]);
    }
    const { outputs, derivatives } = (await fit(table, options)).validate();
    expectClose(outputs.y.rmse, Math.hypot(...misses.y) / Math.sqrt(10), 1e-6);
    if (gradients === "direct")
      expectClose(
        derivatives["dy/dx1"].rmse,
        Math.hypot(...misses["dy/dx1"]) / Math.sqrt(10),
        1e-6,
      );
  },
);

test("a test table's derivatives are scored against the predicted ones", async () => {
  const [model, truth] = [await fit(data, over(2)), sample(50, 2, waves)];
  const predicted = model.predict(truth, { gradients: true })["dy/dx0"];
  const rmse =
    Math.hypot(...predicted.map((slope, i) => slope - truth["dy/dx0"][i])) / Math.sqrt(50);
  expectClose(model.validate(truth).derivatives["dy/dx0"].rmse, rmse, 1e-9);
});

test("a derivative along a column that is not an input is left out, with a warning", async () => {
  const { warnings } = (
    await fit({ ...data, mach: data.y.map(() => 0.3), "dy/dmach": data.y }, over(2))
  ).summary;
  expect(warnings).toEqual([expect.stringMatching(/left out .*dy\/dmach/)]);
});

test.each([
  [{ "dy/dx7": data.y }, {}, /"dy\/dx7".*"x7", which is not an input/],
  [{ dy_dx0: data.y }, {}, /same derivative/],
  [{}, { kernel: "exponential" }, /too rough to have derivatives/],
  [{}, { gradients: "direct", indirect: { directions: 1 } }, /"indirect" cannot go with/],
  [{}, { indirect: { evaluate: () => ({ lift: 1 }) } }, /no number for "y"/],
])("bad gradient input is refused (case %#)", async (columns, options, message) => {
  await expect(fit({ ...data, ...columns }, { ...over(2), ...options })).rejects.toMatchObject({
    name: "AerokrigError",
    message: expect.stringMatching(message),
  });
});

test.each(["exact", "vfe"] as const)(
  "zeros that stand for “not computed” are named and left out (%s)",
  async (method) => {
    const table = sample(60, 2, waves, (slope, axis) => (axis === 1 ? 0 : slope));
    const model = await fit(table, { ...over(2), method });
    expect(model.summary.warnings).toEqual([
      expect.stringMatching(/"dy\/dx1".*all 0.*left them out/),
    ]);
    expect(error(model, waves)).toBeLessThan(0.01);
  },
);

test("zeros that are true are used", async () => {
  const model = await fit(
    sample(10, 2, ([a]) => Math.sin(6 * a)),
    over(2),
  );
  expect([model.summary.warnings, used(model).count]).toEqual([[], 20]);
});

test.each(["exact", "vfe", "fitc"] as const)(
  "%s keeps a derivative across an input that never varies",
  async (method) => {
    const plane = latinHypercube(40, 1, 1).map(([a]) => [a, 0.5]);
    const model = await fit(withSlopes(plane, { y: ([a, b]) => Math.sin(3 * a) + (1 + a) * b }), {
      ...over(2),
      method,
    });
    expectClose(model.at({ x0: 0.5, x1: 0.5 }, { gradients: true })["dy/dx1"], 1.5, 1e-3);
  },
);

test("the indirect form says when a derivative has no value to step from", async () => {
  const model = await fit(
    { ...data, y: data.y.with(2, Number.NaN) },
    { ...over(2), gradients: "indirect" },
  );
  expect(model.summary.warnings).toEqual([expect.stringMatching(/whose row has no value/)]);
});

test("one exact row with its gradient is reproduced, with a warning about its error bars", async () => {
  const model = await fit(
    { x0: [2], x1: [5], y: [1], "dy/dx0": [3], "dy/dx1": [-4] },
    { ...over(2), noise: 0 },
  );
  const point = model.at({ x0: 2, x1: 5 }, { gradients: true });
  expectClose([point.y, point["dy/dx0"], point["dy/dx1"]], [1, 3, -4], 1e-9);
  expect(model.summary.warnings).toEqual([expect.stringMatching(/fewer than three values of .*y/)]);
});
