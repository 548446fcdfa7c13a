import { expect, test } from "vitest";
import { CELLS, FEATURES, otherCellsOf, PAIRWISE } from "./cases.js";
import { testCells } from "./cell.js";

test("the chosen cells hold every pair of features that any cell does", () => {
  const pairsIn = (cells: typeof CELLS) =>
    new Set(
      cells.flatMap((cell) =>
        Object.entries(cell).flatMap((one, k, all) =>
          all.slice(k + 1).map((other) => `${one} with ${other}`),
        ),
      ),
    );
  expect(pairsIn(CELLS).size).toBe(3 * (3 * 3) + 3 * (3 * 4));
  expect(pairsIn(PAIRWISE)).toEqual(pairsIn(CELLS));
});

test("the long tests take the rest of the 108 cells", () => {
  const all = [...PAIRWISE, ...FEATURES.method.flatMap(otherCellsOf)];
  expect([all.length, new Set(all).size]).toEqual([108, 108]);
});

testCells(PAIRWISE);
