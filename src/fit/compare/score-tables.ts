import type { Scores } from "../../model/validation/scoring.js";
import { bestFirst, type MeanScores, type MethodScores, methodLabel } from "./ranking.js";

/** Past this many outputs, only their means are shown. */
const MOST_SHOWN = 6;

/** Text in rows, one for each method, best first. */
export interface ScoreTable {
  readonly title: string;
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/** What the terminal and the page both show: all the outputs together, then each of a few. */
export function scoreTables(
  ranked: readonly MethodScores[],
  shown: (value: number) => string,
): ScoreTable[] {
  const names = Object.keys(ranked[0].outputs);
  const header = (rmse: boolean): string[] => [
    "method",
    "NRMSE",
    ...(rmse ? ["RMSE"] : []),
    "95 % coverage",
    "NLPD",
  ];
  const cells = (scores: MeanScores | Scores): string[] => [
    scores.nrmse === null ? "-" : shown(scores.nrmse),
    ...("rmse" in scores ? [shown(scores.rmse)] : []),
    `${(100 * scores.coverage95).toFixed(1)} %`,
    shown(scores.nlpd),
  ];
  const isSingle = names.length === 1;
  const overall = {
    title: isSingle ? names[0] : `Means over ${names.length} outputs`,
    header: [...header(isSingle), "fit, s", "predict, ms/row", "size"],
    rows: ranked.map((one) => [
      methodLabel(one),
      ...cells(isSingle ? one.outputs[names[0]] : one),
      shown(one.fitSeconds),
      shown(1000 * one.predictSecondsPerRow),
      String(one.experts ?? one.neighbours ?? one.inducing ?? "-"),
    ]),
  };
  const each = (isSingle || names.length > MOST_SHOWN ? [] : names).map((name) => ({
    title: name,
    header: header(true),
    rows: ranked
      .toSorted((a, b) => bestFirst(a.outputs[name], b.outputs[name]))
      .map((one) => [methodLabel(one), ...cells(one.outputs[name])]),
  }));
  return [overall, ...each];
}
