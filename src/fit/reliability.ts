import type { Assembly } from "../model/assemble.js";
import { short } from "../model/ranges.js";
import type { ModelRecord } from "../model/record.js";
import { heldOutRows, newPoints } from "../model/validation/new-points.js";
import { UNRELIABLE } from "../model/validation/scoring.js";
import { counted } from "../table/messages.js";
import { listNames } from "../table/names.js";
import { describeLine } from "../table/provenance.js";

// What a fit says of itself when it should not be trusted, or did not trust its rows.

/** The most numbers that one warning names. */
const MOST_NAMED = 5;

/** A warning for each level that had numbers set aside. */
export function outlierWarnings(
  { levels }: Pick<ModelRecord, "levels">,
  isStreamed: boolean,
): string[] {
  return levels.flatMap(({ files, outliers = [] }, level) => {
    if (outliers.length === 0) return [];
    const named = outliers
      .slice(0, MOST_NAMED)
      .map(
        ({ output, line, value, expected }) =>
          `${describeLine(files, line, output)} is ${short(value)} where about ${short(Number(expected.toPrecision(3)))} is expected`,
      );
    const more =
      outliers.length > MOST_NAMED
        ? `; and ${outliers.length - MOST_NAMED} more, which the summary lists`
        : "";
    const [count, list] = [counted(outliers.length, "number"), `${named.join("; ")}${more}`];
    return isStreamed && level === 0
      ? `The other rows contradict ${count} in a sample of the stream, which uses every row: ${list}. Mend the table, or read it whole so that all such numbers are set aside.`
      : `Set aside ${count} that the other rows contradict: ${list}. Check those runs. If they are sound, fit with outliers "keep".`;
  });
}

/** Warnings where the error at new points is large, or is not known. */
export function reliabilityWarnings(model: Assembly): string[] {
  const { how, outputs } = newPoints(model);
  const scores = Object.entries(outputs);
  const { isTelling, columns } = heldOutRows(model);
  // A table of one point has a warning of its own.
  if (!isTelling && columns.length > 0)
    return [`These rows cannot tell how well the model predicts new points. ${how}`];
  const poor = scores.filter(([, { nrmse }]) => nrmse !== null && nrmse > UNRELIABLE);
  if (poor.length === 0) return [];
  const worst = Math.max(...poor.map(([, { nrmse }]) => nrmse as number));
  return [
    `The model of ${listNames(poor.map(([name]) => name))} is unreliable: at new points its error may be ${Math.round(100 * worst)} % of the output's standard deviation. Add rows, and check that no input is missing.`,
  ];
}
