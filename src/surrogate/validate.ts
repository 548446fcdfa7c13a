import { AerokrigError } from "../errors.js";
import { variances } from "../gp/covariance.js";
import { evaluate } from "../gp/expansion.js";
import { LOG_2PI, Z_95 } from "../gp/inference.js";
import {
  noiseVariances,
  type Observations,
  runCount,
  selectObservations,
} from "../gp/observations.js";
import { siteBlocks, sitesWhere } from "../gp/sites.js";
import { mean, rootMeanSquare, standardDeviation, take } from "../linalg/index.js";
import type { Columns } from "../table/columns.js";
import { tableOf } from "../table/table.js";
import { type Assembly, type Part, servingLevel, sourcesOf } from "./assemble.js";
import { slopeName } from "./names.js";
import { observe, rowValues, slopesOf } from "./observe.js";
import { readTestRuns } from "./runs.js";
import { type Scale, scalePoints } from "./scaling.js";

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
  /** By column, such as `dCL/dalpha`; present when there are derivatives to score. */
  readonly derivatives?: Record<string, Scores>;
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

/** Observations of a part's outputs, beside what was predicted for them, in the model's units. */
interface Comparison {
  readonly data: Observations;
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

/** Each output's scale where the top level's predictions of it come from. */
function topScales({ record }: Assembly): Scale[] {
  return record.outputs.map(
    (_, output) =>
      record.levels[servingLevel(record, record.levels.length - 1, output)].scales[output],
  );
}

function scoreAll(model: Assembly, comparisons: readonly Comparison[]): Validation {
  const [{ record }, scales] = [model, topScales(model)];
  const outputs: [string, Scores][] = [];
  const derivatives: [string, Scores][] = [];
  for (const [output, name] of record.outputs.entries()) {
    const own = comparisons.find(({ data }) => data.sites.output.includes(output));
    if (!own) continue;
    const { sites, values } = own.data;
    const add = (
      to: [string, Scores][],
      column: string,
      indices: Int32Array,
      offset: number,
      scale: number,
    ): void => {
      const unscaled = (numbers: Float64Array): Float64Array =>
        take(numbers, indices).map((value) => offset + scale * value);
      const sd = take(own.variance, indices).map((variance) => scale * Math.sqrt(variance));
      if (indices.length > 0) to.push([column, score(unscaled(values), unscaled(own.mean), sd)]);
    };
    add(outputs, name, rowValues(own.data, output), scales[output].offset, scales[output].scale);
    for (const [axis, input] of sites.hasDerivatives ? record.inputs.entries() : []) {
      const indices = sitesWhere(
        sites,
        (i) => sites.output[i] === output && sites.derivative[i] === axis,
      );
      add(
        derivatives,
        slopeName(name, input),
        indices,
        0,
        scales[output].scale / record.inputScales[axis].scale,
      );
    }
  }
  return {
    outputs: tableOf(outputs),
    ...(derivatives.length > 0 && { derivatives: tableOf(derivatives) }),
  };
}

/** Sites predicted at once. */
const BLOCK = 512;

function compare({ posterior }: Part, data: Observations): Comparison {
  const variance = noiseVariances(data, posterior.noise);
  for (const indices of siteBlocks(data.sites, BLOCK)) {
    const latent = variances(posterior.covariance, selectObservations(data, indices).sites);
    for (const [k, i] of indices.entries()) variance[i] += latent[k];
  }
  return { data, mean: evaluate(posterior.mean, data.sites), variance };
}

/** Scores the top level on a test table. A cell's own `_sd`, where it has one, replaces the fitted noise. */
export function validateOn(model: Assembly, test: Columns): Validation {
  const { inputs, outputs, inputScales } = model.record;
  const runs = readTestRuns(test, inputs, outputs);
  // Level −1 is no solver's, so these sites are of the function itself, as predictions are.
  const table = {
    level: -1,
    runs,
    points: scalePoints(runs.inputs, inputScales),
    inputScales,
    scales: topScales(model),
  };
  const comparisons = sourcesOf(model)[model.levels.length - 1].map(({ part, outputs: served }) => {
    const trained = part.record.gradients?.slopes ?? [];
    const slopes = slopesOf(table, served).map((slope) => ({
      ...slope,
      size:
        trained.find(({ output, axis }) => output === slope.output && axis === slope.axis)?.size ??
        0,
    }));
    // Noise classes follow all of the part's outputs, served or not.
    const data = observe(table, part.outputs, slopes);
    return compare(
      part,
      selectObservations(
        data,
        sitesWhere(data.sites, (i) => served.includes(data.sites.output[i])),
      ),
    );
  });
  return scoreAll(model, comparisons);
}

/** Scores the top level by leaving out each of its rows in turn, whole, with the hyperparameters held. */
export function leaveOneOut(model: Assembly): Validation {
  const top = model.levels[model.levels.length - 1];
  const comparisons = top.parts.map(({ outputs, posterior, record: { sample } }) => {
    if (runCount(sample) > 1) return { data: sample, ...posterior.leaveOut(sample) };
    throw new AerokrigError(
      "invalid-data",
      `${top.record.source}: leave-one-out needs at least two rows of "${model.record.outputs[outputs[0]]}". Give a test table.`,
    );
  });
  return scoreAll(model, comparisons);
}
