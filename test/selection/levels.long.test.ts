import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { inputNames, latinHypercube, rowsWhere, tabulate, waves } from "../support/functions.js";
import { referenceTables } from "../support/reference-data.js";

const over = (dimensions) => ({ inputs: inputNames(dimensions), outputs: ["y"] });
const sample = (count, dimensions, y, noise = 0) =>
  tabulate(latinHypercube(count, dimensions, count), { y }, noise);
const error = (model, table, output = "y") => model.validate(table).outputs[output].nrmse;

test("the airfoil tables give the promised errors and honest intervals", async (context) => {
  const [low, high, truth] = await referenceTables(
    context,
    "airfoil/low",
    "airfoil/high",
    "airfoil/test",
  );
  const inputs = ["camber", "camber_pos", "thickness", "log10Re", "alpha"];
  const model = await fit([low, high], { inputs, outputs: ["CL", "CD", "CM"] });
  expect(model.summary.levels.map(({ rows, method }) => [rows, method])).toEqual([
    [11715, "vfe"],
    [39, "exact"],
  ]);
  const { outputs } = model.validate(truth);
  for (const [name, limit] of Object.entries({ CL: 0.021, CD: 0.085, CM: 0.042 })) {
    expect(outputs[name].nrmse).toBeLessThanOrEqual(limit);
    expect(outputs[name].coverage95).toBeGreaterThanOrEqual(0.88);
    expect(outputs[name].coverage95).toBeLessThanOrEqual(0.99);
  }
});

test.for(["xfoil", "mses"])(
  "%s does no harm under a few transonic RANS runs",
  async (solver, context) => {
    const [cheap, rans] = await referenceTables(context, `rae2822/${solver}`, "rae2822/su2_rans");
    const options = { inputs: ["mach"], outputs: ["CL", "CD", "CM"] };
    const few = rowsWhere(rans, (row) => row % 9 === 0 || row === rans.mach.length - 1);
    const [both, alone] = [await fit([cheap, few], options), await fit(few, options)];
    for (const name of options.outputs)
      expect(error(both, rans, name)).toBeLessThanOrEqual(1.1 * error(alone, rans, name));
  },
);

test("noisy levels have their noise found, each its own", async () => {
  const model = await fit(
    [sample(3000, 2, waves, 0.3), sample(150, 2, (x) => 2 * waves(x) + x[1], 0.05)],
    over(2),
  );
  const [cheap, expensive] = model.summary.levels.map((level) => level.outputs.y);
  expect(cheap.method).toBe("vfe");
  expect(Math.abs(cheap.noise / 0.3 - 1)).toBeLessThan(0.08);
  expect(Math.abs(expensive.noise / 0.05 - 1)).toBeLessThan(0.2);
});
