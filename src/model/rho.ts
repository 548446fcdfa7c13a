import { type Field, weightedField } from "../gp/field.js";
import { Mixture } from "../gp/mixture.js";
import type { Term } from "../gp/terms.js";
import { addScaled, sum } from "../linalg/index.js";
import { type Link, rhoField } from "../mf/link.js";
import { type Assembly, groupOf, type Level, type OutputGroup } from "./assemble.js";
import { variantsOf } from "./structure.js";

/** How an output builds on one lower level. */
export interface Reliance {
  readonly lowerLevel: number;
  /** The share of the average that is linked to that level. */
  readonly weight: number;
  /** ρ(x) in the model's units, averaged over all the members, of which the unlinked ones give 0. */
  readonly rho: Field;
  /** The link of the heaviest structure that has one to that level. */
  readonly link: Link;
}

/** The lower levels that an output builds on, the most relied on first. */
export function reliancesOf(
  { record, outputs, family, uncalibrated }: OutputGroup,
  output: number,
  rho: readonly Term[],
): Reliance[] {
  const position = outputs.indexOf(output);
  const posteriors = uncalibrated instanceof Mixture ? uncalibrated.members : [uncalibrated];
  const { members } = record;
  const weights = posteriors.length === members.length ? members : [{ weight: 1, structure: 0 }];
  const linked = variantsOf(record)
    .flatMap(({ plans }, structure) => {
      const { link } = plans[position];
      if (!link) return [];
      const coefficients = new Float64Array(link.rho.length);
      let weight = 0;
      for (const [k, member] of weights.entries()) {
        if ((member.structure ?? 0) !== structure) continue;
        weight += member.weight;
        const found = family.rhoCoefficients(posteriors[k].coefficients, structure)[position];
        addScaled(coefficients, member.weight, found);
      }
      return { link, weight, rho: rhoField(link, rho, [...coefficients]) };
    })
    .sort((a, b) => b.weight - a.weight);
  return [...new Set(linked.map(({ link }) => link.level))]
    .map((lowerLevel) => {
      const own = linked.filter(({ link }) => link.level === lowerLevel);
      return {
        lowerLevel,
        link: own[0].link,
        weight: sum(own.map(({ weight }) => weight)),
        rho: weightedField(
          own.map((one) => one.rho),
          own.map(() => 1),
        ),
      };
    })
    .sort((a, b) => b.weight - a.weight);
}

/** The level that an output relies on most, if any, with ρ(x) between the user's units at the two levels. */
export function rhoOf(model: Assembly, level: Level, output: number): Reliance | undefined {
  const [most] = reliancesOf(groupOf(level, output), output, model.foundation.rho);
  if (!most) return undefined;
  const units =
    level.record.scales[output].scale / model.record.levels[most.lowerLevel].scales[output].scale;
  return { ...most, rho: weightedField([most.rho], [units]) };
}
