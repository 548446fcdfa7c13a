import { rootMeanSquare, standardDeviation } from "../../linalg/index.js";
import { type Scores, score } from "../../model/validation/scoring.js";
import { listNames } from "../../table/names.js";
import { slopeName } from "../../table/spelling.js";
import { gradientFigure, slopeAssessment } from "../figures/derivatives.js";
import type { Findings } from "../findings.js";
import { badge, folded, type Html, html, plots } from "../html.js";
import { figures, percent } from "../text.js";
import { type Badge, grade, type Judgement } from "../verdict.js";

/** How one derivative fared. */
interface SlopeFinding extends Badge {
  readonly name: string;
  readonly level: number;
  readonly scores: Scores;
}

/** A derivative that hardly varies is graded against this share of its root mean square instead. */
const LEAST_SPREAD = 0.1;

function slopeFindings({ model, test }: Findings, output: string): SlopeFinding[] {
  const assessment = slopeAssessment(model, { output, test });
  if (!assessment) return [];
  return assessment.columns.map(({ derivative, truth, errors, sd }) => {
    const spread = Math.max(standardDeviation(truth), LEAST_SPREAD * rootMeanSquare(truth));
    const scores = score(errors, sd, spread);
    const name = slopeName(output, model.inputs[derivative]);
    return { name, level: assessment.level, scores, ...grade(scores) };
  });
}

/** The verdict on an output's derivatives, which is that on the worst of them. */
export function judgeSlopes(findings: Findings, output: string): Judgement | undefined {
  const ranked = slopeFindings(findings, output)
    .filter(({ tone }) => tone !== "unknown")
    .sort((a, b) => Number(b.scores.nrmse) - Number(a.scores.nrmse));
  if (ranked.length === 0) return undefined;
  const [{ name, word, tone, scores, level }] = ranked;
  const alike = ranked.filter((other) => other.word === word).map((other) => other.name);
  const isAll = tone === "good" || alike.length === ranked.length;
  const where = level < findings.model.summary.levels.length - 1 ? ` at level ${level}` : "";
  const others = isAll || alike.length === 1 ? "" : ` Also ${word}: ${listNames(alike.slice(1))}.`;
  return {
    word: `${isAll ? "" : `${alike.length} of ${ranked.length} `}derivatives ${word}`,
    tone,
    sentence: `The worst derivative${where} is ${name}, with an RMS error of ${percent(Number(scores.nrmse))} of its spread.${others}`,
  };
}

export function derivativeSection(findings: Findings): Html | undefined {
  const { model, featured, test } = findings;
  const shown = featured.filter((output) => slopeAssessment(model, { output, test }));
  if (shown.length === 0) return undefined;
  const rows = shown
    .flatMap((output) => slopeFindings(findings, output))
    .map((found) => [
      found.name,
      badge(found),
      found.level,
      found.scores.count.toLocaleString("en"),
      figures(found.scores.rmse),
      found.scores.nrmse === null ? "" : percent(found.scores.nrmse),
      percent(found.scores.coverage95),
    ]);
  const header = [
    "Derivative",
    "Verdict",
    "Level",
    "Rows",
    "RMS error",
    "Of its spread",
    "Coverage",
  ];
  return html`<p class="note">Each derivative is predicted without its row: it is a test row, or else is held out whole.</p>
${plots(shown.map((output) => gradientFigure(model, { output, test })))}
${folded("Each derivative", header, rows, 2)}`;
}
