import { assemblyOf } from "../model/model.js";
import type { Model } from "../model/model-types.js";
import type { Scores } from "../model/validation/scoring.js";
import type { Baselines } from "./baselines.js";
import { count, figures, percent } from "./text.js";

/** A judgement in a word or two, how good that is, and the sentence behind it. */
export interface Judgement {
  readonly word: string;
  readonly tone: "good" | "fair" | "poor" | "unknown";
  readonly sentence: string;
}

/** Each word holds up to this NRMSE. */
const GRADES = [
  [0.03, "very accurate", "good"],
  [0.1, "accurate", "good"],
  [0.3, "rough", "fair"],
  [Number.POSITIVE_INFINITY, "unreliable", "poor"],
] as const;
/** With fewer rows, an error is a guess; and so is a coverage with fewer than the second. */
const FEWEST = { error: 5, coverage: 15 };

export function judgeAccuracy({ count: rows, rmse, nrmse }: Scores, tested: boolean): Judgement {
  const basis = tested
    ? `on ${count(rows, "test row")}`
    : `when each of ${count(rows, "row")} is left out in turn`;
  if (nrmse === null)
    return {
      word: "no spread",
      tone: "unknown",
      sentence: `The true values do not vary. The RMS error is ${figures(rmse)} ${basis}.`,
    };
  const sentence = `The RMS error is ${figures(rmse)} ${basis}, or ${percent(nrmse)} of the values' standard deviation.`;
  if (rows < FEWEST.error) return { word: "too few rows", tone: "unknown", sentence };
  const [, word, tone] = GRADES.find(([most]) => nrmse <= most) ?? GRADES[3];
  return { word, tone, sentence };
}

/** `z` are the errors over their predicted standard deviations. */
export function judgeIntervals({ count: rows, coverage95 }: Scores, z: Float64Array): Judgement {
  const held = `The 95\u00a0% intervals hold ${Math.round(coverage95 * rows).toLocaleString("en")} of ${rows.toLocaleString("en")} (${percent(coverage95)})`;
  // Two standard errors of a binomial count, and never less than what matters in practice.
  const allowed = Math.max(0.03, 2 * Math.sqrt((0.95 * 0.05) / rows));
  if (coverage95 < 0.95 - allowed && Math.round((1 - coverage95) * rows) > 1) {
    return {
      word: "error bars too narrow",
      tone: coverage95 < 0.8 ? "poor" : "fair",
      sentence: `${held}, so real errors are larger than they say.`,
    };
  }
  if (rows < FEWEST.coverage)
    return {
      word: "error bars untested",
      tone: "unknown",
      sentence: `${held}: too few rows to judge them by.`,
    };
  const needed = z.map(Math.abs).sort()[Math.ceil(0.95 * rows) - 1];
  if (needed < 0.98)
    return {
      word: "cautious error bars",
      tone: "fair",
      sentence: `${held}, and would hold enough at half their width.`,
    };
  return {
    word: "honest error bars",
    tone: "good",
    sentence: `${held}, ${coverage95 < 0.92 ? "which is within chance of what they claim" : "as they should"}.`,
  };
}

function change(subject: string, before: Scores, after: Scores): string {
  const [from, to] = [before.rmse, after.rmse];
  const span = `from ${figures(from)} to ${figures(to)}`;
  if (to < 0.9 * from)
    return `${subject} cut the error ${span}${to > 0 && from > 1.5 * to ? `, a factor of ${figures(from / to, 2)}` : ""}.`;
  return to > 1.1 * from
    ? `${subject} raised the error ${span}.`
    : `${subject} made little difference (${span}).`;
}

/** What the derivatives and the cheap levels did for an output, in sentences. */
export function describeGains(
  model: Model,
  name: string,
  scores: Scores,
  baselines: Baselines,
): string[] {
  const { levels } = model.summary;
  const named = <T>(all: Readonly<Record<string, T>> | undefined): T | undefined =>
    all && Object.hasOwn(all, name) ? all[name] : undefined;
  const [values, derivatives] = [named(baselines.values), named(baselines.derivatives)];
  const top = levels[levels.length - 1].outputs;
  // Under principal components, an output has no summary of its own.
  const own = assemblyOf(model).record.components ? Object.values(top) : [named(top)];
  if (own[0] === undefined)
    return ["The top level has no values of it, so another level answers for it."];
  const [enhanced, linked] = [
    own.some((one) => one?.gradients),
    own.some((one) => one?.lowerLevel !== undefined),
  ];
  const cheap = levels.length > 2 ? "cheap levels" : "cheap level";

  const sentences: string[] = [];
  if (enhanced && values && derivatives) {
    sentences.push(
      change(
        baselines.sampled
          ? `On a sample of ${count(baselines.sampled, "row")}, the derivatives`
          : "The derivatives",
        values,
        derivatives,
      ),
    );
  }
  if (levels.length > 1 && !linked)
    sentences.push(`The ${cheap} did not help, so the top level is used alone.`);
  const rest = [
    ...(enhanced && !derivatives ? ["derivatives"] : []),
    ...(linked ? [cheap] : []),
  ].join(" and the ");
  const before = derivatives ?? values;
  if (rest === "") return sentences;
  if (before && !baselines.sampled) return [...sentences, change(`The ${rest}`, before, scores)];
  return [
    ...sentences,
    `What the ${rest} bought is not measured, since the model keeps too few of the top level's rows to refit them.`,
  ];
}
