import { variances } from "../../gp/covariance.js";
import { evaluate } from "../../gp/expansion.js";
import { type Pairs, type Sites, VALUE } from "../../gp/sites.js";
import type { Matrix } from "../../linalg/index.js";
import type { Scale } from "../../table/scaling.js";
import { noiseClassOf } from "../../training/observe.js";
import type { OutputGroup } from "../assemble.js";

/** What predicts some of the user's outputs at one level, in units that `scales` turn into theirs. */
export interface Source {
  readonly outputs: readonly number[];
  /** By output. */
  readonly scales: readonly Scale[];
  mean(sites: Sites): Float64Array;
  /** Single entries of the covariance, without noise. The caller must not write to them. */
  entries(sites: Sites, pairs: Pairs): Float64Array;
  /** The lower triangle of the covariance of value sites, as scratch. */
  joint(sites: Sites, latent: boolean): Matrix;
  /** The noise variance that a new observation of a value or a derivative would have. */
  noise(output: number, derivative: number): number;
  /** What each point adds to the noise variance of a value, or at a derivative site the slope of that. */
  extraNoise(sites: Sites): Float64Array;
}

export function groupExtraNoise({ posterior }: OutputGroup, sites: Sites): Float64Array {
  return posterior.extraNoise?.(sites) ?? new Float64Array(sites.count);
}

export function groupNoise(group: OutputGroup, output: number, derivative: number): number {
  const variance = group.posterior.noise[noiseClassOf(group.outputs.indexOf(output), derivative)];
  if (derivative === VALUE) return variance;
  const slope = group.record.gradients?.slopes.find(
    (own) => own.output === output && own.axis === derivative,
  );
  return variance * (slope?.size ?? 0) ** 2;
}

export function groupJoint(group: OutputGroup, sites: Sites, latent: boolean): Matrix {
  const { covariance } = group.posterior;
  const result = group.posterior.joint?.(sites) ?? covariance.between(sites, sites, true);
  const extra = groupExtraNoise(group, sites);
  // Single entries are kept above rounding, where a block's diagonal is not.
  for (const [i, variance] of variances(covariance, sites).entries()) {
    result.data[i * result.stride + i] =
      variance + (latent ? 0 : groupNoise(group, sites.output[i], VALUE) + extra[i]);
  }
  return result;
}

/** A group that answers for some of its outputs. */
export function groupSource(
  group: OutputGroup,
  outputs: readonly number[],
  scales: readonly Scale[],
): Source {
  return {
    outputs,
    scales,
    mean: (sites) => evaluate(group.posterior.mean, sites),
    entries: (sites, pairs) => group.posterior.covariance.entries(sites, pairs),
    joint: (sites, latent) => groupJoint(group, sites, latent),
    noise: (output, derivative) => groupNoise(group, output, derivative),
    extraNoise: (sites) => groupExtraNoise(group, sites),
  };
}
