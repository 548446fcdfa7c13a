import type { Evaluation, Prior } from "../gp/inference.js";
import { addNoiseGradient, type Observations } from "../gp/observations.js";
import { type Regression, regress } from "../gp/regression.js";
import {
  addDiagonal,
  addProduct,
  addScaled,
  beside,
  block,
  clearUpper,
  copy,
  diagonal,
  forwardSolveRows,
  LEAST_JITTER,
  type Matrix,
  matrix,
  product,
  row,
  scaleRows,
  scope,
  sum,
  times,
  transpose,
  transposeTimes,
  vector,
  zeros,
} from "../linalg/index.js";
import { KroneckerRoot } from "./kronecker-root.js";

// Exact inference where the covariance is B ⊗ Kₓ, as in ICM, and the data are isotopic. It gives what
// gp/exact.ts gives, in O(n³) in place of O(n³p³).

/** The linear terms' fit, in scratch. */
export function regressOn(root: KroneckerRoot, prior: Prior, data: Observations): Regression {
  const { features, offset } = prior.basis.at(data.sites);
  const targets = matrix(offset.length, 1, addScaled(data.values.slice(), -1, offset));
  const whitened = root.whiten(transpose(beside(targets, features)));
  return regress(
    block(whitened, 1, 0, features.cols, features.rows),
    row(whitened, 0).slice(),
    root.logDeterminant,
  );
}

export function kroneckerEvidence(prior: Prior, data: Observations): number {
  return scope(() => regressOn(new KroneckerRoot(prior, data, LEAST_JITTER), prior, data).evidence);
}

/**
 * The evidence and its gradient. ∂evidence/∂K = (Σⱼ vⱼvⱼᵀ − K⁻¹)/2, where the vⱼ are α and one vector
 * for each linear term. With Zⱼ the rotated form of vⱼ (p × n), twice the derivatives are
 *
 *     by Kₓ:  Qᵀ (Σⱼ Zⱼᵀ Λ Zⱼ − diag(Gᵀλ)) Q
 *     by B:   T (Σⱼ Zⱼ S Zⱼᵀ − diag(G s)) Tᵀ
 *     by D:   T (Σⱼ Zⱼ Zⱼᵀ − diag(G 1)) Tᵀ
 */
export function kroneckerGradient(prior: Prior, data: Observations): Evaluation {
  const { covariance, noise } = prior;
  const root = new KroneckerRoot(prior, data, LEAST_JITTER);
  const { gains, strengths, spectrum, vectors, across, along, jitter, unit } = root;
  return scope(() => {
    const { whitenedDesign, linearFactor, residual, evidence } = regressOn(root, prior, data);
    const spread = forwardSolveRows(linearFactor, transpose(whitenedDesign));
    const rotated = root.damp(transpose(beside(matrix(residual.length, 1, residual), spread)));
    const byOutputs = (scales: Float64Array): Matrix => {
      const total = addDiagonal(
        zeros(gains.rows, gains.rows),
        times(gains, scales).map((value) => -value),
      );
      for (let top = 0; top < rotated.rows; top += gains.rows) {
        const z = block(rotated, top, 0, gains.rows, gains.cols);
        scope(() => addProduct(total, 1, z, scaleRows(transpose(z), scales)));
      }
      return scaleRows(root.unmix(total), 0.5);
    };
    const byNoise = diagonal(byOutputs(spectrum.map(() => 1)));
    const byBetween = byOutputs(spectrum);
    // Kₓ is the reference output's covariance over its variance, which is an entry of B.
    const traceWithKernel = sum(diagonal(product(byBetween, covariance.between(across, across))));
    addDiagonal(
      byBetween,
      byNoise.map((value) => jitter * value),
    );
    byBetween.data[root.reference * (byBetween.stride + 1)] -= traceWithKernel / unit;

    const form = { transposeA: true, lower: true };
    const mixed = product(rotated, vectors);
    const byKernel = product(
      mixed,
      scaleRows(
        copy(mixed),
        vector(mixed.rows, (j) => strengths[j % gains.rows]),
      ),
      form,
    );
    scope(() =>
      addProduct(
        byKernel,
        -1,
        vectors,
        scaleRows(copy(vectors), transposeTimes(gains, strengths)),
        form,
      ),
    );
    // Entries below the diagonal stand for their mirror images too, so only the diagonal is halved.
    addDiagonal(
      clearUpper(byKernel),
      diagonal(byKernel).map((value) => -value / 2),
    );

    const gradient = new Float64Array(covariance.parameterCount + noise.length);
    covariance.addGradient(across, across, byBetween, { parameters: gradient });
    covariance.addGradient(
      along,
      along,
      scaleRows(byKernel, 1 / unit),
      { parameters: gradient },
      true,
    );
    const bySite = vector(data.sites.count, (i) =>
      i < byNoise.length ? (1 + jitter) * byNoise[i] : 0,
    );
    addNoiseGradient(data, { noise }, bySite, gradient.subarray(covariance.parameterCount));
    return { value: evidence, gradient };
  });
}
