import { describe, expect, test } from "vitest";
import { fit, type Model } from "../../src/index.js";
import { conforms } from "../support/conformance.js";
import { latinHypercube, tabulate } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";
import { caseOf, FIXED } from "./cases.js";
import { columnsOf, referenceLevels } from "./reference.js";

const TOLERANCE = 1e-8;

/** A fit may drop a feature that does not pay, and the cell would then prove nothing of it. */
function expectFeatures({ summary }: Model, { method, data, coupling, levels }) {
  expect(summary.levels).toHaveLength(levels);
  for (const [level, { outputs, rows }] of summary.levels.entries()) {
    for (const output of Object.values(outputs)) {
      expect(output.method).toBe(method);
      expect(output.coupling ?? "one output").toBe(coupling);
      expect(output.gradients?.form).toBe(data === "values" ? undefined : "direct");
      expect(output.lowerLevel).toBe(level > 0 ? level - 1 : undefined);
      // Coupled outputs count their inducing points together.
      if (method !== "exact")
        expect(output.inducing / Object.keys(outputs).length).toBeLessThan(rows);
    }
  }
}

function expectReference(model, tables, options) {
  const points = latinHypercube(3, options.inputs.length, 99);
  const columns = columnsOf(options);
  const queries = columns.flatMap((column) => points.map((x) => ({ ...column, x })));
  const values = [...queries.keys()].filter((i) => queries[i].derivative < 0);
  const table = tabulate(points, {});
  for (const [level, expected] of referenceLevels(
    tables,
    options,
    model.toJSON(),
    queries,
  ).entries()) {
    const predicted = model.predict(table, { level, gradients: true });
    for (const { name } of columns) {
      const own = expected.mean.filter((_, i) => queries[i].name === name);
      expectClose(predicted[name], own, TOLERANCE);
    }
    const covariance = expected.covariance.selection(values, values);
    expectClose(
      model.covariance(table, { level, latent: true }).flat(),
      covariance.to1DArray(),
      TOLERANCE,
    );
    expectClose(
      options.outputs.flatMap((name) => [...predicted[`${name}_sd`]]),
      covariance.diag().map((variance) => Math.sqrt(variance + options.noise ** 2)),
      TOLERANCE,
    );
    // The rows' terms have either sign, so their sum can be far smaller than they are.
    const { logLikelihood, rows } = model.summary.levels[level];
    expect(Math.abs(logLikelihood - expected.logLikelihood)).toBeLessThan(
      TOLERANCE * Math.max(rows, Math.abs(expected.logLikelihood)),
    );
  }
}

/** The tests of some cells. */
export function testCells(cells) {
  const named = cells.map((cell) => [Object.values(cell).join(", "), cell] as const);
  describe.each(named)("%s level(s)", (_name, cell) => {
    const { tables, options } = caseOf(cell);
    const fitted = conforms(tables, options);

    test("the model that conforms uses all four features", () => {
      expectFeatures(fitted(), cell);
    });

    test("with fixed hyperparameters, it matches the dense reference", async () => {
      const given = { ...options, ...FIXED };
      const model = await fit(tables, given);
      expectReference(model, tables, given);
      expectFeatures(model, cell);
    });
  });
}
