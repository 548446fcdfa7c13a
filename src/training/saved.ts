import * as z from "zod";
import {
  type Decoded,
  FLOATS,
  INDEX,
  observationsSchema,
  sitesSchema,
  stored,
} from "../gp/codecs.js";
import { KERNEL_NAMES } from "../gp/kernels.js";
import { type Observations, sitesFor } from "../gp/observations.js";
import type { Sites } from "../gp/sites.js";
import { fromLowerTriangle, lowerTriangle, type Matrix } from "../linalg/index.js";

/** One setting of the hyperparameters. `PriorFamily.parameters` says what each number means. */
const SETTING = z.object({
  kernel: z.enum(KERNEL_NAMES),
  parameters: stored(
    z.array(z.number()),
    (values): Float64Array => Float64Array.from(values),
    (values) => [...values],
  ),
  /** In an average over model structures: which one it belongs to, from 0. */
  structure: INDEX.optional(),
});
export type Setting = Decoded<typeof SETTING>;

/** Inducing sites, and the posterior of their weights: its mean, and the Cholesky factor of its precision. */
export interface Inducing {
  readonly sites: Sites;
  readonly weights: { readonly mean: Float64Array; readonly factor: Matrix };
}

function inducingSchema(dimensions: number): z.ZodType<Inducing> {
  return stored(
    z.object({ sites: sitesSchema(dimensions), mean: FLOATS, factor: FLOATS }),
    ({ sites, mean, factor }): Inducing | undefined =>
      2 * factor.length === mean.length * (mean.length + 1)
        ? { sites, weights: { mean, factor: fromLowerTriangle(mean.length, factor) } }
        : undefined,
    ({ sites, weights }) => ({ sites, mean: weights.mean, factor: lowerTriangle(weights.factor) }),
  );
}

/** All that an inference method needs, beside the prior, to rebuild its posterior. */
export const savedSchema = (dimensions: number) =>
  z.object({
    /** The most probable setting. */
    best: SETTING,
    /** The settings that predictions average over. */
    members: z
      .array(SETTING.extend({ weight: z.number(), jitter: z.number().nonnegative() }))
      .min(1),
    /** At `best`. The evidence is in the model's units, and the likelihood in the user's. */
    score: z.object({ evidence: z.number(), logLikelihood: z.number() }),
    /** How many rows observed each output. */
    counts: z.array(INDEX),
    /** The most rows that the hyperparameters were trained on. Absent if none was trained, or it is not known. */
    trainedOn: INDEX.optional(),
    /** All the observations of an exact method; a bounded sample of any other's. */
    sample: observationsSchema(dimensions),
    /** All the observations, for a method that predicts from them and keeps only some in `sample`. */
    data: observationsSchema(dimensions).optional(),
    /** Observations that came after the fit, for a method whose own algebra cannot take them. */
    later: observationsSchema(dimensions).optional(),
    inducing: inducingSchema(dimensions).optional(),
    /** Whatever else the method worked out, by name. docs/model-file.md lists each method's. */
    state: z.record(z.string(), FLOATS).optional(),
  });
export type Saved = Decoded<ReturnType<typeof savedSchema>>;
export type State = NonNullable<Saved["state"]>;

/** What a method saved, for one that always saves the optional fields that it reads. */
export function whole(saved: Saved): Required<Saved> {
  return saved as Required<Saved>;
}

/** The sites that are kept in `sample` unless a method says otherwise, and the fewest rows. */
export const KEPT = { sites: 500, rows: 100 };

export function keptSize(data: Observations): number {
  return Math.max(KEPT.sites, sitesFor(data, KEPT.rows));
}
