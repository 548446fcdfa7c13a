import * as z from "zod";
import { type Decoded, INDEX } from "../gp/codecs.js";
import { SCALED_TERM } from "../gp/terms.js";
import type { Link } from "../mf/link.js";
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
  /** The plans of the other structures in an average, which members count from 1. */
  alternatives: z.array(z.array(PLAN).min(1)).optional(),
  gradients: GRADIENTS.optional(),
  coupling: COUPLING.optional(),
});
export type Structure = Decoded<typeof STRUCTURE>;

/** An output's links, in every structure of an average. */
export function linksOf(
  { plans, alternatives = [] }: Structure,
  output?: number,
): (Link & { output: number })[] {
  return [plans, ...alternatives]
    .flat()
    .flatMap((plan) =>
      plan.link && plan.output === (output ?? plan.output)
        ? { ...plan.link, output: plan.output }
        : [],
    );
}
