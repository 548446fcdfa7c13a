import {
  addDiagonal,
  addOuter,
  addProduct,
  addRowGram,
  addScaled,
  backSolve,
  backSolveRows,
  choleskyWithJitter,
  clearUpper,
  copy,
  diagonal,
  extendCholesky,
  type Factorisation,
  forwardSolve,
  forwardSolveRows,
  inverseFromFactor,
  invertTransposed,
  keep,
  LEAST_JITTER,
  logDeterminant,
  type Matrix,
  product,
  range,
  scaleRows,
  scope,
  takeRows,
  transpose,
  transposeTimes,
  zeros,
} from "../linalg/index.js";
import { Conditioned } from "./conditioned.js";
import type { Evaluation, HeldOut, Posterior, Prior, Score } from "./inference.js";
import { leaveSetsOut, runSets } from "./leave-out.js";
import {
  addNoiseGradient,
  noiseParameterCount,
  noiseVariances,
  type Observations,
  selectObservations,
} from "./observations.js";
import { keepRegression, type Regression, regress } from "./regression.js";

/** With L as the Cholesky factor of K, noise included. */
interface Factored extends Regression {
  readonly jitter: number;
  readonly factor: Matrix;
}

/** The factor of all the data's covariance, from that of a posterior on their first sites. */
function extendFactor(earlier: ExactPosterior, data: Observations): Factorisation | undefined {
  const [{ prior }, { anchors, anchorFactor }] = [earlier, earlier.solution];
  const { covariance } = prior;
  const added = selectObservations(data, range(anchors.count, data.sites.count));
  return extendCholesky(
    { factor: anchorFactor, jitter: earlier.jitter },
    covariance.between(added.sites, anchors),
    addDiagonal(covariance.between(added.sites, added.sites, true), noiseVariances(added, prior)),
  );
}

function factorise(
  prior: Prior,
  data: Observations,
  firstJitter: number,
  earlier?: ExactPosterior,
): Factored {
  const { sites } = data;
  const noise = noiseVariances(data, prior);
  const { factor, jitter } =
    (earlier && extendFactor(earlier, data)) ??
    choleskyWithJitter(
      () => addDiagonal(prior.covariance.between(sites, sites, true), noise),
      firstJitter,
    );
  const { features, offset } = prior.basis.at(sites);
  const whitened = forwardSolve(factor, addScaled(data.values.slice(), -1, offset));
  return {
    jitter,
    factor,
    ...regress(forwardSolveRows(factor, transpose(features)), whitened, logDeterminant(factor)),
  };
}

/** The evidence alone, as training sees it. */
export function exactEvidence(prior: Prior, data: Observations): number {
  return scope(() => factorise(prior, data, LEAST_JITTER).evidence);
}

/**
 * The evidence, and its gradient by the covariance's parameters and then the log noise variances.
 * ∂evidence/∂K = (α αᵀ − C⁻¹)/2, with α = C⁻¹(y − offset) and C⁻¹ = K⁻¹ − S Sᵀ for S = L⁻ᵀ F R⁻ᵀ.
 */
export function exactGradient(prior: Prior, data: Observations): Evaluation {
  return scope(() => {
    const { factor, jitter, whitenedDesign, linearFactor, residual, evidence } = factorise(
      prior,
      data,
      LEAST_JITTER,
    );
    const alpha = backSolve(factor, residual);
    const spread = forwardSolveRows(linearFactor, transpose(backSolveRows(factor, whitenedDesign)));
    const weights = scaleRows(inverseFromFactor(factor, factor), -1);
    clearUpper(addOuter(addRowGram(weights, 1, spread), 1, alpha, alpha));
    // Entries below the diagonal stand for their mirror images too, so only the diagonal is halved.
    const twice = diagonal(weights);
    const byDiagonal = twice.map((value) => 0.5 * (1 + jitter) * value);
    addDiagonal(weights, addScaled(byDiagonal.slice(), -1, twice));

    const { covariance } = prior;
    const gradient = new Float64Array(covariance.parameterCount + noiseParameterCount(prior));
    covariance.addGradient(data.sites, data.sites, weights, { parameters: gradient }, true);
    addNoiseGradient(data, prior, byDiagonal, gradient.subarray(covariance.parameterCount));
    return { value: evidence, gradient };
  });
}

/** D C⁻¹ Dᵀ, for vectors over the observations as the rows of D. */
export function precisionProducts(prior: Prior, data: Observations, vectors: Matrix): Matrix {
  return scope(() => {
    const { factor, whitenedDesign, linearFactor } = factorise(prior, data, LEAST_JITTER);
    const whitened = forwardSolveRows(factor, copy(vectors));
    const linear = forwardSolveRows(
      linearFactor,
      product(whitened, whitenedDesign, { transposeB: true }),
    );
    return keep(
      addProduct(product(whitened, whitened, { transposeB: true }), -1, linear, linear, {
        transposeB: true,
      }),
    );
  });
}

/** The exact posterior. Its jitter is the least that works, from `firstJitter` upward. */
export class ExactPosterior extends Conditioned implements Posterior {
  readonly score: Score;
  readonly jitter: number;
  readonly #whitenedDesign: Matrix;

  constructor(prior: Prior, data: Observations, firstJitter = 0, earlier?: ExactPosterior) {
    const fitted = scope(() => {
      const all = factorise(prior, data, firstJitter, earlier);
      return { ...keepRegression(all), factor: keep(all.factor) };
    });
    const { whitenedDesign } = fitted;
    super(prior, {
      anchors: data.sites,
      anchorFactor: fitted.factor,
      weightFactor: fitted.linearFactor,
      mean: { linear: fitted.linear, anchors: fitted.residual },
      features: (design, projected) =>
        addProduct(copy(design), -1, projected, whitenedDesign, { transposeB: true }),
      split: (g) => ({
        linear: g,
        anchors: transposeTimes(whitenedDesign, g).map((value) => -value),
      }),
    });
    this.score = { evidence: fitted.evidence, logLikelihood: fitted.logLikelihood };
    this.jitter = fitted.jitter;
    this.#whitenedDesign = whitenedDesign;
  }

  /** The posterior on data that begin with this one's, by a Cholesky update. */
  extended(data: Observations): ExactPosterior {
    return new ExactPosterior(this.prior, data, this.jitter, this);
  }

  leaveOut(data: Observations): Required<HeldOut> {
    return this.leaveFoldsOut(data, [runSets(data)])[0];
  }

  /**
   * With T = L⁻ᵀ, W = F (I + FᵀF)⁻¹ and E = T − T W Fᵀ, the precision is C⁻¹ = E Eᵀ + T W (T W)ᵀ:
   * a sum of squares, which rounding cannot make negative.
   */
  leaveFoldsOut(
    data: Observations,
    foldings: readonly (readonly Int32Array[])[],
  ): Required<HeldOut>[] {
    const { anchorFactor, weightFactor, mean } = this.solution;
    return scope(() => {
      const design = this.#whitenedDesign;
      const gain = backSolveRows(
        weightFactor,
        forwardSolveRows(weightFactor, transpose(backSolveRows(anchorFactor, copy(design)))),
      );
      const projected = addProduct(invertTransposed(anchorFactor), -1, gain, design);
      const precision = (sites: Int32Array): Matrix => {
        const own = addRowGram(zeros(sites.length, sites.length), 1, takeRows(projected, sites));
        return addRowGram(own, 1, takeRows(gain, sites));
      };
      const alpha = backSolve(anchorFactor, mean.anchors);
      return foldings.map((sets) => leaveSetsOut(data, alpha, sets, precision));
    });
  }
}

export type ExactSolution = Posterior & { readonly score: Score; readonly jitter: number };

/** One way to compute exact inference. All give the same numbers. */
export interface ExactAlgebra {
  evidence(prior: Prior, data: Observations): number;
  gradient(prior: Prior, data: Observations): Evaluation;
  posterior(prior: Prior, data: Observations, jitter?: number): ExactSolution;
}

export const DENSE: ExactAlgebra = {
  evidence: exactEvidence,
  gradient: exactGradient,
  posterior: (prior, data, jitter) => new ExactPosterior(prior, data, jitter),
};
