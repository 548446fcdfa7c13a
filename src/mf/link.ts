import * as z from "zod";
import type { LinearTerm } from "../gp/basis.js";
import { type Decoded, INDEX, SCALE } from "../gp/codecs.js";
import type { Covariance, Process } from "../gp/covariance.js";
import { type Field, weightedField } from "../gp/field.js";
import type { NamedInput } from "../gp/shape.js";
import { SCALED_TERM, scaledField, type Term } from "../gp/terms.js";
import { addScaled, dot } from "../linalg/index.js";
import type { Scale } from "../table/scaling.js";
import type { Dataset } from "../training/problem.js";
import type { Carried } from "./inherited.js";

/** An output's tie to a lower level: f = ρ · (f_lower + shift) + δ, each in its own model units. */
export const LINK = z.object({
  /** The name of its {@link LinkKind}; `linear` unless given. */
  kind: z.enum(["linear", "nonlinear"]).optional(),
  level: INDEX,
  shift: z.number(),
  /**
   * The terms of ρ, each with the prior of its coefficient. ρ is integrated out of the mean, but the
   * lower level's uncertainty must be carried up by a number, which is `estimate`.
   */
  rho: z.array(
    SCALED_TERM.extend({ priorMean: z.number(), priorSd: z.number(), estimate: z.number() }),
  ),
  /** Terms of ρ that also join the trend, to absorb the offset taken from the lower level's values. */
  offsets: z.array(SCALED_TERM),
  /**
   * The lower level's outputs that δ takes as inputs, each as (its mean − offset) / scale. `slope` is the
   * root mean square of the change in f for one in that output, by which its uncertainty is carried up.
   */
  inputs: z.array(SCALE.extend({ output: INDEX, slope: z.number() })).optional(),
});
export type Link = Decoded<typeof LINK>;

/** What a link joins. */
export interface LinkEnds {
  readonly output: number;
  /** The process that covers any output at the lower level. */
  lower(output: number): Process;
  /** The functions that ρ is a sum of. */
  readonly rho: readonly Term[];
}

/** What a link is proposed from. */
export interface LinkData extends LinkEnds {
  readonly level: number;
  readonly dataset: Dataset;
  /** The output's scale at the lower level. */
  readonly lowerScale: Scale;
  /** The lower level's outputs that a discrepancy may take as inputs. */
  readonly inputs: readonly number[];
  readonly trend: readonly Term[];
  /** Whether the trend has a constant of its own to fit. */
  readonly hasFreeMean: boolean;
}

/** What a link adds to one output's prior. */
export interface LinkPrior {
  /** To its mean. Those of ρ come first. */
  readonly terms: readonly LinearTerm[];
  /** The lower level's uncertainty is carried up times Σ weight · factor. */
  readonly carried: readonly Carried[];
  /** To the inputs of its kernel. */
  readonly inputs?: readonly NamedInput[];
  /** To its covariance: the uncertainty of the lower level's other outputs. */
  readonly borrowed?: readonly Covariance[];
}

/** A way for a level to build on a lower one. */
export interface LinkKind {
  propose(data: LinkData): Link;
  prior(link: Link, ends: LinkEnds): LinkPrior;
}

/** The link, carrying uncertainty up by these coefficients of ρ. */
export function withEstimates(link: Link, coefficients: readonly number[]): Link {
  return { ...link, rho: link.rho.map((term, k) => ({ ...term, estimate: coefficients[k] })) };
}

/** How far the factors that carry uncertainty up have moved, as a share of their size. */
export function rhoChange(before: readonly Link[], after: readonly Link[]): number {
  const [from, to] = [before, after].map((links) =>
    Float64Array.from(
      links.flatMap(
        ({ rho, inputs }) =>
          inputs?.map(({ slope }) => slope) ?? rho.map(({ estimate }) => estimate),
      ),
    ),
  );
  const step = addScaled(from, -1, to);
  return Math.sqrt(dot(step, step) / (dot(to, to) + 1e-4));
}

/** ρ(x), for these coefficients. */
export function rhoField(link: Link, rho: readonly Term[], coefficients: readonly number[]): Field {
  return weightedField(
    link.rho.map((term) => scaledField(rho, term)),
    coefficients,
  );
}
