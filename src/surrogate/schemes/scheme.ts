import type { AerokrigError } from "../../errors.js";
import type { Posterior, Score } from "../../gp/inference.js";
import type { Work } from "../../gp/work.js";
import { invalidOption } from "../options.js";
import type { PriorFamily } from "../priors.js";
import type { PartRecord, Setting } from "../record.js";
import type { OutputSummary } from "../summary.js";
import type { Candidate, Hypothesis, Task } from "../training/task.js";

/** What inference adds to the record of a part. It gives `trainedOn` if it trains the hyperparameters further. */
export type Inferred = Pick<
  PartRecord,
  "best" | "members" | "widening" | "score" | "inducing" | "data" | "state" | "trainedOn"
> &
  Partial<Pick<PartRecord, "sample">>;

/** Options that only some methods read. */
export type MethodOption =
  "inducing" | "selector" | "trainInducing" | "power" | "experts" | "neighbours";

/** What a method can take, beyond the values of one output at level 0. */
export type Ability = "gradients" | "coupling" | "lowerLevel" | "inducingTable";

/** Joins one method's algorithm, from `sparse`, to fitting, the model's file and its summary. */
export interface Scheme {
  readonly takes: readonly Ability[];
  readonly options: readonly MethodOption[];
  /** Whether its score is a lower bound on the likelihood. */
  readonly isBound?: boolean;
  /** Whether it knows its rows only by inducing-point sums, so that they can be streamed, or added later. */
  readonly isSummed?: boolean;
  /** Starts from the pilot's hyperparameters, which are otherwise first refined on a larger sample. */
  readonly startsFromPilot?: boolean;
  /** Before any time is spent: refuses data that do not suit, and settles options such as the kernel. */
  prepare?(task: Task): Task;
  /** Trains on all the data. `candidates` are exact optima on a sample, one for each kernel, best first. */
  infer(task: Task, hypothesis: Hypothesis, candidates: readonly Candidate[]): Work<Inferred>;
  /** The posterior, from the record alone. */
  posterior(record: PartRecord, family: PriorFamily): Posterior;
  /** Its size, for the summary. */
  describe?(record: PartRecord): Pick<OutputSummary, "inducing" | "experts" | "neighbours">;
}

export const EVERYTHING: readonly Ability[] = [
  "gradients",
  "coupling",
  "lowerLevel",
  "inducingTable",
];

/** The part of {@link Inferred} that a method with one setting of the hyperparameters always has. */
export function oneSetting(
  best: Setting,
  score: Score,
  jitter = 0,
): Pick<Inferred, "best" | "members" | "widening" | "score"> {
  return { best, members: [{ ...best, weight: 1, jitter }], widening: 1, score };
}

/** The error for data that a method cannot take. `reason` follows its name, and `advice` is a sentence. */
export function unsuited({ table, method }: Task, reason: string, advice: string): AerokrigError {
  return invalidOption(`${table.runs.source}: method ${method} ${reason}. ${advice}`);
}
