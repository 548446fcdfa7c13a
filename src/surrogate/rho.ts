import { type Field, weightedField } from "../gp/field.js";
import { type Assembly, type Level, partOf } from "./assemble.js";
import { rhoCoefficients } from "./priors.js";
import { scaledField } from "./terms.js";

/** How a modelled output builds on a lower level, if it does: ρ(x) between the user's units at the two levels. */
export function rhoOf(
  model: Assembly,
  level: Level,
  output: number,
): { lowerLevel: number; rho: Field } | undefined {
  const { record, outputs, posterior } = partOf(level, output);
  const position = outputs.indexOf(output);
  const { link } = record.plans[position];
  if (!link) return undefined;
  const units =
    level.record.scales[output].scale / model.record.levels[link.level].scales[output].scale;
  const weights = rhoCoefficients(record.plans, posterior.coefficients)[position].map(
    (weight) => units * weight,
  );
  return {
    lowerLevel: link.level,
    rho: weightedField(
      link.rho.map((term) => scaledField(model.foundation.rho, term)),
      weights,
    ),
  };
}
