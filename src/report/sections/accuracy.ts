import { range } from "../../linalg/index.js";
import { calibrationFigure, predictedFigure, residualFigure } from "../figures/accuracy.js";
import type { Finding, Findings } from "../findings.js";
import { type Html, html, plots, table } from "../html.js";
import type { Assessment } from "../subject.js";
import { inColumn } from "../text.js";
import { MOST_DRAWN } from "../thinning.js";

const WORST_ROWS = 5;

function worstRows(
  { name, compared: { truth, errors, sd, lines } }: Finding,
  assessment: Assessment,
): Html {
  const worst = range(0, errors.length)
    .sort((a, b) => Math.abs(errors[b]) - Math.abs(errors[a]))
    .subarray(0, WORST_ROWS);
  const shown = inColumn(Math.abs(errors[worst[0]]));
  const rows = Array.from(worst, (i) => [
    assessment.place(lines[i]),
    ...[truth[i], truth[i] + errors[i], -errors[i]].map(shown),
    inColumn(10)(-errors[i] / sd[i]),
  ]);
  return table(
    [`Worst rows of ${name}`, "True", "Predicted", "Difference", "In standard deviations"],
    rows,
  );
}

export function accuracySection({
  model,
  test,
  assessment,
  outputs,
  featured,
}: Findings): Html | undefined {
  if (!assessment) return undefined;
  const shown = featured.flatMap((name) => outputs.filter((output) => output.name === name));
  const isSampled =
    !test &&
    Object.values(model.summary.levels.at(-1)?.outputs ?? {}).some(({ inducing }) => inducing);
  const isThinned = shown.some(({ scores }) => scores.count > MOST_DRAWN);
  return html`<p class="note">${test ? "Each test row is predicted by the top level." : "Each row of the top level is predicted from all the others, with the hyperparameters held. A test table is a sterner check."}
${isSampled && "The level is sparse, so these rows are a stored sample of its table. "}
The grey band of the residuals should hold 95&nbsp;% of them. That of the calibration shows how far honest intervals could stray by chance.
${isThinned && "Large tables are thinned for drawing, keeping the largest errors; the scores use every row."}</p>
${shown.map((finding) => html`<div class="block">${plots([predictedFigure, residualFigure, calibrationFigure].map((draw) => draw(model, { output: finding.name, test })))}${worstRows(finding, assessment)}</div>`)}`;
}
