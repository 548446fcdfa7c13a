import * as z from "zod";
import { type Decoded, INDEX } from "../gp/codecs.js";
import { SCALED_TERM } from "../gp/terms.js";
import { LINK } from "../mf/link.js";
import { COUPLING } from "../mvgp/layout.js";
import { GRADIENT_FORMS, SLOPE } from "../training/observe.js";

/** The mean of one output's prior: its trend, and its link to a lower level. */
const PLAN = z.object({
  output: INDEX,
  trend: z.array(SCALED_TERM),
  /** Terms of a linear function that are added to the trend, each with this prior standard deviation. */
  tilt: z.object({ terms: z.array(SCALED_TERM), priorSd: z.number() }).optional(),
  link: LINK.optional(),
});
export type OutputPlan = Decoded<typeof PLAN>;

/** How derivatives are used. */
export const GRADIENTS = z.object({
  form: z.enum(GRADIENT_FORMS),
  level: INDEX,
  slopes: z.array(SLOPE),
});

/** All that is chosen about a model of some outputs at one level, apart from its kernel and hyperparameters. */
export const STRUCTURE = z.object({
  plans: z.array(PLAN).min(1),
  gradients: GRADIENTS.optional(),
  coupling: COUPLING.optional(),
});
export type Structure = Decoded<typeof STRUCTURE>;
