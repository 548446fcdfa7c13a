import { type Matrix, rowDots, scope } from "../linalg/index.js";
import type { OutputField } from "./field.js";
import { diagonalPairs, makeSites, type Pairs, type Sites, VALUE } from "./sites.js";

/** A covariance function over sites. Inference methods see nothing else of a model. */
export interface Covariance {
  /**
   * K(a, b), as scratch that the caller may overwrite. With `lower`, `a` and `b` are the same and
   * only the lower triangle has to be right.
   */
  between(a: Sites, b: Sites, lower?: boolean): Matrix;
  /** Single entries of K(sites, sites). The caller must not write to them. */
  entries(sites: Sites, pairs: Pairs): Float64Array;
  /** The function Σⱼ weights[j] · K(·, sites[j]). */
  expand(sites: Sites, weights: Float64Array): Expansion;
  /** For a covariance whose `expand` is put off, so that like terms merge first: that function in simpler terms. */
  unfold?(sites: Sites, weights: Float64Array): Expansion;
  /** For export, where the function that `expand` gives is quicker to work out as it stands: one output of it in simple terms. */
  spellOut?(sites: Sites, weights: Float64Array, output: number): Expansion;
  /** K(a, b) · weights, where that can be had for less than the block. */
  times?(a: Sites, b: Sites, weights: Float64Array): Float64Array;
}

/** Σⱼ weights[j] · K(·, sites[j]). */
export interface KernelSum {
  readonly covariance: Covariance;
  readonly sites: Sites;
  readonly weights: Float64Array;
}

/** A function that is worked out for a block of sites at once, derivatives included. */
export interface BlockFunction {
  (sites: Sites): Float64Array;
  /** For export: what it gives for an output, as some output of an expansion in simple terms. */
  spellOut?(output: number): { readonly output: number; readonly inner: Expansion };
}

/**
 * A function of sites, written as sums of kernels, known fields, and fields times other
 * expansions. Every posterior mean has this form, and like terms merge, so that a mean costs one
 * kernel evaluation for each training or inducing site however many levels lie beneath it.
 */
export interface Expansion {
  readonly kernels: readonly KernelSum[];
  readonly fields: ReadonlyMap<OutputField, number>;
  readonly products: ReadonlyMap<OutputField, Expansion>;
  /** Means of any other form, such as a committee's. */
  readonly others: ReadonlyMap<BlockFunction, number>;
}

/** Derivatives being summed. */
export interface Gradient {
  readonly parameters: Float64Array;
  /** When present: by the coordinates of the first set's points, whose sites are all values. */
  readonly points?: Matrix;
}

/** A covariance with parameters. No ∂K/∂θ matrix is ever formed: it is summed against weights. */
export interface TrainableCovariance extends Covariance {
  readonly parameterCount: number;
  /**
   * Adds the gradient of Σᵢⱼ Wᵢⱼ K(a, b)ᵢⱼ. With `lower`, `a` and `b` are the same and W is zero
   * above its diagonal.
   */
  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient, lower?: boolean): void;
  /** Adds the gradient of Σᵢ wᵢ Kᵢᵢ by the parameters. */
  addDiagonalGradient(sites: Sites, weights: Float64Array, into: Float64Array): void;
}

/** A Gaussian process. A posterior is one, so it can be part of another's prior. */
export interface Process {
  readonly mean: Expansion;
  readonly covariance: Covariance;
}

/** diag K(sites, sites). The caller must not write to it. */
export function variances(covariance: Covariance, sites: Sites): Float64Array {
  return covariance.entries(sites, diagonalPairs(sites));
}

/**
 * Adds the gradient of Σᵢⱼ Wᵢⱼ K(a, b)ᵢⱼ by the points of `a`, for any covariance: moving a value
 * site along an input changes its row of K by the row of that derivative site.
 */
export function addPointGradient(
  covariance: Covariance,
  a: Sites,
  b: Sites,
  weights: Matrix,
  into: Matrix,
): void {
  if (a.derivative.some((axis) => axis !== VALUE)) throw new Error("Only value sites can move.");
  for (let axis = 0; axis < into.cols; axis++) {
    const slopes = makeSites(
      a.points,
      a.point,
      a.output,
      a.derivative.map(() => axis),
    );
    const sums = scope(() => rowDots(covariance.between(slopes, b), weights));
    for (let i = 0; i < a.count; i++) into.data[a.point[i] * into.stride + axis] += sums[i];
  }
}
