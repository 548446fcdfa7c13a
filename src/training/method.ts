import { AerokrigError } from "../errors.js";
import type { Posterior, Prior, Score } from "../gp/inference.js";
import type { KernelName } from "../gp/kernels.js";
import type { Observations } from "../gp/observations.js";
import type { Work } from "../gp/work.js";
import { invalidOption } from "../options.js";
import type { Dataset, PriorFamily, Problem } from "./problem.js";
import type { Saved, Setting } from "./saved.js";
import type { Optimum } from "./search.js";

/** The options that only some methods read. */
// biome-ignore format: a short list
export const METHOD_OPTIONS = ["inducing", "selector", "trainInducing", "power", "experts", "neighbours"] as const;
export type MethodOption = (typeof METHOD_OPTIONS)[number];

/** What a method may take beyond the values of one output at level 0. */
export type Feature =
  "gradients" | "coupling" | "lowerLevel" | "shapes" | "inducingTable" | MethodOption;

/** The features of a model structure. A method that takes all three serves anywhere. */
export const ANY_STRUCTURE: readonly Feature[] = ["gradients", "coupling", "lowerLevel"];

/** A way to condition a prior on data: its training, its saved state and its posterior. */
export interface InferenceMethod<Sums = unknown> {
  readonly takes: readonly Feature[];
  /** Why it cannot take these data, if it cannot. It is asked before any time is spent. */
  refusal?(dataset: Dataset, size: Size): AerokrigError | undefined;
  /** The one kernel that it works with, if it needs one. */
  readonly kernel?: KernelName;
  /** Starts from the pilot's hyperparameters, which are otherwise first refined on a larger sample. */
  readonly startsFromPilot?: boolean;
  /** Trains on all the data. `optima` are exact ones on a sample, best first. */
  train(problem: Problem, optima: readonly Optimum[]): Work<Trained>;
  restore(saved: Saved, family: PriorFamily): Posterior;
  /** The prior that it conditions, where that is not the family's own. */
  prior?(saved: Saved, family: PriorFamily): Prior;
  /** Conditions on more rows, with the hyperparameters held. Without this, it cannot be updated. */
  update?(saved: Saved, change: Change): Work<{ saved: Saved; posterior: Posterior }>;
  /** Without this, it needs all its rows at once. */
  readonly stream?: Streamer<Sums>;
  /** Whether `sample` is all its rows, so that `update` can also follow a change in a lower level. */
  readonly keepsRows?: boolean;
  /** Whether its mean is a weighted sum of kernels, which can be exported. */
  readonly exports?: boolean;
  /** Whether its score is a lower bound on the likelihood. */
  readonly isBound?: boolean;
  /** Its size, for the summary. */
  describe?(saved: Saved): { inducing?: number; experts?: number; neighbours?: number };
}

/** How large an output group will be. */
export interface Size {
  readonly sites: number;
  readonly outputs: number;
  /** Whether Kronecker algebra makes all its outputs cost as one. */
  readonly separable: boolean;
  /** The inducing sites that were asked for. */
  readonly inducing: number;
}

/** What training gives. Its likelihood is in the model's units, and `trainedOn` counts only its own training. */
export type Trained = Omit<Saved, "counts" | "sample"> & {
  readonly sample?: Observations;
  /** What `restore` would give, where training had to build that anyway. */
  readonly posterior?: Posterior;
};

export interface Change {
  readonly family: PriorFamily;
  /** The posterior before the change, unless its prior has changed too. */
  readonly posterior?: Posterior;
  readonly added?: Observations;
  /** The added rows' table, for messages. */
  readonly source: string;
  /** What is taken from the log likelihood of some observations to bring it to the user's units. */
  logJacobian(data: Observations): number;
}

/** Conditioning by sums over the rows, which are plain data of a size that does not depend on them. */
export interface Streamer<Sums> {
  sum(posterior: Posterior, data: Observations): Work<Sums>;
  add(a: Sums, b: Sums): Sums;
  solve(posterior: Posterior, sums: Sums): Pick<Saved, "inducing" | "score">;
}

/** What training gives for a method with one setting of the hyperparameters. */
export function oneSetting(
  { kernel, parameters }: Setting,
  score: Score,
  jitter = 0,
): Pick<Trained, "best" | "members" | "score"> {
  const best = { kernel, parameters };
  return { best, members: [{ ...best, weight: 1, jitter }], score };
}

/** The error for data that a method cannot take. `reason` follows its name, and `advice` is a sentence. */
export function unsuited(
  { table, method }: Dataset,
  reason: string,
  advice: string,
): AerokrigError {
  return invalidOption(`${table.runs.source}: method ${method} ${reason}. ${advice}`);
}

/** A model file holds an m × m triangle for each output, and must stay within one string. */
const MOST_INDUCING = 5000;

export function tooManyInducing({ inducing }: Size): AerokrigError | undefined {
  if (inducing <= MOST_INDUCING) return undefined;
  return new AerokrigError(
    "too-large",
    `${inducing} inducing points are too many: the limit is ${MOST_INDUCING}. Ask for fewer, or use method exact.`,
  );
}
