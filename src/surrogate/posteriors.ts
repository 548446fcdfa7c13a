import { ExactPosterior } from "../gp/exact.js";
import type { Posterior } from "../gp/inference.js";
import { Mixture } from "../gp/mixture.js";
import { InducingPosterior } from "../sparse/posterior.js";
import { inducingModel } from "../sparse/projection.js";
import { RULES } from "../sparse/rules.js";
import { type Foundation, priorFamily } from "./priors.js";
import type { PartRecord } from "./record.js";

/** The posterior that a part's record describes. */
export function posteriorOf(record: PartRecord, foundation: Foundation): Posterior {
  const { method, members, inducing } = record;
  const family = priorFamily(record.plans, foundation, record);
  const posteriors = members.map((member) =>
    inducing && method !== "exact"
      ? new InducingPosterior(
          inducingModel(family.at(member), RULES[method], inducing.sites, member.jitter),
          inducing.weights,
        )
      : new ExactPosterior(family.at(member), record.sample, member.jitter),
  );
  if (members.length === 1) return posteriors[0];
  return new Mixture(
    posteriors,
    members.map((member) => member.weight),
    record.widening,
  );
}
