import {
  type Observations,
  runPoints,
  runStarts,
  selectObservations,
} from "../../gp/observations.js";
import { remembered, siteBlocks } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import { range, scope } from "../../linalg/index.js";
import { cutRows } from "../subset/kd-tree.js";
import type { ResidualRule } from "./rules.js";

/** Sites in one block. Memory depends on this and the inducing count, never on the rows. */
const BLOCK = 1536;
/** The same, for a pass that holds only one or two matrices of a block. Its m × m copies then count for less. */
export const LONG_BLOCK = 3072;
/** The most sites whose residuals are correlated. Each site's cost grows as the square of this. */
const PIECE = 1000;

/** The ascending site indices of each block. A blockwise rule correlates all the sites of one. */
export function blocksOf(
  rule: ResidualRule,
  data: Observations,
  size: number = BLOCK,
): Iterable<Int32Array> {
  return rule.blockwise ? piecesOf(data) : siteBlocks(data.sites, size);
}

/** Visits all observations, a block at a time, each in its own scratch scope. */
export function* stream(
  rule: ResidualRule,
  data: Observations,
  visit: (block: Observations, indices: Int32Array) => void,
  size?: number,
): Work<void> {
  const { count } = data.sites;
  for (const indices of blocksOf(rule, data, size)) {
    yield;
    scope(() =>
      visit(indices.length === count ? data : selectObservations(data, indices), indices),
    );
  }
}

/** Each output's sites, in compact pieces of whole runs. They do not depend on what is trained. */
const piecesOf: (data: Observations) => Int32Array[] = remembered((data: Observations) =>
  [...new Set(data.sites.output)].flatMap((output) => piecesOfOutput(data, output)),
);

function piecesOfOutput(data: Observations, output: number): Int32Array[] {
  const { sites } = data;
  const starts = runStarts(data);
  const sitesOf = (runs: Int32Array): Int32Array => {
    const own: number[] = [];
    for (const run of runs) {
      for (let i = starts[run]; i < starts[run + 1]; i++)
        if (sites.output[i] === output) own.push(i);
    }
    return Int32Array.from(own);
  };
  const points = runPoints(data);

  /** Halves the runs at their median along the input in which they spread most, until they fit. */
  const cut = (runs: Int32Array): Int32Array[] => {
    const own = sitesOf(runs);
    if (own.length <= PIECE || runs.length === 1) return [own.sort()];
    const { below, above } = cutRows(points, runs, runs.length >> 1);
    return [...cut(below), ...cut(above)];
  };
  return cut(
    range(0, starts.length - 1).filter((run) =>
      sites.output.subarray(starts[run], starts[run + 1]).includes(output),
    ),
  );
}
