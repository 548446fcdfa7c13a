import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { Random, vector } from "../../src/linalg/index.js";
import { findGathering } from "../../src/report/gathering.js";
import { reportHtml } from "../../src/report/index.js";
import { judgeIntervals } from "../../src/report/intervals.js";
import { latinHypercube, tabulate, waves, withSlopes } from "../support/functions.js";
import { crossed, evenly, transonicDrag } from "../support/sweeps.js";

const SEEDS = Array.from({ length: 40 }, (_, k) => k + 1);
const normals = (count, seed) => {
  const random = new Random(seed);
  return vector(count, () => random.normal());
};

describe("error bars", () => {
  test.each([
    ["normal errors", 400, (z) => z, "honest error bars"],
    ["normal errors", 30, (z) => z, "honest error bars"],
    ["errors 1.4 times too large", 400, (z) => 1.4 * z, "error bars too narrow"],
    ["errors 4 times too large", 12, (z) => 4 * z, "error bars too narrow"],
    ["errors that all lie near 1.5", 400, (z) => 1.5 + 0.1 * z, "error bars too narrow"],
    ["errors of 0.4 the size", 400, (z) => 0.4 * z, "cautious error bars"],
    ["one error in 100 of 12", 400, (z, i) => (i % 100 ? 0.9 * z : 12), "some large misses"],
    ["normal errors", 8, (z) => z, "error bars untested"],
  ])(
    "with %s in %d rows are nearly always judged as they are (case %#)",
    (_, rows, change, word) => {
      const words = SEEDS.map(
        (seed) => judgeIntervals(normals(rows, seed).map(change), "test").word,
      );
      expect(words.filter((own) => own === word).length).toBeGreaterThanOrEqual(35);
    },
  );
});

describe("errors gather", () => {
  const frame = { inputScales: Array(4).fill({ offset: 0, scale: 1 }) };
  const gathering = (seed, size) => {
    const points = latinHypercube(120, 4, seed);
    const errors = normals(120, seed).map((z, i) => z * size(points[i], i));
    return findGathering(frame, { errors, input: (axis) => vector(120, (i) => points[i][axis]) });
  };

  test("where they are five times as large", () => {
    const found = SEEDS.map((seed) => gathering(seed, (x) => (x[2] > 0.75 ? 5 : 1)));
    const right = found.filter(({ input, from, isClear }) => isClear && input === 2 && from > 0.6);
    expect(right.length).toBeGreaterThanOrEqual(36);
  });

  test("nowhere if they are alike, even beside one large miss", () => {
    const found = SEEDS.map((seed) => gathering(seed, (_, i) => (i === 0 ? 100 : 1)));
    expect(found.filter(({ isClear }) => isClear).length).toBeLessThanOrEqual(2);
  });
});

describe("the verdict", () => {
  const options = { inputs: ["x0", "x1"], outputs: ["y"] };
  const verdictOf = async (model, more = {}) =>
    /<section id="verdict">.*?<\/section>/s.exec(await reportHtml(model, more))[0];

  test("on sweeps is about the error between them", async () => {
    const model = await fit(
      tabulate(crossed(evenly(5), evenly(20)), { y: transonicDrag }),
      options,
    );
    expect(model.validate().outputs.y.nrmse).toBeLessThan(0.03);
    const verdict = await verdictOf(model);
    expect(verdict).toMatch(/one inner value of .{1,6}x0/);
    expect(verdict).not.toContain("accurate");
  });

  test("is withheld where the rows cannot tell", async () => {
    const model = await fit(tabulate(crossed([0, 1], evenly(20)), { y: waves }), options);
    const verdict = await verdictOf(model);
    expect(verdict).toMatch(/nothing is known between them.*unknown at new points/s);
    expect(verdict).not.toContain("badge good");
  });

  test("is withheld from a test table that was trained on", async () => {
    const table = tabulate(latinHypercube(20, 2, 1), { y: waves });
    const verdict = await verdictOf(await fit(table, options), { test: table });
    expect(verdict).toMatch(/tested on its own rows.*20 of its 20 rows were trained on/s);
    expect(verdict).not.toContain("badge good");
  });

  test("lists the rows that were set aside", async () => {
    const table = tabulate(latinHypercube(50, 2, 1), { y: waves });
    const model = await fit({ ...table, y: table.y.with(6, 9) }, options);
    expect(await verdictOf(model)).toMatch(/Set aside, since.*row 7<.*>9</s);
  });

  test("names a derivative that is wrong while the values are right", async () => {
    const rippled = ([a, b]) => Math.sin(3 * a) + 0.002 * Math.sin(60 * b);
    const model = await fit(tabulate(latinHypercube(20, 2, 1), { y: rippled }), options);
    const verdict = await verdictOf(model, {
      test: withSlopes(latinHypercube(50, 2, 2), { y: rippled }),
    });
    expect(verdict).toMatch(/very accurate.*1 of 2 derivatives unreliable.*is dy\/dx1/s);
  });
});
