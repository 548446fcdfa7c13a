import { WithBias } from "../gek/bias.js";
import { WithDerivatives } from "../gek/derivatives.js";
import { Basis, type LinearTerm } from "../gp/basis.js";
import type { Covariance } from "../gp/covariance.js";
import { combine, fieldExpansion, productExpansion } from "../gp/expansion.js";
import { ONE, type OutputField } from "../gp/field.js";
import type { Posterior, Prior } from "../gp/inference.js";
import { KERNELS } from "../gp/kernels.js";
import { Stationary } from "../gp/stationary.js";
import { Inherited, LevelCovariance } from "../mf/inherited.js";
import type { GradientRecord, OutputPlan, Setting } from "./record.js";
import { type ScaledTerm, scaledField, type Term } from "./terms.js";

/** What a part's prior is built on. */
export interface Foundation {
  readonly trend: readonly Term[];
  readonly rho: readonly Term[];
  readonly linear: readonly Term[];
  /** The posterior that covers an output at a lower level. */
  lower(level: number, output: number): Posterior;
}

/** The priors of one part, over all settings of its hyperparameters. */
export interface PriorFamily {
  readonly basis: Basis;
  at(setting: Setting): Prior;
}

export type GradientUse = Pick<GradientRecord, "form" | "level" | "slopes">;

/** So wide, against outputs of unit spread, that a trend's coefficients are in effect free. */
const TREND_SD = 1000;

/** Composes trends, lower levels and kernels. For each output in turn, ρ's terms come first. */
export function priorFamily(
  plans: readonly OutputPlan[],
  foundation: Foundation,
  gradients?: GradientUse,
): PriorFamily {
  const terms: LinearTerm[] = [];
  const sources = new Map<Posterior, { factors: OutputField[]; weights: number[] }>();
  for (const { output, trend, tilt, link } of plans) {
    const addFree = (
      from: readonly Term[],
      scaled: readonly ScaledTerm[],
      priorSd = TREND_SD,
    ): void => {
      for (const term of scaled) {
        const shape = fieldExpansion({ output, field: scaledField(from, term) });
        terms.push({ shape, priorMean: 0, priorSd });
      }
    };
    if (link) {
      const lower = foundation.lower(link.level, output);
      const mean = combine([lower.mean, fieldExpansion({ output, field: ONE })], [1, link.shift]);
      const source = sources.get(lower) ?? { factors: [], weights: [] };
      sources.set(lower, source);
      for (const term of link.rho) {
        const factor = { output, field: scaledField(foundation.rho, term) };
        terms.push({
          shape: productExpansion(factor, mean),
          priorMean: term.priorMean,
          priorSd: term.priorSd,
        });
        source.factors.push(factor);
        source.weights.push(term.estimate);
      }
      addFree(foundation.rho, link.offsets);
    }
    addFree(foundation.trend, trend);
    if (tilt) addFree(foundation.linear, tilt.terms, tilt.priorSd);
  }
  const basis = new Basis(terms);
  const inherited: Covariance[] = [...sources].map(
    ([lower, { factors, weights }]) => new Inherited(lower.covariance, factors, weights),
  );
  return {
    basis,
    at: ({ kernel, parameters }) => {
      const count = parameters.length - 2 * plans.length;
      const biased = gradients?.form === "cokriging" ? gradients.slopes : [];
      const split = biased.length > 0 ? count - biased.length - 1 : count;
      const smooth = new WithDerivatives(
        new Stationary(KERNELS[kernel], parameters.subarray(0, split)),
      );
      const own =
        gradients && biased.length > 0
          ? new WithBias(
              smooth,
              gradients.level,
              biased,
              split - 1,
              parameters.subarray(split, count),
            )
          : smooth;
      return {
        basis,
        covariance: inherited.length > 0 ? new LevelCovariance(inherited, own) : own,
        noise: parameters.subarray(count).map(Math.exp),
      };
    },
  };
}

/** The coefficients of each output's ρ terms, out of those of all the linear terms. */
export function rhoCoefficients(
  plans: readonly OutputPlan[],
  coefficients: readonly number[],
): number[][] {
  let at = 0;
  return plans.map(({ trend, tilt, link }) => {
    const own = coefficients.slice(at, at + (link?.rho.length ?? 0));
    at += own.length + (link?.offsets.length ?? 0) + trend.length + (tilt?.terms.length ?? 0);
    return own;
  });
}
