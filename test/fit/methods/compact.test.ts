import { describe, expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { conforms } from "../../support/conformance.js";
import { inputNames, latinHypercube, tabulate, waves } from "../../support/functions.js";
import { expectClose } from "../../support/tolerance.js";

const two = { inputs: inputNames(2), outputs: ["y"], threads: 1 };
const compact = { ...two, method: "compact" } as const;
const table = (count, noise = 0.05, y = waves) =>
  tabulate(latinHypercube(count, 2, count), { y }, noise);
const outputOf = (model, level = 0) => model.summary.levels[level].outputs.y;
const both = (rows, options) =>
  Promise.all(
    ["compact", "exact"].map((method) =>
      fit(rows, { ...two, ...options, method, kernel: "wendland" }),
    ),
  );

describe("with fixed hyperparameters it equals exact", () => {
  const fixed = { variance: 0.8, lengthScales: { x0: 0.2, x1: 0.3 } };
  const rows = table(450);
  test.each([
    ["with noise", rows, {}],
    ["without noise, and with a linear trend", table(450, 0), { noise: 0, trend: "linear" }],
    ["with noise known by row", { ...rows, y_sd: rows.x0.map((x) => 0.01 + 0.1 * x) }, {}],
    [
      "with repeated points and a constant input",
      { ...rows, x0: rows.x0.map((x) => Math.round(60 * x) / 60), x1: rows.x1.map(() => 0.5) },
      {},
    ],
    ["on five rows", table(5), { fixed: { ...fixed, mean: 0.1 } }],
  ])("%s", async (_, own, more) => {
    const models = await both(own, { fixed, noise: 0.05, ...more });
    const points = tabulate(latinHypercube(40, 2, 3), {});
    const [actual, expected] = models.map((model) =>
      model.predict(points, { gradients: true, sdGradients: true }),
    );
    for (const name of Object.keys(expected)) expectClose(actual[name], expected[name], 1e-7);
    expectClose(models[0].summary.logLikelihood, models[1].summary.logLikelihood, 1e-9);
    expectClose(...models.map((model) => model.validate().outputs.y.nlpd), 1e-7);
  });
});

test("on a small table, training reaches the exact method's optimum", async () => {
  const [own, exact] = await both(table(150), {});
  expectClose(own.summary.logLikelihood, exact.summary.logLikelihood, 1e-5);
});

describe.each(["constant", "linear"] as const)("under a level with a %s ρ", (rho) => {
  const f = ([a, b]) => waves([3 * a, 3 * b]);
  const tables = [table(220, 0.02, (x) => 0.7 * f(x)), table(14, 0.005, (x) => f(x) + x[0])];
  const model = conforms(tables, { ...compact, rho });
  test("it is built on", () => expect(outputOf(model(), 1).lowerLevel).toBe(0));
});

test.each([
  ["another kernel", table(20), { kernel: "gaussian" }, /needs the wendland kernel.*cg or vfe/],
  [
    "many inputs",
    tabulate(latinHypercube(20, 6, 1), { y: waves }),
    { inputs: inputNames(6) },
    /at most 5 varying inputs.*vfe/,
  ],
  [
    "too long a support",
    table(9000),
    { fixed: { lengthScales: { x0: 2, x1: 2 } } },
    /too dense.*Fix shorter length scales/,
  ],
  [
    "too many rows for so many inputs",
    tabulate(latinHypercube(20_000, 5, 1), { y: waves }),
    { inputs: inputNames(5) },
    /too dense.*Use vfe/,
  ],
])("it refuses %s", (_, rows, more, message) =>
  expect(fit(rows, { ...compact, ...more })).rejects.toThrow(message),
);
