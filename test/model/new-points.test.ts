import { describe, expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";
import { inputNames, latinHypercube, tabulate, waves, withSlopes } from "../support/functions.js";
import { crossed, evenly, transonicDrag } from "../support/sweeps.js";

const over = (dimensions, more = {}) => ({
  inputs: inputNames(dimensions),
  outputs: ["y"],
  ...more,
});
const scattered = (count, seed, y, dimensions = 2) =>
  tabulate(latinHypercube(count, dimensions, seed), { y });

/** The error that a model expects over its true one, and its true coverage. */
function honesty(model, truth) {
  const { rmse, coverage95 } = model.validate(truth).outputs.y;
  return { foretold: model.validate().newPoints.outputs.y.rmse / rmse, coverage95 };
}

describe("on sweeps, the expected error is at least half the true one, and intervals hold between them", () => {
  const truth = scattered(400, 7, transonicDrag);
  const random = new Random(3);
  const grid = (machs, angles) => crossed(evenly(machs), evenly(angles));
  const jittered = grid(6, 20).map(([mach, angle]) => [mach + 0.002 * random.normal(), angle]);

  test.each([
    ["4 set points", tabulate(grid(4, 25), { y: transonicDrag }), {}],
    ["7 set points", tabulate(grid(7, 15), { y: transonicDrag }), {}],
    ["set points that jitter", tabulate(jittered, { y: transonicDrag }), {}],
    ["derivatives", withSlopes(grid(4, 8), { y: transonicDrag }), {}],
    ["inducing points", tabulate(grid(5, 60), { y: transonicDrag }), { inducing: 80 }],
    [
      "the grid's own algebra",
      tabulate(grid(5, 90), { y: transonicDrag }),
      { method: "kronecker" },
    ],
    ["local experts", tabulate(grid(5, 40), { y: transonicDrag }), { method: "rbcm" }],
    [
      "coupled outputs",
      tabulate(grid(5, 12), { y: transonicDrag, z: (x) => x[1] - transonicDrag(x) }),
      { outputs: ["y", "z"], coupling: "icm" },
    ],
  ])("with %s", async (_, table, options) => {
    const model = await fit(table, over(2, options));
    const { foretold, coverage95 } = honesty(model, truth);
    expect(model.summary.newPoints.how).toMatch(/one inner value of "x0"/);
    expect(foretold).toBeGreaterThan(0.5);
    expect(coverage95).toBeGreaterThanOrEqual(0.85);
  });

  test("also when only the cheap level is swept", async () => {
    const cheap = tabulate(grid(4, 20), { y: (x) => 0.8 * transonicDrag(x) });
    const costly = tabulate(
      grid(4, 3).map(([mach, angle], i) => [mach, 0.9 * angle + 0.007 * i]),
      { y: transonicDrag },
    );
    expect(honesty(await fit([cheap, costly], over(2)), truth).foretold).toBeGreaterThan(0.5);
  });
});

test("on scattered rows the expected error is near the true one, over several plans", async () => {
  const [truth, ratios] = [scattered(400, 7, waves), []];
  for (const seed of [1, 2, 3, 4, 5, 6])
    ratios.push(honesty(await fit(scattered(25, seed, waves), over(2)), truth).foretold);
  const typical = ratios.reduce((a, b) => a * b) ** (1 / ratios.length);
  expect(typical).toBeGreaterThan(0.7);
  expect(typical).toBeLessThan(3);
});

test("an expensive row's cheap twin is held out with it", async () => {
  const rough = ([a, b]) => Math.sin(9 * a) * Math.cos(8 * b);
  const points = latinHypercube(30, 2, 1);
  const model = await fit(
    [tabulate(points, { y: rough }), tabulate(points.slice(0, 15), { y: (x) => 2 * rough(x) })],
    over(2),
  );
  const truth = scattered(400, 7, (x) => 2 * rough(x));
  expect(model.validate().outputs.y.rmse).toBeLessThan(0.1 * model.validate(truth).outputs.y.rmse);
  expect(model.summary.newPoints.how).toContain("with the cheaper rows at the same points");
  expect(honesty(model, truth).foretold).toBeGreaterThan(0.5);
});

describe("groups", () => {
  // Each rig has an offset of its own, and its rows lie close together.
  const centres = latinHypercube(10, 2, 1);
  const rows = centres.flatMap(([a, b], rig) =>
    latinHypercube(6, 2, rig).map(([u, v]) => {
      const [x0, x1] = [a + 0.03 * u, b + 0.03 * v];
      return { rig: `rig ${rig}`, x0, x1, y: x0 + x1 + 0.3 * Math.sin(40 * rig) };
    }),
  );

  test("are held out whole, though they are text and no input", async () => {
    const { outputs, newPoints } = (await fit(rows, over(2, { groups: ["rig"] }))).validate();
    expect(newPoints.how).toContain('one value of "rig"');
    expect(outputs.y.rmse).toBeLessThan(0.05);
    expect(newPoints.outputs.y.rmse).toBeGreaterThan(0.15);
  });

  test("that name no column are refused", () =>
    expect(fit(rows, over(2, { groups: ["rigs"] }))).rejects.toThrow(/"rigs"/));
});

describe("where the rows cannot tell, there is no figure, and the fit says why", () => {
  const corner = latinHypercube(12, 2, 2).map((x) => x.map((value) => 0.3 * value));
  test.each([
    [[tabulate(crossed(evenly(15), [0, 1]), { y: waves })], /x1 is only ever 0 or 1/],
    [
      [
        tabulate(
          evenly(20).map((x) => [x, x * x]),
          { y: waves },
        ),
      ],
      /x1 moves with x0/,
    ],
    [
      [scattered(50, 1, waves), tabulate(corner, { y: (x) => waves(x) + x[0] })],
      /hold for x0 from 0\.0\d+ to 0\.2\d+, x1 from/,
    ],
  ])("case %#", async (tables, reason) => {
    const model = await fit(tables, over(2));
    const { how, outputs } = model.validate().newPoints;
    expect(outputs.y).toEqual({ count: 0, rmse: null, nrmse: null, coverage95: null });
    expect(how).toMatch(reason);
    expect(model.summary.warnings.join()).toMatch(reason);
  });
});

test("the figure is the same from a saved model, and says that it leaves out rows added later", async () => {
  const model = await fit(scattered(15, 1, waves), over(2));
  const { newPoints } = model.validate();
  expect((await loadModel(JSON.parse(JSON.stringify(model)))).validate().newPoints).toEqual(
    newPoints,
  );
  const { how, outputs } = (await model.update(scattered(25, 2, waves))).validate().newPoints;
  expect([how, outputs.y.count]).toEqual([
    expect.stringContaining("added after the fit do not count"),
    15,
  ]);
});

test("a fit of noise says that it is unreliable, and a good one says nothing", async () => {
  const noise = tabulate(latinHypercube(30, 2, 1), { y: () => 0 }, 1);
  expect((await fit(noise, over(2))).summary.warnings).toEqual([
    expect.stringMatching(/"y" is unreliable/),
  ]);
  expect((await fit(scattered(40, 1, waves), over(2))).summary.warnings).toEqual([]);
});
