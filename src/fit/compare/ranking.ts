import { concat, mean, standardDeviation } from "../../linalg/index.js";
import type { Method } from "../../model/method-names.js";
import type { OutputSummary, Summary } from "../../model/summary.js";
import type { Compared } from "../../model/validation/compared.js";
import { type Scores, score } from "../../model/validation/scoring.js";
import { invalidOption } from "../../options.js";
import { tableOf } from "../../table/table.js";
import type { MethodChoice } from "./methods.js";

/** About the most standardised errors that are kept for a calibration curve. */
const MOST_MISSES = 20_000;

type Size = Pick<OutputSummary, "inducing" | "experts" | "neighbours">;
/** The scores that have a meaning as means over outputs. */
export type MeanScores = Pick<Scores, "nrmse" | "coverage95" | "nlpd">;

/** How one method did. */
export interface MethodScores extends Size, MeanScores {
  readonly method: MethodChoice;
  /** What modelled level 0, which is news only for `auto`. */
  readonly used: Method;
  readonly outputs: Readonly<Record<string, Scores>>;
  readonly fitSeconds: number;
  /** For the means and standard deviations of all the outputs. */
  readonly predictSecondsPerRow: number;
  readonly warnings: readonly string[];
  /** The sizes of its errors, in predicted standard deviations. */
  readonly misses: Float64Array;
}

/** A method that does not suit the data, or that broke. */
export interface Failure {
  readonly method: MethodChoice;
  readonly status: "refused" | "failed";
  readonly reason: string;
}

export interface Ranking {
  /** Best first. */
  readonly ranked: readonly MethodScores[];
  readonly failed: readonly Failure[];
}

/** Level 0's method and size, for the output with the most rows. */
export function sizeOf({ levels: [level] }: Summary): Size & Pick<MethodScores, "used"> {
  const { method, inducing, experts, neighbours } = Object.values(level.outputs).reduce(
    (largest, other) => (other.rows > largest.rows ? other : largest),
  );
  return { used: method, inducing, experts, neighbours };
}

/** A method's name for people: `auto` says what it chose. */
export function methodLabel({ method, used }: MethodScores): string {
  return method === used ? method : `${method} (${used})`;
}

/** Scores the predictions of all the rounds together. */
export function scoreRounds(
  names: readonly string[],
  columns: readonly Compared[],
): Pick<MethodScores, "outputs" | "misses" | keyof MeanScores> {
  const byOutput = names.map((): Compared[] => []);
  for (const column of columns) byOutput[column.output].push(column);
  const scored = byOutput.flatMap((own, output): [string, Scores][] => {
    const pooled = (key: "truth" | "errors" | "sd"): Float64Array =>
      concat(...own.map((column) => column[key]));
    if (own.length === 0) return [];
    return [
      [names[output], score(pooled("errors"), pooled("sd"), standardDeviation(pooled("truth")))],
    ];
  });
  const over = (key: keyof MeanScores): number[] => scored.flatMap(([, own]) => own[key] ?? []);
  const stride = Math.ceil(scored.reduce((all, [, { count }]) => all + count, 0) / MOST_MISSES);
  let seen = 0;
  const misses = columns.flatMap(({ errors, sd }) => [
    ...errors.map((error, i) => Math.abs(error) / sd[i]).filter(() => seen++ % stride === 0),
  ]);
  return {
    nrmse: over("nrmse").length > 0 ? mean(over("nrmse")) : null,
    coverage95: mean(over("coverage95")),
    nlpd: mean(over("nlpd")),
    outputs: tableOf(scored),
    misses: Float64Array.from(misses),
  };
}

/** Orders scores by NRMSE and, where that ties or no true value varies, by NLPD. */
export function bestFirst(a: MeanScores, b: MeanScores): number {
  return (a.nrmse ?? 0) - (b.nrmse ?? 0) || a.nlpd - b.nlpd;
}

/** @throws AerokrigError with every reason, if no method worked. */
export function rank(results: readonly (MethodScores | Failure)[]): Ranking {
  const failed = results.filter((result) => "reason" in result);
  const ranked = results.filter((result) => "outputs" in result).sort(bestFirst);
  if (ranked.length > 0) return { ranked, failed };
  const reasons = new Set(failed.map(({ reason }) => reason));
  const lines = failed.map(({ method, reason }) => `\n  ${method}: ${reason}`);
  throw invalidOption(
    `No method worked.${reasons.size > 1 ? lines.join("") : ` ${failed[0].reason}`}`,
  );
}

/** Each warning of the fits once, after the methods that gave it unless all did. */
export function sharedWarnings({ ranked }: Ranking): string[] {
  return [...new Set(ranked.flatMap(({ warnings }) => warnings))].map((warning) => {
    const own = ranked.filter(({ warnings }) => warnings.includes(warning));
    if (own.length === ranked.length) return warning;
    return `${own.map(({ method }) => method).join(", ")}: ${warning}`;
  });
}
