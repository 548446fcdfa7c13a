import { type Observations, runCount, selectRuns } from "../../gp/observations.js";
import { complete, type Work } from "../../gp/work.js";
import { addScaled, type Random } from "../../linalg/index.js";
import { type Bounds, clamp } from "../../training/lbfgs.js";
import type { InducingModel } from "../inducing/projection.js";
import { accumulate, type InducingSums, solveSums } from "../inducing/sums.js";
import { Adam } from "./adam.js";
import { minibatchGradient } from "./gradient.js";
import { carried, naturalStep } from "./natural.js";

/** What the stochastic search moves: the hyperparameters, then any coordinates of inducing points. */
export interface Search {
  readonly start: Float64Array;
  readonly bounds: Bounds;
  /** For each number, the size of a large move. */
  readonly units: Float64Array;
  readonly movePoints: boolean;
  model(x: Float64Array): InducingModel;
  /** The gradient of any penalty on the hyperparameters. */
  penalty(x: Float64Array): Float64Array;
}

/** Sites in a minibatch. */
const BATCH = { fewest: 256, most: 1536 };
/** Between those limits, an epoch has no more steps than this. */
const EPOCH = 64;
/** Adam's rate at the first step. It falls evenly to nothing. */
const RATE = 0.1;
/** Adam starts afresh after these shares of the steps, or the first steep slopes would keep it slow along a ridge. */
const RESTARTS = [0.1, 0.3];
/**
 * At first, natural steps renew q this many times an epoch. They shrink with Adam's, or q would go
 * on fitting the batch at hand, and the noise would come out too small.
 */
const RENEWALS = 2;

/** How many minibatches make an epoch, with m inducing sites. */
function batchCount(data: Observations, m: number): number {
  const { count } = data.sites;
  const size = Math.min(BATCH.most, Math.max(BATCH.fewest, m, count / EPOCH));
  return Math.min(runCount(data), Math.ceil(count / size));
}

/** How many different rows so many steps of {@link ascend} see. */
export function rowsSeen(data: Observations, m: number, steps: number): number {
  return Math.floor(runCount(data) * Math.min(1, steps / batchCount(data, m)));
}

/** About how many floating-point operations one step of {@link ascend} takes. */
export function stepCost(data: Observations, m: number): number {
  return (data.sites.count / batchCount(data, m)) * m * (8 * m + 1000) + 12 * m ** 3;
}

/** Epoch after epoch, the runs shuffled and dealt into `batches` parts. */
export function* minibatches(
  data: Observations,
  batches: number,
  random: Random,
): Generator<Observations, never> {
  const runs = runCount(data);
  while (batches === 1) yield data;
  for (;;) {
    const order = random.choose(runs, runs);
    for (let k = 0; k < batches; k++) {
      const [from, to] = [k, k + 1].map((edge) => Math.floor((edge * runs) / batches));
      yield selectRuns(data, order.subarray(from, to).sort());
    }
  }
}

/**
 * Climbs the ELBO from q's `first` sums under `firstModel`. Each minibatch gives a natural-gradient
 * step for q, then an Adam step for everything else. No step's cost depends on the table's size.
 */
export function* ascend(
  search: Search,
  data: Observations,
  first: { model: InducingModel; sums: InducingSums },
  steps: number,
  random: Random,
): Work<Float64Array> {
  const { units } = search;
  let { model, sums } = first;
  let x = search.start;
  const batches = batchCount(data, model.inducing.count);
  const source = minibatches(data, batches, random);
  const restarts = RESTARTS.map((share) => Math.round(share * steps));
  let adam = new Adam(x.length, 1);
  for (let step = 0; step < steps; step++) {
    yield;
    const [rows, previous] = [source.next().value, model];
    model = search.model(x);
    const left = 1 - step / steps;
    const size = batches === 1 ? 1 : (left * RENEWALS) / batches;
    const own = complete(accumulate(model, rows));
    sums = naturalStep(size < 1 ? carried(sums, previous, model) : sums, own, batches, size);
    const gradient = minibatchGradient(
      model,
      solveSums(model, sums).weights,
      { rows, sums: own, batches },
      search.movePoints,
    );
    const penalty = search.penalty(x);
    addScaled(gradient.subarray(0, penalty.length), 1, penalty);
    if (restarts.includes(step)) adam = new Adam(x.length, 1);
    const direction = adam.direction(gradient.map((slope, i) => slope * units[i]));
    x = clamp(
      x.map((value, i) => value + left * RATE * units[i] * direction[i]),
      search.bounds,
    );
  }
  return x;
}
