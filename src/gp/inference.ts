import type { Matrix } from "../linalg/index.js";
import type { Basis } from "./basis.js";
import type { Process, TrainableCovariance } from "./covariance.js";
import type { Noise, Observations } from "./observations.js";
import type { Sites } from "./sites.js";

/** A model before data: linear terms, plus a zero-mean process, plus noise. */
export interface Prior extends Noise {
  readonly basis: Basis;
  readonly covariance: TrainableCovariance;
}

/** A number to maximise, with its gradient. */
export interface Evaluation {
  readonly value: number;
  readonly gradient: Float64Array;
}

/** What the rest of the data predicts for observations when their whole run is left out. */
export interface HeldOut {
  readonly mean: Float64Array;
  /** Noise included. */
  readonly variance: Float64Array;
  /** For each run, the log of the joint density of its values. Only an average over posteriors needs it. */
  readonly logDensity?: Float64Array;
}

/** A prior conditioned on data. */
export interface Posterior extends Process, Noise {
  /** The posterior mean of each linear term's coefficient. */
  readonly coefficients: readonly number[];
  /** The lower triangle of a joint prediction's covariance, as scratch, where that is not `covariance`'s. */
  joint?(sites: Sites): Matrix;
  /** In closed form, for whole runs that were among the training data. */
  leaveOut(data: Observations): HeldOut;
  /**
   * The same for any folds, where a posterior has that closed form. `data` is the whole training set.
   * Each folding is a list of sets of sites, and the first has a set for each point.
   */
  leaveFoldsOut?(data: Observations, foldings: readonly (readonly Int32Array[])[]): HeldOut[];
}

/** How well a prior explains data. A variational method gives its lower bounds. */
export interface Score {
  /** With the linear terms integrated out. Models are trained and compared on this. */
  readonly evidence: number;
  /** With the linear terms at their posterior means, so free of their prior. */
  readonly logLikelihood: number;
}

export const LOG_2PI: number = Math.log(2 * Math.PI);

/** 95 % of a normal distribution lies within this many standard deviations of its mean. */
export const Z_95 = 1.959963984540054;
