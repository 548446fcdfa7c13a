import { variances } from "../../gp/covariance.js";
import type { Observations } from "../../gp/observations.js";
import { gridSites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import {
  addScaled,
  column,
  extent,
  mean,
  Random,
  rootMeanSquare,
  setColumn,
  takeRows,
  vector,
} from "../../linalg/index.js";
import type { Runs } from "../../table/runs.js";
import { rowValues } from "../../training/observe.js";
import type { OutputGroup } from "../assemble.js";
import { type Forecast, forecastsOf } from "./forecasts.js";

/** A forecast, ready for calibration. */
export interface FoldForecast extends Forecast {
  /** For folds at one input's set points: the variance of the posterior on all the rows, with each site moved off its set point. */
  readonly between?: Float64Array;
}

/** A group, with all its rows or as many as are at hand. */
export interface WithRows {
  readonly group: OutputGroup;
  readonly rows: Observations;
}

/** The rows that a model keeps of a group. */
export function keptRows(group: OutputGroup): WithRows {
  return { group, rows: group.record.sample };
}

/** Holds a group's rows out in each way that its table calls for. The first is point by point. */
export function* holdOut(own: WithRows, labels?: Runs["labels"]): Work<FoldForecast[]> {
  const forecasts = yield* forecastsOf(own.group, own.rows, labels);
  return forecasts.map((forecast) => ({
    ...forecast,
    variance: withoutJitter(own.group, forecast),
    between: forecast.folding.inputs.length === 1 ? offSetPoints(own, forecast) : undefined,
  }));
}

/** Jitter acts as noise in a held-out variance, and is in no prediction's. Under a huge prior variance it can be most of it. */
function withoutJitter(
  { record, family }: OutputGroup,
  { data, variance }: FoldForecast,
): Float64Array {
  const result = variance.slice();
  for (const member of record.method === "exact" ? record.members : []) {
    if (member.jitter > 0)
      addScaled(result, -member.weight * member.jitter, variances(family.own(member), data.sites));
  }
  // What is left is known no better than this.
  return result.map((left, i) => Math.max(left, 0.01 * variance[i]));
}

/** The most sites that are moved off their set points. The rest are taken to be like them. */
const MOST_MOVED = 200;

function offSetPoints({ group, rows }: WithRows, { folding, data }: FoldForecast): Float64Array {
  const [result, random] = [new Float64Array(data.sites.count), new Random(0)];
  const [axis] = folding.inputs;
  const { min, max } = extent(column(rows.sites.points, axis));
  for (const output of group.outputs) {
    const own = rowValues(data, output);
    const some = random.choose(own.length, Math.min(MOST_MOVED, own.length));
    const points = takeRows(
      data.sites.points,
      some.map((k) => data.sites.point[own[k]]),
    );
    setColumn(
      points,
      axis,
      vector(points.rows, () => min + (max - min) * random.uniform()),
    );
    const usual =
      own.length > 0
        ? mean(variances(group.uncalibrated.covariance, gridSites(points, [output])))
        : 0;
    for (const i of own) result[i] = usual;
  }
  return result;
}

/** The mean squared error of one output's values, or of all. */
export function meanSquaredError(
  { data, mean: predicted }: Pick<FoldForecast, "data" | "mean">,
  output?: number,
): number {
  return (
    rootMeanSquare(
      Float64Array.from(rowValues(data, output), (i) => predicted[i] - data.values[i]),
    ) ** 2
  );
}

/** The forecast with the largest errors, which is the one that speaks for new points. */
export function worstOf(forecasts: readonly FoldForecast[]): FoldForecast {
  // Single precision settles a tie in the same way in any units.
  const errors = forecasts.map((forecast) => Math.fround(meanSquaredError(forecast)));
  return forecasts[errors.indexOf(Math.max(...errors))];
}
