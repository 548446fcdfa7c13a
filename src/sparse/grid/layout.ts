import type { Observations } from "../../gp/observations.js";
import { remembered } from "../../gp/sites.js";
import { counted } from "../../table/messages.js";
import { BUDGET } from "../../training/problem.js";
import { cellCount, cellsOf, emptyCells, type Grid, levelsOf, sizesOf } from "./grid.js";
import { gradientCost } from "./likelihood.js";

/** Training decomposes a matrix of this size many times over. */
const MOST_LEVELS = 3000;
/** Gaps may be this share of a grid. Each is a tensor, which limits their number and their numbers in all. */
const MOST_GAPS = { share: 0.1, count: 1000, numbers: 2 ** 24 };

/** Why some rows are no grid that can be solved: what follows the method's name, and what to do. */
export interface Obstacle {
  readonly reason: string;
  readonly advice: string;
}

function mostGaps(cells: number): number {
  return Math.floor(Math.min(MOST_GAPS.share * cells, MOST_GAPS.count, MOST_GAPS.numbers / cells));
}

function offGrid(sizes: readonly number[], rows: number): Obstacle {
  const cells = cellCount(sizes);
  const varying = sizes.filter((size) => size > 1);
  const shape = varying.length > 6 ? `${varying.slice(0, 6).join(" × ")} × …` : varying.join(" × ");
  const filled = Number.isSafeInteger(cells)
    ? `${cells - rows} of the ${cells} points of their ${shape} grid are missing, where at most ${mostGaps(cells)} may be`
    : `the ${rows} rows leave nearly all the points of their ${shape} grid missing`;
  return {
    reason: `needs a row for each combination of the inputs' values, and ${filled}`,
    advice: "Use exact or vfe, or leave the method at auto.",
  };
}

/** The grid that the values of one output form. */
export const gridOf: (data: Observations) => Grid | Obstacle = remembered(
  ({ sites, knownNoise, noiseScale }: Observations) => {
    const levels = levelsOf(sites.points);
    const sizes = sizesOf(levels);
    const count = cellCount(sizes);
    if (count - sites.count > mostGaps(count)) return offGrid(sizes, sites.count);
    const gaps = emptyCells(count, cellsOf(levels, sites.points));
    const repeats = sites.count - (count - gaps.length);
    if (repeats > 0) {
      return {
        reason: `takes one row for each grid point, and finds ${counted(repeats, "more row")} at points that have one`,
        advice: "Average them, or use exact or vfe.",
      };
    }
    if (Math.max(...sizes) > MOST_LEVELS) {
      return {
        reason: `takes at most ${MOST_LEVELS} values of an input, and one has ${Math.max(...sizes)}`,
        advice: "Use vfe, or toeplitz for one evenly spaced input.",
      };
    }
    if ([knownNoise, noiseScale].some((own) => own.some((value) => value !== own[0]))) {
      return {
        reason: "needs the same noise in every row, and the known standard deviations differ",
        advice: "Leave their column out, or use exact or vfe.",
      };
    }
    return { levels, gaps };
  },
);

/** Whether the rows form a grid of several inputs, whose axes and gaps are few enough to train quickly. */
export function isQuickGrid(data: Observations): boolean {
  const grid = gridOf(data);
  if ("reason" in grid) return false;
  const sizes = sizesOf(grid.levels);
  const varying = sizes.filter((size) => size > 1).length;
  return varying >= 2 && gradientCost(sizes, 1 + grid.gaps.length) <= 0.5 * BUDGET;
}
