import { AerokrigError } from "../errors.js";
import { type Observations, runCount } from "../gp/observations.js";
import { diagonalPairs, selectSites, siteBlocks, VALUE } from "../gp/sites.js";
import { standardDeviation, take, vector } from "../linalg/index.js";
import type { Columns } from "../table/columns.js";
import { tableOf } from "../table/table.js";
import { type Assembly, outputsOf } from "./assemble.js";
import { leaveOutMixed } from "./components/leave-out.js";
import { slopeName } from "./names.js";
import { observe, rowValues, slopesOf } from "./observe.js";
import { readTestRuns } from "./runs.js";
import { type Scale, scalePoints } from "./scaling.js";
import { type Scores, score } from "./scoring.js";
import type { Source } from "./source.js";
import { sourcesOf } from "./sources.js";

/** What {@link Model.validate} gives. An output that a test table lacks has no entry. */
export interface Validation<Output extends string = string> {
  readonly outputs: Record<Output, Scores>;
  /** By column, such as `dCL/dalpha`; present when there are derivatives to score. */
  readonly derivatives?: Record<string, Scores>;
}

/** Observations of some outputs, beside what was predicted for them, in the model's units. */
interface Comparison {
  readonly data: Observations;
  /** By output. */
  readonly scales: readonly Scale[];
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

function scoreAll({ record }: Assembly, comparisons: readonly Comparison[]): Validation {
  const { inputs, inputScales } = record;
  // By output: the scores of its values, then of its derivative along each input.
  const found = outputsOf(record).map((): Scores[] => []);
  for (const { data, scales, mean, variance } of comparisons) {
    const { sites, values } = data;
    const columns = found.map((): number[][] => []);
    const own = new Set(rowValues(data));
    for (const [i, output] of sites.output.entries()) {
      const axis = sites.derivative[i];
      if (axis === VALUE && !own.has(i)) continue;
      columns[output][1 + axis] ??= [];
      columns[output][1 + axis].push(i);
    }
    for (const [output, lists] of columns.entries()) {
      lists.forEach((indices, slot) => {
        const unit = scales[output].scale / (inputScales[slot - 1]?.scale ?? 1);
        found[output][slot] = score(
          Float64Array.from(indices, (i) => unit * (mean[i] - values[i])),
          Float64Array.from(indices, (i) => unit * Math.sqrt(variance[i])),
          unit * standardDeviation(take(values, indices)),
        );
      });
    }
  }
  const named = (name: string, scores: Scores | undefined): [string, Scores][] =>
    scores ? [[name, scores]] : [];
  const derivatives = outputsOf(record).flatMap((name, output) =>
    inputs.flatMap((input, axis) => named(slopeName(name, input), found[output][1 + axis])),
  );
  return {
    outputs: tableOf(outputsOf(record).flatMap((name, output) => named(name, found[output][0]))),
    ...(derivatives.length > 0 && { derivatives: tableOf(derivatives) }),
  };
}

/** Sites of each output that are predicted at once. */
const BLOCK = 512;

/** `data` has a noise scale of 1 wherever its noise is not known. */
function compare(source: Source, data: Observations): Comparison {
  const { sites, knownNoise, noiseScale } = data;
  const noises = new Map(
    source.outputs.map((output) => [
      output,
      vector(1 + sites.points.cols, (slot) => source.noise(output, slot - 1)),
    ]),
  );
  const variance = knownNoise.map(
    (known, i) =>
      known + noiseScale[i] * (noises.get(sites.output[i])?.[1 + sites.derivative[i]] ?? 0),
  );
  const mean = new Float64Array(sites.count);
  const size = BLOCK * Math.ceil(sites.count / sites.points.rows / (1 + sites.points.cols));
  for (const indices of siteBlocks(sites, size)) {
    const block = selectSites(sites, indices);
    const latent = source.entries(block, diagonalPairs(block));
    for (const [k, i] of indices.entries()) variance[i] += latent[k];
    mean.set(source.mean(block), indices[0]);
  }
  return { data, scales: source.scales, mean, variance };
}

/** Scores the top level on a test table. A cell's own `_sd`, where it has one, replaces the fitted noise. */
export function validateOn(model: Assembly, test: Columns): Validation {
  const { inputs, inputScales } = model.record;
  const runs = readTestRuns(test, inputs, outputsOf(model.record));
  const points = scalePoints(runs.inputs, inputScales);
  const comparisons = sourcesOf(model)[model.levels.length - 1].map((source) => {
    // Level −1 is no solver's, so these sites are of the function itself, as predictions are.
    const table = { level: -1, runs, points, inputScales, scales: source.scales };
    const slopes = slopesOf(table, source.outputs).map((slope) => ({ ...slope, size: 1 }));
    return compare(source, observe(table, source.outputs, slopes));
  });
  return scoreAll(model, comparisons);
}

/** Scores the top level by leaving out each of its rows in turn, whole, with the hyperparameters held. */
export function leaveOneOut(model: Assembly): Validation {
  const { components, outputs } = model.record;
  const top = model.levels[model.levels.length - 1];
  const lone = top.parts.find(({ record }) => runCount(record.sample) < 2);
  if (lone) {
    const [output] = lone.outputs;
    const isUsers = !components || output < components.separate;
    throw new AerokrigError(
      "invalid-data",
      `${top.record.source}: leave-one-out needs at least two rows${isUsers ? ` of "${outputs[output]}"` : ""}. Give a test table.`,
    );
  }
  if (components) return { outputs: tableOf(leaveOutMixed(top, components)) };
  const comparisons = top.parts.map(({ posterior, record: { sample } }) => ({
    data: sample,
    scales: top.record.scales,
    ...posterior.leaveOut(sample),
  }));
  return scoreAll(model, comparisons);
}
