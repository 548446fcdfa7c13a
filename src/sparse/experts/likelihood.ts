import { ExactPosterior, exactGradient } from "../../gp/exact.js";
import type { Evaluation, Prior, Score } from "../../gp/inference.js";
import { type Observations, selectRuns } from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import { addScaled } from "../../linalg/index.js";

/** One factor of a likelihood: the density of some runs, perhaps given some others. */
export interface Factor {
  readonly runs: Int32Array;
  readonly given?: Int32Array;
}

/** Observations whose exact evidence is added to a total, or taken from it. */
export interface Term {
  readonly data: Observations;
  readonly sign: 1 | -1;
}

/** log p(runs | given) = log p(runs, given) − log p(given). */
export function termsOf(data: Observations, { runs, given }: Factor): Term[] {
  if (!given?.length) return [{ data: selectRuns(data, runs), sign: 1 }];
  return [
    { data: selectRuns(data, [...given, ...runs]), sign: 1 },
    { data: selectRuns(data, given), sign: -1 },
  ];
}

/** The sum of the terms, and its gradient by the covariance's parameters and the log noise variances. */
export function* summedGradient(prior: Prior, terms: readonly Term[]): Work<Evaluation> {
  const gradient = new Float64Array(prior.covariance.parameterCount + prior.noise.length);
  let value = 0;
  for (const { data, sign } of terms) {
    yield;
    const own = exactGradient(prior, data);
    value += sign * own.value;
    addScaled(gradient, sign, own.gradient);
  }
  return { value, gradient };
}

/** The score of all the factors, each under its own prior, and the most jitter that any needed. */
export function* summedScore(
  priorOf: (factor: number) => Prior,
  data: Observations,
  factors: readonly Factor[],
): Work<{ score: Score; jitter: number }> {
  let [evidence, logLikelihood, jitter] = [0, 0, 0];
  for (const [k, factor] of factors.entries()) {
    yield;
    for (const term of termsOf(data, factor)) {
      const posterior = new ExactPosterior(priorOf(k), term.data);
      evidence += term.sign * posterior.score.evidence;
      logLikelihood += term.sign * posterior.score.logLikelihood;
      jitter = Math.max(jitter, posterior.jitter);
    }
  }
  return { score: { evidence, logLikelihood }, jitter };
}
