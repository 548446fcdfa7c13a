import type { Covariance } from "../../gp/covariance.js";
import type { Prior, Score } from "../../gp/inference.js";
import { noiseVariances, type Observations } from "../../gp/observations.js";
import { type Sites, selectSites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import {
  addColumnGram,
  addScaled,
  assign,
  beside,
  copy,
  type Matrix,
  matrix,
  mirrorLower,
  range,
  scaleRows,
  transposeTimes,
} from "../../linalg/index.js";
import { BUDGET } from "../../training/problem.js";
import { stream } from "../inducing/blocks.js";
import { RULES } from "../inducing/rules.js";
import { accumulate, solveSums, type WeightPosterior } from "../inducing/sums.js";
import { FeatureCovariance, featureModel, noiseFactor } from "./features.js";
import { maximiseRelevance } from "./relevance-search.js";
import type { Gram } from "./relevance-state.js";

/** A kernel at each of some centres, times the prior standard deviation of its weight. */
export class KernelBasis extends FeatureCovariance {
  readonly kernel: Covariance;
  readonly centres: Sites;
  readonly deviations: Float64Array;

  constructor(kernel: Covariance, centres: Sites, deviations: Float64Array) {
    super(centres.count, 0);
    this.kernel = kernel;
    this.centres = centres;
    this.deviations = deviations;
  }

  features(sites: Sites): Matrix {
    const { deviations } = this;
    const result = this.kernel.between(sites, this.centres);
    for (let i = 0; i < result.rows; i++) {
      for (let j = 0; j < result.cols; j++) result.data[i * result.stride + j] *= deviations[j];
    }
    return result;
  }
}

/** What a relevance vector machine is trained within. */
export interface RelevanceProblem {
  /** The linear terms, the kernel that gives the basis functions, and the first noise. */
  readonly prior: Prior;
  readonly candidates: Sites;
  /** The most relevance vectors. */
  readonly most: number;
  /** The range of the noise variance. */
  readonly noise: { readonly lower: number; readonly upper: number };
}

export interface Relevance {
  readonly basis: KernelBasis;
  readonly noise: number;
  readonly weights: WeightPosterior;
  readonly score: Score;
}

/** The search takes no row to be more precise than this variance, for outputs of unit spread. */
export const LEAST_SEARCH_NOISE = 1e-10;
/** The noise is re-estimated at most so often, and has settled when it moves by less than this share. */
const ROUNDS = 8;
const SETTLED = 0.02;

/** One pass over the rows, for the linear terms followed by every candidate. */
function* gramOf(prior: Prior, candidates: Sites, data: Observations): Work<Gram> {
  const size = prior.basis.terms.length + candidates.count;
  const gram = { precision: matrix(size, size), shift: new Float64Array(size) };
  yield* stream(RULES.dtc, data, (rows) => {
    const { features: design, offset } = prior.basis.at(rows.sites);
    const whitening = noiseVariances(rows, prior).map(
      (variance) => Math.max(variance, LEAST_SEARCH_NOISE) ** -0.5,
    );
    const features = beside(design, prior.covariance.between(rows.sites, candidates));
    assign(gram.precision, addColumnGram(copy(gram.precision), 1, scaleRows(features, whitening)));
    const targets = rows.values.map((value, i) => (value - offset[i]) * whitening[i]);
    addScaled(gram.shift, 1, transposeTimes(features, targets));
  });
  mirrorLower(gram.precision);
  return gram;
}

/** Chooses relevance vectors and their precisions, and re-estimates the noise, in turn. */
export function* trainRelevance(problem: RelevanceProblem, data: Observations): Work<Relevance> {
  const { candidates, most } = problem;
  const kept = problem.prior.basis.terms.length;
  const moves = Math.max(4 * most, Math.min(5000, (0.02 * BUDGET) / (most * candidates.count)));
  let { prior } = problem;
  let gram = yield* gramOf(prior, candidates, data);
  let precisions: ReadonlyMap<number, number> = new Map(Array.from(range(0, kept), (i) => [i, 1]));
  for (let round = 1; ; round++) {
    precisions = yield* maximiseRelevance(gram, precisions, { kept, most, moves });
    const active = [...precisions].filter(([i]) => i >= kept);
    const basis = new KernelBasis(
      prior.covariance,
      selectSites(
        candidates,
        Int32Array.from(active, ([i]) => i - kept),
      ),
      Float64Array.from(active, ([, alpha]) => alpha ** -0.5),
    );
    const model = featureModel(prior, basis);
    const result = {
      basis,
      noise: prior.noise[0],
      ...solveSums(model, yield* accumulate(model, data)),
    };
    const { lower, upper } = problem.noise;
    if (round === ROUNDS || lower === upper) return result;
    const factor = yield* noiseFactor(model, result.weights, data);
    const noise = Math.min(upper, Math.max(lower, factor * result.noise));
    if (Math.abs(noise / result.noise - 1) < SETTLED) return result;
    prior = { ...prior, noise: prior.noise.with(0, noise) };
    // Where no row states its own noise, every row's changes by the same factor.
    const ratio = result.noise / noise;
    gram = data.noiseScale.includes(0)
      ? yield* gramOf(prior, candidates, data)
      : { precision: scaleRows(gram.precision, ratio), shift: gram.shift.map((x) => ratio * x) };
  }
}
