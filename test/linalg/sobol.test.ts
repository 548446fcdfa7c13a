import { expect, test } from "vitest";
import { column, Random, row, sobolPoints } from "../../src/linalg/index.js";

test("the first points are those of Sobol's sequence", () => {
  const points = sobolPoints(5, 3);
  expect([1, 2, 3, 4].map((i) => [...row(points, i)])).toEqual([
    [0.5, 0.5, 0.5],
    [0.75, 0.25, 0.25],
    [0.25, 0.75, 0.75],
    [0.375, 0.375, 0.625],
  ]);
});

test.each([undefined, new Random(3)])(
  "256 points fill 256 strata on each of 120 axes, no two alike",
  (random) => {
    const points = sobolPoints(256, 120, random);
    const axes = Array.from({ length: 120 }, (_, axis) =>
      Array.from(column(points, axis), (x) => Math.floor(256 * x)),
    );
    for (const strata of axes) expect(new Set(strata).size).toBe(256);
    expect(new Set(axes.map(String)).size).toBe(120);
  },
);
