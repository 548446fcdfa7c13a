import { VALUE } from "../gp/sites.js";
import { type Knowledge, outlooksAt } from "./belief.js";
import type { Box } from "./box.js";
import { stacked } from "./climb.js";
import type { Judged } from "./evidence.js";
import type { Quantity } from "./goal.js";

/** Where the line between two runs is looked at. */
const ALONG = [0, 0.08, 0.2, 0.35, 0.5, 0.7];
/** A lower hill, as a share of the way down to the better run, is a ripple. */
const LEAST_HILL = 0.01;
/** A search has settled if its last runs gained less than this share of the way from the median to the best, and three are as near the best. */
const SETTLED = { runs: 3, gain: 3e-3 };

const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

function hasSettled(objectives: readonly number[]): boolean {
  const sorted = objectives.toSorted((a, b) => a - b);
  const small = SETTLED.gain * (median(objectives) - sorted[0]);
  return (
    Math.min(...objectives.slice(0, -SETTLED.runs)) - sorted[0] < small &&
    sorted[2] - sorted[0] < small
  );
}

/**
 * The runs that lie in basins where the search has settled: those from which the model's mean falls
 * to the basin's best with no hill between. Runs no better than a typical opening one are in no basin.
 */
export function settledRuns(
  knowledge: Knowledge,
  box: Box,
  objective: Quantity,
  runs: readonly Judged[],
  opening: number,
): Set<Judged> {
  const usable = runs.filter((run) => Number.isFinite(run.objective));
  const typical = median(usable.slice(0, opening).map((run) => run.objective));
  const settled = new Set<Judged>();
  for (
    let rest = usable.filter(({ feasible }) => feasible);
    hasSettled(rest.map((run) => run.objective));
    rest = rest.filter((run) => !settled.has(run))
  ) {
    const best = rest.reduce((a, b) => (b.objective < a.objective ? b : a));
    const good = rest.filter((run) => run === best || run.objective < typical);
    const end = box.coordinates(best.values);
    const lines = good.flatMap(({ values }) =>
      ALONG.map((share) => box.coordinates(values).map((x, axis) => x + share * (end[axis] - x))),
    );
    const heights = outlooksAt(knowledge, box, stacked(lines), false).map(({ means }) =>
      objective.field(means, VALUE),
    );
    for (const [k, run] of good.entries()) {
      const [start, ...along] = heights.slice(k * ALONG.length, (k + 1) * ALONG.length);
      const ripple = LEAST_HILL * (Math.max(run.objective, typical) - best.objective);
      if (run === best || Math.max(...along) <= start + ripple) settled.add(run);
    }
  }
  return settled;
}
