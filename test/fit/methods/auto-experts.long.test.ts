import { expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { dragRise, inputNames, latinHypercube, stall, tabulate } from "../../support/functions.js";

const optionsFor = (inputs) => ({ inputs: inputNames(inputs), outputs: ["y"], threads: 1 });
const methodOf = (model) => model.summary.levels.at(-1).method;

/** How `auto` does on one sampling plan, with its error as a share of one kernel's. */
async function againstOneKernel(y, inputs, rows, noise, seed) {
  const table = tabulate(latinHypercube(rows, inputs, seed), { y }, noise);
  const fresh = tabulate(latinHypercube(500, inputs, 12), { y });
  const model = await fit(table, optionsFor(inputs));
  const exact = await fit(table, { ...optionsFor(inputs), shape: "stationary" });
  const [ours, theirs] = [model, exact].map((one) => one.validate(fresh).outputs.y);
  return { method: methodOf(model), share: ours.rmse / theirs.rmse, coverage: ours.coverage95 };
}

// The rise fills one corner, so a plan may leave too few rows there to show it.
test("at a drag rise, experts halve the error on most sampling plans, and raise it on none", async () => {
  const seeds = [4, 5, 6, 7, 8, 9, 10, 11];
  let halved = 0;
  for (const seed of seeds) {
    const { method, share, coverage } = await againstOneKernel(dragRise(0.8, 2), 2, 150, 0, seed);
    expect(share).toBeLessThanOrEqual(1);
    expect(coverage).toBeGreaterThan(0.85);
    if (method === "moe" && share < 0.5) halved++;
  }
  expect(halved).toBeGreaterThanOrEqual(0.75 * seeds.length);
});

test.each([
  ["a stall", stall, 1, 100, 0],
  ["a stall under noise", ([a, b]) => stall([a + 0.2 * b * b]), 2, 250, 0.003],
])("auto turns to experts at %s, and halves the error", async (_, y, inputs, rows, noise) => {
  const { method, share, coverage } = await againstOneKernel(y, inputs, rows, noise, 11);
  expect(method).toBe("moe");
  expect(share).toBeLessThan(0.5);
  expect(coverage).toBeGreaterThan(0.85);
});
