import type { Comparison } from "../fit/compare/plan.js";
import type { Ranking } from "../fit/compare/ranking.js";
import { scoreTables } from "../fit/compare/score-tables.js";
import { printable, rounded, textTable } from "./text.js";

/** The lines that `compare` prints. */
export function describeComparison({ holdout, lower }: Comparison, ranking: Ranking): string[] {
  const { ranked, failed } = ranking;
  return [
    printable(holdout.description),
    ...(lower.length > 0 ? ["The method is level 0's, and the scores are the top level's."] : []),
    ...scoreTables(ranked, rounded).flatMap(({ title, header, rows }) => [
      "",
      printable(title),
      ...textTable([header, ...rows]),
    ]),
    ...(failed.length > 0 ? ["", "Not compared"] : []),
    ...failed.map(({ method, status, reason }) => `${method} (${status}): ${printable(reason)}`),
  ];
}
