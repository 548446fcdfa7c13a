import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";

const random = new Random(1);
/** Four runs of 20 rows each. */
const table = (row) => Array.from({ length: 80 }, (_, k) => row(Math.floor(k / 20), k % 20, k));
const isWarned = async (rows, inputs = ["x"]) => {
  const { summary } = await fit(rows, { inputs, outputs: ["y"], kernel: "gaussian" });
  return summary.warnings.some((warning) => warning.includes("convergence history"));
};

test.each([
  ["an output that settles, whatever the names", table((x, k) => ({ x, y: x + 0.7 ** k }))],
  ["a limit cycle with its iterations", table((x, k) => ({ x, Iteration: k, y: x + Math.sin(k) }))],
  [
    "one history, fitted along its counter",
    table((_, __, k) => ({ Inner_Iter: k, "rms[Rho]": -k / 9, y: 0.9 ** k })),
    ["Inner_Iter"],
  ],
])("a fit is warned of %s", async (_, rows, inputs) => {
  expect(await isWarned(rows, inputs)).toBe(true);
});

test.each([
  ["a tunnel's timed samples", table((x, _, k) => ({ x, time: k, y: x + 0.1 * random.normal() }))],
  [
    "final results with their residuals and counts",
    table((_, __, k) => ({
      x: k,
      iterations: 300 + ((k * 37) % 50),
      residual: 1e-8,
      y: Math.sin(k / 9),
    })),
  ],
  [
    "an optimiser's log",
    table((_, __, k) => ({ iteration: k, x: Math.cos(k), y: Math.cos(k) ** 2 })),
  ],
  ["a response in time", table((x, time) => ({ x, time, y: x + 0.7 ** time })), ["x", "time"]],
])("%s are no history", async (_, rows, inputs) => {
  expect(await isWarned(rows, inputs)).toBe(false);
});
