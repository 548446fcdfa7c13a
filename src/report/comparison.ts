import type { Comparison } from "../fit/compare/plan.js";
import { type Ranking, sharedWarnings } from "../fit/compare/ranking.js";
import { scoreTables } from "../fit/compare/score-tables.js";
import {
  calibrationCurves,
  coverageByMethod,
  errorAgainstTime,
  errorByMethod,
} from "./figures/comparison.js";
import { type Html, html, plot, plots, table } from "./html.js";
import { page } from "./page.js";
import { count, figures } from "./text.js";

function scoresSection(ranking: Ranking): Html {
  const [overall, ...each] = scoreTables(ranking.ranked, figures);
  const warnings = sharedWarnings(ranking);
  return html`<p class="note">Best first. NRMSE is the RMSE over the standard deviation of the true values. Coverage is the share of them inside their 95&nbsp;% intervals. NLPD is the mean negative log predictive density: lower is better. Size counts a method's basis, experts or neighbours.</p>
<h3>${overall.title}</h3>${table(overall.header, overall.rows)}
${each.map(({ title, header, rows }) => html`<details><summary>${title}</summary>${table(header, rows)}</details>`)}
${warnings.length > 0 && html`<div class="warnings"><h3>Warnings</h3><ul>${warnings.map((warning) => html`<li>${warning}</li>`)}</ul></div>`}`;
}

/** One self-contained HTML page that sets methods side by side. */
export function comparisonReport(
  { holdout, lower }: Comparison,
  ranking: Ranking,
): Promise<string> {
  const { ranked, failed } = ranking;
  const names = Object.keys(ranked[0].outputs);
  const hasErrors = ranked.some(({ nrmse }) => nrmse);
  const levels =
    lower.length > 0 ? " The method is level 0's, and the scores are the top level's." : "";
  const means = names.length > 1 && "Each score is a mean over the outputs. ";
  const reasons = failed.map(({ method, status, reason }) => [method, status, reason]);
  return page(
    `${count(ranked.length, "method")} on ${names.length <= 6 ? names.join(", ") : count(names.length, "output")}`,
    holdout.description + levels,
    [
      [
        "cost",
        "Error and time",
        hasErrors &&
          html`<p class="note">${means}Lower and further left is better. The dashed line joins the methods that no other beats on both counts.</p>${plot(errorAgainstTime(ranked))}`,
      ],
      [
        "accuracy",
        "Error and calibration",
        html`<p class="note">${means}The grey bands show how far honest intervals could stray by chance on ${count(holdout.scored, "row")}.</p>
${plots([...(hasErrors ? [errorByMethod(ranked)] : []), coverageByMethod(ranked, holdout.scored)])}${plot(calibrationCurves(ranked, holdout.scored))}`,
      ],
      ["scores", "Scores", scoresSection(ranking)],
      [
        "failed",
        "Not compared",
        failed.length > 0 && table(["method", "status", "reason"], reasons, 3),
      ],
    ],
  );
}
