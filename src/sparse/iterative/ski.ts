import type { Expansion } from "../../gp/covariance.js";
import { type Covariance, variances } from "../../gp/covariance.js";
import { combine } from "../../gp/expansion.js";
import type { HeldOut, Posterior, Prior } from "../../gp/inference.js";
import { noiseVariances, type Observations } from "../../gp/observations.js";
import type { Sites } from "../../gp/sites.js";
import { rightHandSides } from "../../gp/solved.js";
import type { Work } from "../../gp/work.js";
import {
  addScaled,
  assign,
  block,
  columns,
  concat,
  copy,
  extent,
  forwardSolveRows,
  keep,
  type Matrix,
  matrix,
  product,
  row,
  scope,
  scratch,
  transpose,
} from "../../linalg/index.js";
import { InducingPosterior } from "../inducing/posterior.js";
import { type InducingModel, inducingModel, LEAST_NOISE } from "../inducing/projection.js";
import { RULES } from "../inducing/rules.js";
import { solveSums, type WeightPosterior } from "../inducing/sums.js";
import type { Stencils } from "./cubic.js";
import { gramCost, gridGram, LOOP } from "./grid-gram.js";
import { type Interpolated, MOST_TABLE } from "./interpolated.js";
import {
  choosePivots,
  diagonalRoot,
  type Features,
  wholeFeatures,
  withLowRank,
} from "./low-rank.js";
import { type KernelProduct, mapRows, type System } from "./system.js";

// Structured kernel interpolation. The mean and the evidence come from conjugate gradients on
// W K Wᵀ + Λ. The covariance comes from their preconditioner, the projection on a few pivot rows,
// so that it needs no solve and no data.

const MOST_RANK = 2048;
/** Where the rank falls short, jitter keeps the preconditioned eigenvalues within about this ratio. */
const MOST_CONDITION = 1e4;
/** As a share of the prior variance. */
const MOST_JITTER = 1e-4;

function projection(prior: Prior, covariance: Interpolated, pivots: Sites): InducingModel {
  // Only the gradients of a trainable covariance are missing, and a posterior asks for none.
  return inducingModel(
    { ...prior, covariance: covariance as Covariance as Prior["covariance"] },
    RULES.dtc,
    pivots,
    1e-14,
  );
}

function interpolatedProduct({ kernel, algebra }: Interpolated, stencils: Stencils): KernelProduct {
  return {
    cost: (rows) => rows * (kernel.cost + 2 * LOOP * stencils.weights.data.length),
    times: (rows) => mapRows(rows, (x) => stencils.gather(algebra.times(stencils.scatter(x)))),
    addGradient: (left, right, into) =>
      kernel.addGradient(left, right, (x) => stencils.scatter(x), into),
  };
}

/** G = Λ^−½ W F, for a table F over the nodes. */
function* gridFeatures(stencils: Stencils, noise: Float64Array, table: Matrix): Work<Features> {
  const gram = yield* gridGram(stencils, noise, table);
  const scales = noise.map((variance) => 1 / Math.sqrt(variance));
  const scaled = (x: Float64Array): Float64Array => {
    for (let i = 0; i < x.length; i++) x[i] *= scales[i];
    return x;
  };
  return {
    gram,
    project(rows) {
      const onGrid = scratch(rows.rows, table.rows);
      for (let k = 0; k < rows.rows; k++)
        row(onGrid, k).set(stencils.scatter(scaled(row(rows, k).slice())));
      return product(onGrid, table);
    },
    subtract(rows, weights) {
      const onGrid = product(weights, table, { transposeB: true });
      for (let k = 0; k < rows.rows; k++)
        addScaled(row(rows, k), -1, scaled(stencils.gather(row(onGrid, k))));
      return rows;
    },
  };
}

export interface SkiSystem extends System {
  /** The pivots, and the posterior of the weights of the projection on them. */
  project(): { sites: Sites; weights: WeightPosterior };
}

/** `stencils` are those of the data, which must lie inside the grid. */
export function* skiSystem(
  prior: Prior,
  data: Observations,
  covariance: Interpolated,
  stencils: Stencils,
  leastJitter: number,
): Work<SkiSystem> {
  const { places, lags, middle } = covariance.kernel;
  const [count, nodes, variance] = [data.sites.count, places.length, lags[middle]];
  const given = noiseVariances(data, prior);
  const jittered = (share: number): Float64Array => given.map((own) => own + share * variance);
  const least = Math.max(LEAST_NOISE, leastJitter);
  yield;
  // What the pivots leave adds to every variance, and few rows can afford to leave next to nothing.
  const chosen = choosePivots(prior.covariance, data.sites, jittered(least), {
    rank: Math.min(MOST_RANK, 2 * nodes, Math.floor(MOST_TABLE / nodes)),
    trace: Math.min(1, (count / 4000) ** 2),
  });
  const rank = chosen.sites.count;
  const needed = rank < nodes ? (chosen.residual * count) / rank / MOST_CONDITION : 0;
  const jitter =
    needed > extent(given).min ? Math.max(least, Math.min(MOST_JITTER, needed / variance)) : least;
  const noise = jittered(jitter);
  yield;
  const model = projection(prior, covariance, chosen.sites);
  yield;
  const rest = diagonalRoot(noise);
  // The factor is held on the rows or on the nodes, whichever are fewer.
  const isOnRows = count < nodes;
  const factor = scope(() => {
    const { sites } = chosen;
    const cross = isOnRows ? covariance.between(data.sites, sites) : copy(covariance.table(sites));
    return keep(forwardSolveRows(model.factor, cross));
  });
  yield;
  const features = isOnRows
    ? wholeFeatures(rest, factor)
    : yield* gridFeatures(stencils, noise, factor);
  const size = stencils.reach.length;
  return {
    prior,
    data,
    noise,
    jitter,
    kernel: interpolatedProduct(covariance, stencils),
    preconditioner: withLowRank(rest, features),
    cost: {
      setUp:
        (isOnRows ? count * rank * (LOOP * size + rank) : gramCost(stencils, factor)) +
        rank * (nodes * LOOP * size + factor.rows * rank + 1e4 * (rank + 100)),
      each: 4 * LOOP * count * (size + 8) + 12 * factor.rows * rank,
    },
    project: () =>
      scope(() => {
        // The sums of inducing/sums.ts. The first of the sides is y, and the others are H.
        const sides = rest.whiten(rightHandSides(prior, data));
        const [own, mixed] = [product(sides, sides, { transposeB: true }), features.project(sides)];
        const terms = sides.rows - 1;
        const precision = matrix(terms + rank, terms + rank);
        assign(block(precision, 0, 0, terms, terms), block(own, 1, 1, terms, terms));
        assign(block(precision, terms, 0, rank, terms), columns(transpose(mixed), 1));
        assign(block(precision, terms, terms, rank, rank), features.gram);
        const shift = concat(row(own, 0).subarray(1), row(mixed, 0));
        return {
          sites: chosen.sites,
          weights: solveSums(model, { precision, shift, baseline: 0 }).weights,
        };
      }),
  };
}

/** All that a fit leaves. Nothing in it grows with the number of rows. */
export interface SkiSolution extends ReturnType<SkiSystem["project"]> {
  /** Wᵀα. */
  readonly onNodes: Float64Array;
  /** The standardised weights of the linear terms. */
  readonly linear: Float64Array;
  readonly jitter: number;
}

export class SkiPosterior implements Posterior {
  readonly mean: Expansion;
  readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  readonly #interpolated: Interpolated;
  readonly #jitter: number;
  readonly #project: () => InducingPosterior;
  #projected: InducingPosterior | undefined;

  constructor(prior: Prior, covariance: Interpolated, solution: SkiSolution) {
    const { onNodes, linear, sites, weights, jitter } = solution;
    this.mean = combine([prior.basis.expand(linear), covariance.onNodes(onNodes)]);
    this.coefficients = prior.basis.coefficients(linear);
    this.noise = prior.noise;
    this.#interpolated = covariance;
    this.#jitter = jitter * covariance.kernel.lags[covariance.kernel.middle];
    this.#project = () => new InducingPosterior(projection(prior, covariance, sites), weights);
  }

  /** Made when it is first needed, which a mean never does. */
  get covariance(): InducingPosterior {
    this.#projected ??= this.#project();
    return this.#projected;
  }

  leaveOut(data: Observations): HeldOut {
    // The weights were found with this method's jitter, in place of the projection's own.
    const knownNoise = addScaled(
      data.knownNoise.map((known) => known + this.#jitter),
      -LEAST_NOISE,
      variances(this.#interpolated, data.sites),
    );
    return this.covariance.leaveOut({ ...data, knownNoise });
  }
}
