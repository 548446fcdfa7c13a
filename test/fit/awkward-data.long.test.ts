import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { latinHypercube, line, tabulate, waves, withSlopes } from "../support/functions.js";

const two = { inputs: ["x0", "x1"], outputs: ["y"] };
const checks = latinHypercube(100, 2, 2).map((x) => x.map((value) => 0.05 + 0.9 * value));
const truth = withSlopes(checks, { y: waves });

describe.each(["exact", "vfe", "fitc", "dtc", "pitc"] as const)("%s", (method) => {
  const fitted = (tables, options) => fit(tables, { ...options, method });
  const errorOf = async (table, options, on) =>
    (await fitted(table, options)).validate(on).outputs.y.nrmse;

  test("on a noise-free grid, more rows do not raise the error", async () => {
    const errors = [];
    for (const size of [6, 10, 16, 24]) {
      errors.push(
        await errorOf(
          tabulate(
            line(size).flatMap(([a]) => line(size).map(([b]) => [a, b])),
            { y: waves },
          ),
          two,
          truth,
        ),
      );
    }
    expect(errors).toEqual(errors.toSorted((a, b) => b - a));
    expect(errors.at(-1)).toBeLessThan(1e-5);
  });
});
