import { expect, test } from "vitest";
import { Learner, trainedRows } from "../../src/design/learner.js";
import { poseProblem } from "../../src/design/problem.js";
import { STUDY } from "../../src/design/study-options.js";
import { readOptions } from "../../src/options.js";
import { latinHypercube, tabulate, waves } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

test("every result is trained on up to 100, and after that each further tenth", () => {
  expect([7, 100, 109, 111, 120, 123].map(trainedRows)).toEqual([7, 100, 100, 111, 111, 123]);
});

test("results past the last fit are added to it, the same whether or not the study was there for that fit", async () => {
  const problem = await poseProblem(
    readOptions(STUDY, {
      variables: { x0: [0, 1], x1: [0, 1] },
      outputs: ["y"],
      minimize: "y",
      budget: 200,
      levels: [{ cost: 1 }],
    }),
  );
  const rough = (x) => waves(x) + Math.abs(x[0] - 0.5);
  const all = tabulate(latinHypercube(106, 2, 1), { y: rough });
  const first = (count) => [
    Object.fromEntries(
      Object.entries(all).map(([name, values]) => [
        name,
        Float64Array.from(values.slice(0, count)),
      ]),
    ),
  ];
  const learner = new Learner(problem);
  const before = await learner.learn(first(100));
  const { model, outputs } = await learner.learn(first(106));
  const [was, is] = [before.model, model].map(({ summary }) => summary.levels[0].outputs.y);
  expect([is.rows, is.lengthScales]).toEqual([106, was.lengthScales]);
  expectClose(
    model.predict(all).y.map((value) => outputs[0].offset + outputs[0].scale * value),
    all.y,
    2e-3,
  );
  expect((await new Learner(problem).learn(first(106))).model.toJSON()).toEqual(model.toJSON());
});
