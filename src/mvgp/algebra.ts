import { DENSE, type ExactAlgebra } from "../gp/exact.js";
import type { Observations } from "../gp/observations.js";
import { kroneckerEvidence, kroneckerGradient } from "./kronecker.js";
import { KroneckerPosterior } from "./kronecker-posterior.js";
import { isIsotopic } from "./kronecker-root.js";
import type { Coupling } from "./layout.js";

const KRONECKER: ExactAlgebra = {
  evidence: kroneckerEvidence,
  gradient: kroneckerGradient,
  posterior: (prior, data, jitter) => new KroneckerPosterior(prior, data, jitter),
};

/** An eigendecomposition of n points takes about as long as dense algebra on this many times n sites. */
const EIGEN_COST = 1.8;

/** Whether coupled outputs that inherit nothing have the covariance B ⊗ Kₓ. */
export function isSeparable(coupling: Coupling | undefined): boolean {
  return coupling?.latents === 1 && coupling.kind !== "convolved";
}

/** The quickest algebra for these data, under a prior that is or is not B ⊗ Kₓ. */
export function exactAlgebra(separable: boolean, data: Observations): ExactAlgebra {
  return kroneckerSaving(separable, data) > 1 ? KRONECKER : DENSE;
}

/** How many of these sites cost as much as one does in dense algebra. */
export function kroneckerSaving(separable: boolean, data: Observations): number {
  const outputs = data.sites.first[1];
  return separable && outputs > 1 && isIsotopic(data, outputs) ? outputs / EIGEN_COST : 1;
}
