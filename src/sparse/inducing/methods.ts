import type { Posterior } from "../../gp/inference.js";
import { joinObservations } from "../../gp/observations.js";
import type { InferenceMethod } from "../../training/method.js";
import {
  ANY_STRUCTURE,
  type Change,
  type Streamer,
  tooManyInducing,
} from "../../training/method.js";
import type { PriorFamily } from "../../training/problem.js";
import { KEPT, type Saved, whole } from "../../training/saved.js";
import { DegeneratePosterior, IndependentPosterior } from "./conditionals.js";
import { departure, NystromPosterior } from "./nystrom.js";
import { InducingPosterior } from "./posterior.js";
import type { InducingModel } from "./projection.js";
import { inducingModel } from "./projection.js";
import {
  DEFAULT_POWER,
  type InducingMethod,
  powerRule,
  type ResidualRule,
  RULES,
} from "./rules.js";
import { accumulate, addSums, type InducingSums, solveSums, sumsBehind } from "./sums.js";
import { trainSparsely } from "./training.js";

function restore(
  { members: [setting], inducing }: Pick<Saved, "members" | "inducing">,
  family: PriorFamily,
  rule: ResidualRule,
  Kind: typeof InducingPosterior = InducingPosterior,
): InducingPosterior {
  const { sites, weights } = inducing as Required<Saved>["inducing"];
  return new Kind(inducingModel(family.at(setting), rule, sites, setting.jitter), weights);
}

/** What every method that keeps weights on inducing points has in common. */
export function onInducingPoints(
  rule: ResidualRule,
  Kind?: typeof InducingPosterior,
): InferenceMethod {
  return {
    takes: [...ANY_STRUCTURE, "shapes", "inducing", "inducingTable", "selector", "trainInducing"],
    exports: true,
    refusal: (_, size) => tooManyInducing(size),
    train: (problem, [best]) => trainSparsely(problem, rule, best),
    restore: (saved, family) => restore(saved, family, rule, Kind),
    describe: ({ inducing }) => ({ inducing: inducing?.sites.count }),
  };
}

const modelOf = (posterior: Posterior): InducingModel => (posterior as InducingPosterior).model;

const SUMS: Streamer<InducingSums> = {
  sum: (posterior, data) => accumulate(modelOf(posterior), data),
  add: addSums,
  solve(posterior, sums) {
    const { weights, score } = solveSums(modelOf(posterior), sums);
    return { inducing: { sites: modelOf(posterior).inducing, weights }, score };
  },
};

/** Makes a method that knows its rows only by inducing-point sums take more of them, later or in a stream. */
function summed(method: InferenceMethod): InferenceMethod {
  return {
    ...method,
    stream: SUMS,
    *update(before, change) {
      const { family, posterior, added, logJacobian } = change as Required<Change>;
      const earlier = sumsBehind(whole(before).inducing.weights, before.score.evidence);
      // The rows behind the earlier sums are gone, but their change of units is in the saved likelihood.
      const units = before.score.logLikelihood - SUMS.solve(posterior, earlier).score.logLikelihood;
      const { inducing, score } = SUMS.solve(
        posterior,
        addSums(earlier, yield* SUMS.sum(posterior, added)),
      );
      const sample = joinObservations(before.sample, added);
      const saved = {
        ...before,
        ...(sample.sites.count <= KEPT.sites && { sample }),
        inducing,
        score: { ...score, logLikelihood: score.logLikelihood + units - logJacobian(added) },
      };
      return { saved, posterior: method.restore(saved, family) };
    },
  };
}

const pep: InferenceMethod = {
  ...onInducingPoints(RULES.pep),
  takes: [...onInducingPoints(RULES.pep).takes, "power"],
  *train(problem, [best]) {
    const { power = DEFAULT_POWER } = problem.settings;
    const trained = yield* trainSparsely(problem, powerRule(power), best);
    return { ...trained, state: { power: Float64Array.of(power) } };
  },
  restore: (saved, family) => restore(saved, family, powerRule(whole(saved).state.power[0])),
};

const nystrom: InferenceMethod = {
  ...onInducingPoints(RULES.dtc),
  *train(problem, [best]) {
    const { data } = problem;
    // Its mean goes astray once K − Q has an eigenvalue near the noise, which a trace this small rules out.
    const enough = Math.min(0.02, 0.5 / data.sites.count);
    const trained = yield* trainSparsely(problem, RULES.dtc, best, enough);
    const { model, weights } = restore(trained, problem.family, RULES.dtc);
    return { ...trained, data, state: { ...(yield* departure(model, weights.mean, data)) } };
  },
  restore(saved, family) {
    const { data, state } = whole(saved);
    const { alpha, projected } = state;
    return new NystromPosterior(restore(saved, family, RULES.dtc), data, { alpha, projected });
  },
};

export const INDUCING: Record<InducingMethod | "nystrom", InferenceMethod> = {
  nystrom,
  sor: summed(onInducingPoints(RULES.sor, DegeneratePosterior)),
  dtc: summed(onInducingPoints(RULES.dtc)),
  fitc: summed(onInducingPoints(RULES.fitc, IndependentPosterior)),
  pitc: summed(onInducingPoints(RULES.pitc)),
  vfe: summed({ ...onInducingPoints(RULES.vfe), isBound: true }),
  pep: summed(pep),
};
