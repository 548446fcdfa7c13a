import { AerokrigError } from "../errors.js";
import { LOG_2PI, Z_95 } from "../gp/inference.js";
import { sitesWhere, VALUE } from "../gp/sites.js";
import { mean, range, rootMeanSquare, standardDeviation, take, vector } from "../linalg/index.js";
import type { Columns } from "../table/columns.js";
import { tableOf } from "../table/table.js";
import type { Assembly } from "./assemble.js";
import { sdName } from "./names.js";
import { predictColumns } from "./predict.js";
import { readOutput } from "./runs.js";

/** How well one output is predicted, in its own units. */
export interface Scores {
  /** The rows that were scored. */
  readonly count: number;
  readonly rmse: number;
  /** RMSE over the standard deviation of the true values; null if they do not vary. */
  readonly nrmse: number | null;
  readonly mae: number;
  /** The share of true values inside their 95 % intervals. */
  readonly coverage95: number;
  /** The mean negative log predictive density. */
  readonly nlpd: number;
}

/** What {@link Model.validate} gives. An output that a test table lacks has no entry. */
export interface Validation<Output extends string = string> {
  readonly outputs: Record<Output, Scores>;
}

function score(truth: Float64Array, predicted: Float64Array, sd: Float64Array): Scores {
  const misses = predicted.map((value, i) => Math.abs(value - truth[i]));
  const [rmse, spread] = [rootMeanSquare(misses), standardDeviation(truth)];
  return {
    count: truth.length,
    rmse,
    nrmse: spread > 0 ? rmse / spread : null,
    mae: mean(misses),
    coverage95: mean(misses.map((miss, i) => Number(miss <= Z_95 * sd[i]))),
    nlpd: mean(misses.map((miss, i) => 0.5 * ((miss / sd[i]) ** 2 + LOG_2PI) + Math.log(sd[i]))),
  };
}

/** Scores the top level on a test table. A row's own `_sd`, where it has one, replaces the fitted noise. */
export function validateOn(model: Assembly, table: Columns): Validation {
  const { inputs, outputs } = model.record;
  const columns = inputs.map((name) => table.numbers(name));
  const present = outputs.some((name) => table.has(name))
    ? outputs.filter((name) => table.has(name))
    : outputs;
  const truths = present.map((name) => readOutput(table, name));
  const rows = range(0, table.rowCount).filter((row) =>
    columns.every((values) => Number.isFinite(values[row])),
  );
  const predict = (latent: boolean): Map<string, Float64Array> => {
    const query = { level: model.levels.length - 1, latent, gradients: false, sdGradients: false };
    return predictColumns(
      model,
      columns.map((values) => take(values, rows)),
      query,
      (i) => table.where(rows[i]),
    );
  };
  const noisy = predict(false);
  const latent = truths.some(({ sd }) => sd) ? predict(true) : noisy;

  const scores = present.flatMap((name, k): [string, Scores][] => {
    const { values, sd } = truths[k];
    const seen = range(0, rows.length).filter((i) => Number.isFinite(values[rows[i]]));
    const column = (results: Map<string, Float64Array>, key: string): Float64Array =>
      take(results.get(key) ?? [], seen);
    const [withNoise, without] = [column(noisy, sdName(name)), column(latent, sdName(name))];
    const total = vector(seen.length, (i) =>
      sd && sd[rows[seen[i]]] >= 0 ? Math.hypot(without[i], sd[rows[seen[i]]]) : withNoise[i],
    );
    return seen.length > 0
      ? [[name, score(take(take(values, rows), seen), column(noisy, name), total)]]
      : [];
  });
  if (scores.length === 0) {
    throw new AerokrigError(
      "invalid-data",
      `${table.label}: no row has every input and an output, so there is nothing to score.`,
    );
  }
  return { outputs: tableOf(scores) };
}

/** Scores the top level by leaving out each of its points in turn, with the hyperparameters held. */
export function leaveOneOut({ record, levels }: Assembly): Validation {
  const top = levels[levels.length - 1];
  const scores = new Map<number, Scores>();
  for (const { outputs, posterior, record: part } of top.parts) {
    const { data } = part.sample;
    if (data.sites.points.rows < 2) {
      throw new AerokrigError(
        "invalid-data",
        `${top.record.source}: leave-one-out needs at least two rows of "${record.outputs[outputs[0]]}". Give a test table.`,
      );
    }
    const held = posterior.leaveOut(data);
    for (const output of outputs) {
      const { offset, scale } = top.record.scales[output];
      const own = sitesWhere(
        data.sites,
        (i) => data.sites.output[i] === output && data.sites.derivative[i] === VALUE,
      );
      const unscaled = (values: Float64Array): Float64Array =>
        take(values, own).map((value) => offset + scale * value);
      scores.set(
        output,
        score(
          unscaled(data.values),
          unscaled(held.mean),
          take(held.variance, own).map((value) => scale * Math.sqrt(value)),
        ),
      );
    }
  }
  return {
    outputs: tableOf(record.outputs.map((name, output) => [name, scores.get(output) as Scores])),
  };
}
