import { expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";

test("a model of lift, fitted beside roll, never scores a table's roll as lift", async () => {
  const alpha = [0, 1, 2, 3];
  const [CL, Cl] = [alpha.map((x) => 0.1 * x), alpha.map((x) => -0.001 * x)];
  const options = { inputs: ["alpha"], outputs: ["CL"] };
  const beside = await loadModel(JSON.parse(JSON.stringify(await fit({ alpha, CL, Cl }, options))));
  expect(() => beside.validate({ alpha, Cl })).toThrow(/"Cl"/);
  expect((await fit({ alpha, CL }, options)).validate({ alpha, Cl: CL }).outputs.CL.count).toBe(4);
});
