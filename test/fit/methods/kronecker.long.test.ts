import { expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { rootMeanSquare } from "../../../src/linalg/index.js";
import { inputNames, latinHypercube, tabulate, waves } from "../../support/functions.js";
import { combinations, levels } from "../../support/grids.js";
import { expectClose } from "../../support/tolerance.js";

const two = { inputs: inputNames(2), outputs: ["y"], threads: 1 };
const kronecker = { ...two, method: "kronecker" } as const;
const square = (size) => combinations(levels(size), levels(size));
const kinked = ([a, b]) => Math.abs(a + 0.6 * b - 0.73) + waves([a, b]);
const outputOf = (model, level = 0) => model.summary.levels[level].outputs.y;

function errorOf(model, f, inputs = 2) {
  const truth = tabulate(latinHypercube(200, inputs, 7), { y: f });
  return rootMeanSquare(model.predict(truth).y.map((value, i) => value - truth.y[i]));
}

test("a large grid gives its noise, and its file holds one number a row", async () => {
  const f = ([a, b, c]) => waves([a, b]) * (1 + c * c);
  const table = tabulate(combinations(levels(40), levels(40), levels(30)), { y: f }, 0.1);
  const model = await fit(table, { ...kronecker, inputs: inputNames(3), kernel: "gaussian" });
  expectClose(outputOf(model).noise, 0.1, 0.01);
  expect(errorOf(model, f, 3)).toBeLessThan(0.01);
  // A number takes 10⅔ characters. The kept and the held-out rows take the same room at any size.
  expect(JSON.stringify(model).length).toBeLessThan(11 * table.y.length + 120_000);
});

test("auto does better than kronecker on a grid with a kink across its axes", async () => {
  const table = tabulate(square(20), { y: kinked });
  const [auto, product] = await Promise.all([two, kronecker].map((own) => fit(table, own)));
  expect(errorOf(auto, kinked)).toBeLessThan(0.8 * errorOf(product, kinked));
});
