import * as z from "zod";
import type { LinearTerm } from "../gp/basis.js";
import { type Decoded, INDEX } from "../gp/codecs.js";
import type { Process } from "../gp/covariance.js";
import { type Field, weightedField } from "../gp/field.js";
import { SCALED_TERM, scaledField, type Term } from "../gp/terms.js";
import { addScaled, dot } from "../linalg/index.js";
import type { Scale } from "../table/scaling.js";
import type { Dataset } from "../training/problem.js";
import type { Carried } from "./inherited.js";

/** An output's tie to a lower level: f = ρ · (f_lower + shift) + δ, each in its own model units. */
export const LINK = z.object({
  /** The name of its {@link LinkKind}; `linear` unless given. */
  kind: z.enum(["linear"]).optional(),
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
});
export type Link = Decoded<typeof LINK>;

/** What a link joins. */
export interface LinkEnds {
  readonly output: number;
  readonly lower: Process;
  /** The functions that ρ is a sum of. */
  readonly rho: readonly Term[];
}

/** What a link is proposed from. */
export interface LinkData extends LinkEnds {
  readonly level: number;
  readonly dataset: Dataset;
  /** The output's scale at the lower level. */
  readonly lowerScale: Scale;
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

/** How far the estimates of ρ have moved, as a share of their size. */
export function rhoChange(before: readonly Link[], after: readonly Link[]): number {
  const [from, to] = [before, after].map((links) =>
    Float64Array.from(links.flatMap(({ rho }) => rho.map((term) => term.estimate))),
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
