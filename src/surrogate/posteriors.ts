import { ExactPosterior } from "../gp/exact.js";
import type { Posterior } from "../gp/inference.js";
import { Mixture } from "../gp/mixture.js";
import { InducingPosterior } from "../sparse/posterior.js";
import { inducingModel } from "../sparse/projection.js";
import { RULES } from "../sparse/rules.js";
import { exactAlgebra } from "./exact-algebra.js";
import { type Foundation, priorFamily } from "./priors.js";
import type { PartRecord } from "./record.js";

/** The posterior that a part's record describes. */
export function posteriorOf(record: PartRecord, foundation: Foundation): Posterior {
  const { method, members, inducing } = record;
  const family = priorFamily(record.plans, foundation, record);
  if (inducing && method !== "exact") {
    const model = inducingModel(
      family.at(members[0]),
      RULES[method],
      inducing.sites,
      members[0].jitter,
    );
    return new InducingPosterior(model, inducing.weights);
  }
  const { sample, widening } = record;
  if (members.length === 1)
    return exactAlgebra(family.separable, sample).posterior(
      family.at(members[0]),
      sample,
      members[0].jitter,
    );
  return new Mixture(
    members.map((member) => new ExactPosterior(family.at(member), sample, member.jitter)),
    members.map((member) => member.weight),
    widening,
  );
}
