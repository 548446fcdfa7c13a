import { combine, evaluate, fieldExpansion, productExpansion } from "../gp/expansion.js";
import { ONE } from "../gp/field.js";
import { scaleTerms, termField, trendTerms } from "../gp/terms.js";
import { standardDeviation, take } from "../linalg/index.js";
import { rowValues } from "../training/observe.js";
import type { LinkKind } from "./link.js";

/** Kennedy and O'Hagan's link, f = ρ · f_lower + δ. */
export const LINEAR_LINK: LinkKind = {
  /**
   * Levels in the same units should have ρ near 1, which also settles the matter when there are only
   * one or two expensive rows. If their spreads are far apart, nothing is assumed but ρ's size.
   */
  propose({ output, lower, rho, level, dataset, lowerScale, trend, hasFreeMean }) {
    const { pilot, data, table } = dataset;
    const rows = rowValues(pilot, output);
    const lowerSpread = standardDeviation(take(evaluate(lower(output).mean, pilot.sites), rows));
    // What ρ is in the model's units if it is 1 in the user's, and if it matches the two spreads.
    const unit = lowerScale.scale / table.scales[output].scale;
    const ratio = rows.length > 2 && lowerSpread > 1e-3 ? 1 / lowerSpread : unit;
    const alike = ratio < 10 * unit && unit < 10 * ratio;
    const priorSd = alike ? Math.max(unit, ratio) : 1.5 * ratio;

    const terms = scaleTerms(rho, data.sites.points);
    return {
      level,
      shift: hasFreeMean ? 0 : lowerScale.offset / lowerScale.scale,
      rho: terms.map((term) => {
        const priorMean = alike && rho[term.index].constant ? unit : 0;
        return { ...term, priorMean, priorSd, estimate: 0 };
      }),
      offsets: terms.filter(({ index }) => {
        const { constant, name } = rho[index];
        return hasFreeMean && !constant && !trend.some((term) => term.name === name);
      }),
    };
  },

  prior(link, { output, lower, rho }) {
    const mean = combine(
      [lower(output).mean, fieldExpansion({ output, field: ONE })],
      [1, link.shift],
    );
    const carried = link.rho.map((term) => ({
      factor: termField(output, rho, term),
      weight: term.estimate,
    }));
    const terms = link.rho.map(({ priorMean, priorSd }, k) => ({
      shape: productExpansion(carried[k].factor, mean),
      priorMean,
      priorSd,
    }));
    return { terms: [...terms, ...trendTerms(output, rho, link.offsets)], carried };
  },
};
