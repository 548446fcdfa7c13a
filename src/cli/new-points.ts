import type { NewPoints } from "../model/validation/new-points.js";
import { printable, rounded, textTable, wrapped } from "./text.js";

/** Past this many outputs, only the worst few are listed. */
const MOST_ROWS = 24;
const WORST = 5;

/** The error to expect at new points, which `fit` and `validate` print first. */
export function describeNewPoints({ how, outputs }: NewPoints): string[] {
  const scored = Object.entries(outputs).filter(([, { rmse }]) => rmse !== null);
  const method = wrapped(printable(how)).map((line) => `  ${line}`);
  if (scored.length === 0) return ["Error to expect at new points: not known", ...method, ""];
  const isLong = scored.length > MOST_ROWS;
  const listed = isLong
    ? scored.toSorted(([, a], [, b]) => (b.nrmse ?? 0) - (a.nrmse ?? 0)).slice(0, WORST)
    : scored;
  const rows = listed.map(([name, { count, rmse, nrmse, coverage95 }]) => [
    name,
    String(count),
    ...[rmse, nrmse].map((value) => (value === null ? "-" : rounded(value))),
    `${(100 * Number(coverage95)).toFixed(1)} %`,
  ]);
  const first = isLong ? `worst ${WORST} of ${scored.length}` : "output";
  return [
    "Error to expect at new points",
    ...method,
    ...textTable([[first, "rows", "RMSE", "NRMSE", "95 % coverage"], ...rows]).map(
      (line) => `  ${line}`,
    ),
    "",
  ];
}
