import { describe, expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";

const COLUMNS = { inputs: ["a", "b"], outputs: ["y"] } as const;

function runs(count: number, seed: number, noise = 0) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const [a, b] = [1 + random.uniform(), random.uniform()];
    return { a, b, y: 3 + Math.sin(4 * a) + b + noise * random.normals(1)[0] };
  });
}

describe("a test table", () => {
  test.each([[[]], [["a", "y"]]])("that was trained on is noticed, with log %j", async (log) => {
    const rows = runs(30, 1);
    const fitted = await fit(rows, { ...COLUMNS, log });
    const model = await loadModel(JSON.parse(JSON.stringify(fitted)));
    expect(model.validate([...runs(10, 2), ...rows.slice(5, 11)]).warnings).toEqual([
      expect.stringContaining("6 of its 16 rows were trained on"),
    ]);
    const measuredAgain = rows.map((row) => ({ ...row, y: row.y + 0.01 }));
    for (const fair of [undefined, runs(10, 2), measuredAgain, [...runs(40, 2), rows[0]]])
      expect(model.validate(fair)).not.toHaveProperty("warnings");
  });

  test("is noticed by a sparse model, which estimates the overlap from its sample", async () => {
    const rows = runs(1500, 1, 0.05);
    const model = await fit(rows, { ...COLUMNS, method: "vfe", inducing: 15, kernel: "matern52" });
    const [warning] = model.validate([...rows.slice(0, 300), ...runs(300, 2, 0.05)]).warnings ?? [];
    expect(Math.abs(Number(/may be near (\d+)/.exec(warning)?.[1]) - 300)).toBeLessThan(75);
    expect(model.validate(runs(300, 2, 0.05))).not.toHaveProperty("warnings");
  });
});

describe("an update", async () => {
  const model = await fit(runs(40, 1, 0.02), COLUMNS);
  const warningsOf = async (rows: object[]) => (await model.update(rows)).summary.warnings;

  test("with noisier rows advises a new fit", async () => {
    expect(await warningsOf(runs(10, 2, 0.3))).toEqual([
      expect.stringMatching(/"y" contradict the model.*fit all the rows again/),
    ]);
  });

  test("names the worst row", async () => {
    const rows = runs(5, 3, 0.02).map((row, k) => (k === 3 ? { ...row, y: 9 } : row));
    expect((await warningsOf(rows))[0]).toContain('The worst is the added rows, row 4, column "y"');
  });

  test("is quiet for honest rows, and for noisy ones that state their noise", async () => {
    for (let seed = 2; seed < 102; seed++)
      expect(await warningsOf(runs(1 + (seed % 10), seed, 0.02))).toEqual([]);
    expect(await warningsOf(runs(10, 2, 0.3).map((row) => ({ ...row, y_sd: 0.3 })))).toEqual([]);
  });

  test("judges rows by their own level, on its log scale", async () => {
    const cheap = (seed: number) => runs(30, seed).map((row) => ({ ...row, y: 2 * row.y }));
    const both = await fit([cheap(1), runs(12, 2)], { ...COLUMNS, log: ["y"] });
    const added = async (level: number) =>
      (await both.update(cheap(3), { level })).summary.warnings.slice(both.summary.warnings.length);
    expect(await added(0)).toEqual([]);
    expect(await added(1)).toEqual([expect.stringContaining("contradict")]);
  });
});
