import type { Split } from "./table-cases.js";

/** One output of one split. */
export interface Fit {
  readonly split: Split;
  readonly output: string;
}

export type Prediction = { mean: ArrayLike<number>; sd: ArrayLike<number> } | { failure: string };

export interface Score {
  readonly nrmse: number;
  readonly coverage: number;
  readonly interval: number;
}

/** A fit's score, or why it has none. */
export type Outcome = Fit & { readonly score?: Score; readonly failure?: string };

/** The share of new observations that an interval should miss, and its half width in standard deviations. */
const [ALPHA, Z] = [0.05, 1.96];

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function geometricMean(values: readonly number[]): number {
  return Math.exp(mean(values.map(Math.log)));
}

/**
 * A row's interval score is the width of its interval, plus 2 / α times the distance by which that
 * misses. It and the error are given over the standard deviation of the test values.
 */
export function judge(fit: Fit, prediction: Prediction): Outcome {
  if ("failure" in prediction) return { ...fit, failure: prediction.failure };
  const truth = fit.split.truth[fit.output];
  const centre = mean(truth);
  const spread = Math.sqrt(mean(truth.map((value) => (value - centre) ** 2)));
  const errors = truth.map((value, row) => (value - prediction.mean[row]) / spread);
  const widths = truth.map((_, row) => (2 * Z * prediction.sd[row]) / spread);
  const beyond = errors.map((error, row) => Math.max(0, Math.abs(error) - widths[row] / 2));
  const score = {
    nrmse: Math.sqrt(mean(errors.map((error) => error ** 2))),
    coverage: mean(beyond.map((distance) => Number(distance === 0))),
    interval: mean(widths) + (2 / ALPHA) * mean(beyond),
  };
  return { ...fit, score };
}

/** Figures over the fits that did not fail. The error and the interval score are geometric means. */
export function summarise(
  outcomes: readonly Outcome[],
): Score & { under80: number; failures: number } {
  const scores = outcomes.flatMap(({ score }) => score ?? []);
  return {
    nrmse: geometricMean(scores.map(({ nrmse }) => nrmse)),
    interval: geometricMean(scores.map(({ interval }) => interval)),
    coverage: mean(scores.map(({ coverage }) => coverage)),
    under80: mean(scores.map(({ coverage }) => Number(coverage < 0.8))),
    failures: outcomes.length - scores.length,
  };
}

/** The geometric mean of their figure over ours, on the fits that both finished. */
export function ratio(
  figure: "nrmse" | "interval",
  theirs: readonly Outcome[],
  ours: readonly Outcome[],
): number {
  return geometricMean(
    theirs.flatMap(({ split, output, score }) => {
      const own = ours.find((one) => one.split === split && one.output === output)?.score;
      return score && own ? score[figure] / own[figure] : [];
    }),
  );
}
