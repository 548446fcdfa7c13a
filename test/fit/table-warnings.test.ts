import { describe, expect, test } from "vitest";
import { tableWarnings } from "../../src/fit/table-warnings.js";
import { fit, loadTable, type TableInput } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";
import { openColumns } from "../../src/table/columns.js";
import { readLevels } from "../../src/table/read-runs.js";

const WANTED = { inputs: ["a", "b"], outputs: ["y"], inputScales: [{}, {}], logOutputs: [] };

function warningsOf(...tables: TableInput[]): string[] {
  const columns = tables.map((table, level) => openColumns(table, `table ${level}`));
  const runs = readLevels(columns, WANTED, { gradients: "auto", noise: "auto" });
  return tableWarnings(columns, runs, WANTED.inputs);
}

function scattered(count: number, random: Random) {
  return Array.from({ length: count }, () => {
    const [a, b] = [random.uniform(), random.uniform()];
    return { a, b, y: Math.sin(3 * a) + b };
  });
}

describe("levels", () => {
  const rows = scattered(40, new Random(1));

  test("fit warns of one table given twice", async () => {
    const { summary } = await fit([rows, rows], { inputs: ["a", "b"], outputs: ["y"] });
    expect(summary.warnings).toContainEqual(expect.stringMatching(/table 0.*table 1.*given twice/));
  });

  test("a copy is noticed in another order, with fewer digits and some new rows", () => {
    const six = (value: number): number => Number(value.toPrecision(6));
    const copy = rows.slice(0, 12).map(({ a, b, y }) => ({ a: six(a), b: six(b), y: six(y) }));
    expect(warningsOf(rows, [...scattered(4, new Random(2)), ...copy.reverse()])).toHaveLength(1);
  });

  test("a nested design is fine, even where both solvers share a plateau", () => {
    const fine = rows.slice(0, 20).map((row) => ({ ...row, y: 1.002 * row.y }));
    expect(warningsOf(rows, fine)).toEqual([]);
    const hinged = (some: typeof rows) => some.map((r) => ({ ...r, y: r.a > 0.8 ? r.y : 0 }));
    expect(warningsOf(hinged(rows), hinged(fine))).toEqual([]);
  });
});

describe("rows at one point", () => {
  /** Three passes over twelve points. The counters rise with the pass, and `drag` follows y. */
  function passes(seed: number, effect: (pass: number) => number, noise: number) {
    const random = new Random(seed);
    const points = scattered(12, random);
    return [0, 1, 2].flatMap((pass) =>
      points.map(({ a, b, y: mean }, k) => {
        const y = mean + effect(pass) * (1 + a) + noise * random.normals(1)[0];
        const [row, time] = [12 * pass + k, 12.5 * pass + k + random.uniform() / 2];
        return { row, time, a, b, pass, y, drag: y * y };
      }),
    );
  }

  test("the column that explains them is named, and no counter or result", () => {
    const [warning] = warningsOf(passes(1, (pass) => 0.2 * pass, 0.01));
    expect(warning).toMatch(/differ in "y", and the column "pass" explains 9\d %/);
    expect(warning).not.toMatch(/"row"|"time"|"drag"/);
  });

  test("fit names a column of text, whatever the order of its effects", async () => {
    const lines = passes(2, (pass) => [0, 0.5, 0.1][pass], 0.01).map(
      ({ a, b, y, pass }) => `${["clean", "slat", "flap"][pass]},${a},${b},${y}`,
    );
    const table = await loadTable(`wing,a,b,y\n${lines.join("\n")}`, "tunnel.csv");
    const { summary } = await fit(table, { inputs: ["a", "b"], outputs: ["y"] });
    expect(summary.warnings).toContainEqual(expect.stringMatching(/^tunnel.csv.*column "wing"/));
  });

  test("a condition that never repeats is named too", () => {
    const random = new Random(3);
    const rows = passes(3, () => 0, 0.01).map(({ a, b, y }) => {
      const beta = 2 * random.uniform() - 1;
      return { a, b, beta, y: y + 0.3 * beta ** 2 };
    });
    expect(warningsOf(rows)).toEqual([expect.stringContaining('column "beta"')]);
  });

  test("true replicates are fine", () => {
    const warned = Array.from({ length: 200 }, (_, seed) => warningsOf(passes(seed, () => 0, 0.1)));
    expect(warned.flat()).toEqual([]);
  });
});
