import { ExactPosterior } from "../gp/exact.js";
import { combine, evaluate } from "../gp/expansion.js";
import { type Observations, selectObservations } from "../gp/observations.js";
import { gridSites, remembered } from "../gp/sites.js";
import { addScaled, dot, mean } from "../linalg/index.js";
import { rowValues } from "../training/observe.js";
import type { Fitted } from "../training/search.js";
import { bestPrior } from "../training/search.js";

/** What an output's linear terms leave of it. */
interface Remainder {
  /** As observed, by line of the table. */
  readonly observed: ReadonlyMap<number, number>;
  /** As its own model predicts it at another output's rows. */
  predicted(rows: Observations): Float64Array;
}

const valuesOf = (data: Observations): Observations => selectObservations(data, rowValues(data));

const remainderOf: (single: Fitted) => Remainder = remembered((single: Fitted) => {
  const { family, data, outputs } = single;
  const posterior = new ExactPosterior(bestPrior(single), single.pilot);
  const linear = family.basis.expand(posterior.solution.mean.linear);
  const { sites, values, run } = valuesOf(data);
  const left = addScaled(values, -1, evaluate(linear, sites));
  return {
    observed: new Map(Array.from(run, (line, i) => [line, left[i]])),
    predicted: (rows) =>
      evaluate(combine([posterior.mean, linear], [1, -1]), gridSites(rows.sites.points, outputs)),
  };
});

/**
 * The sample correlation between what two outputs' linear terms leave, over the pilot rows of the
 * scarcer one, shrunk the more the fewer those are. Where the other is missing, its prediction serves.
 */
export function sampleCorrelation(a: Fitted, b: Fitted): number {
  if (a === b) return 1;
  const count = (single: Fitted): number => remainderOf(single).observed.size;
  const [scarce, other] = [a, b].sort((p, q) => count(p) - count(q) || p.outputs[0] - q.outputs[0]);
  const rows = valuesOf(scarce.pilot);
  const [x, y] = [scarce, other].map(remainderOf).map(({ observed, predicted }) => {
    const values = predicted(rows).map((value, i) => observed.get(rows.run[i]) ?? value);
    const centre = mean(values);
    return values.map((value) => value - centre);
  });
  return (0.95 * dot(x, y) * x.length) / Math.sqrt(dot(x, x) * dot(y, y)) / (x.length + 3) || 0;
}
