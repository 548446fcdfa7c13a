import { ExactPosterior } from "../gp/exact.js";
import type { Posterior } from "../gp/inference.js";
import { Mixture } from "../gp/mixture.js";
import { InducingPosterior } from "../sparse/posterior.js";
import { inducingModel } from "../sparse/projection.js";
import { RULES } from "../sparse/rules.js";
import { type Foundation, priorFamily } from "./priors.js";
import type { LevelRecord, ModelRecord, PartRecord } from "./record.js";
import { compileTerms } from "./terms.js";

/** A part that is ready to predict. */
export interface Part {
  readonly record: PartRecord;
  readonly outputs: readonly number[];
  readonly posterior: Posterior;
}

export interface Level {
  readonly record: LevelRecord;
  readonly parts: readonly Part[];
}

/** A whole model that is ready to predict. */
export interface Assembly {
  readonly record: ModelRecord;
  readonly foundation: Foundation;
  readonly levels: readonly Level[];
}

/** The part that covers an output. */
export function partOf(level: Level, output: number): Part {
  return level.parts.find((part) => part.outputs.includes(output)) as Part;
}

/** The foundation for parts on top of `levels`, a list that may still grow. */
export async function layFoundation(
  record: Pick<ModelRecord, "inputs" | "inputScales" | "trend" | "rho">,
  levels: readonly Level[],
): Promise<Foundation> {
  return {
    trend: await compileTerms(record.trend, record.inputs, record.inputScales),
    rho: await compileTerms(record.rho, record.inputs, record.inputScales),
    linear: await compileTerms("linear", record.inputs, record.inputScales),
    lower: (level, output) => partOf(levels[level], output).posterior,
  };
}

export function assemblePart(record: PartRecord, foundation: Foundation): Part {
  const { method, members, inducing } = record;
  const family = priorFamily(record.plans, foundation, record.gradients);
  const posteriors = members.map((member) =>
    inducing && method !== "exact"
      ? new InducingPosterior(
          inducingModel(family.at(member), RULES[method], inducing.sites, member.jitter),
          inducing.weights,
        )
      : new ExactPosterior(family.at(member), record.sample, member.jitter),
  );
  return {
    record,
    outputs: record.plans.map((plan) => plan.output),
    posterior:
      members.length === 1
        ? posteriors[0]
        : new Mixture(
            posteriors,
            members.map((member) => member.weight),
            record.widening,
          ),
  };
}

export async function assemble(record: ModelRecord): Promise<Assembly> {
  const levels: Level[] = [];
  const foundation = await layFoundation(record, levels);
  for (const level of record.levels) {
    levels.push({
      record: level,
      parts: level.parts.map((part) => assemblePart(part, foundation)),
    });
  }
  return { record, foundation, levels };
}
