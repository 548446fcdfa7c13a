import type { Nearest } from "../design/best.js";
import { judge, tablesOf } from "../design/evidence.js";
import { isFeasible } from "../design/goal.js";
import { type Problem, poseProblem } from "../design/problem.js";
import type { OpenStudy } from "../design/study.js";
import { STUDY, type StudyOptions } from "../design/study-options.js";
import type { Evaluation } from "../design/trials.js";
import { acceptFault } from "../errors.js";
import { VALUE } from "../gp/sites.js";
import type { Model } from "../model/model-types.js";
import { readOptions } from "../options.js";
import { axis, type Figure, figure, levelColour, PALETTE } from "./figure.js";
import { type Html, html, plot, table } from "./html.js";
import { modelReport, page, type ReportOptions, type Section } from "./page.js";
import { count, figures } from "./text.js";

const FAILURES_SHOWN = 20;

/** An evaluation, with the cost up to and including it. The value is the objective as the user wrote it. */
interface Step {
  readonly evaluation: Evaluation;
  readonly spent: number;
  readonly value: number;
  readonly feasible: boolean;
}

/** The objective as the user wrote it, and whether the constraints hold, for some variables and outputs. */
export function appraise(
  { box, goal, settings }: Problem,
  named: Readonly<Record<string, number>>,
): { value: number; feasible: boolean } {
  const values = Float64Array.from([...box.names, ...settings.outputs], (name) => named[name]);
  const lowered = goal.objective?.field(values, VALUE) ?? Number.NaN;
  return {
    value: settings.maximize === undefined ? lowered : -lowered,
    feasible: isFeasible(goal.constraints, values),
  };
}

/**
 * Each evaluation's objective against the cost so far, by level, with the best feasible one as a line
 * and failures marked along the top.
 *
 * @example
 * const figure = await convergenceFigure(await optimize(options), options);
 */
export async function convergenceFigure(
  { history }: { readonly history: readonly Evaluation[] },
  options: StudyOptions,
): Promise<Figure> {
  const known = Object.entries(options ?? {}).filter(([key]) => Object.hasOwn(STUDY.shape, key));
  const levels = options.levels?.map(({ cost, table }) => ({ cost, table }));
  const settings = readOptions(STUDY, { ...Object.fromEntries(known), levels });
  return drawConvergence(await poseProblem(settings, acceptFault), history);
}

function drawConvergence(problem: Problem, history: readonly Evaluation[]): Figure {
  const { costs, goal, settings } = problem;
  let spent = 0;
  const steps = history.map((evaluation): Step => {
    spent += costs[evaluation.level] ?? 1;
    const named = { ...evaluation.outputs, ...evaluation.design };
    return { evaluation, spent, ...appraise(problem, named) };
  });
  const markers = (name: string, shown: readonly Step[], marker: object, more = {}) => ({
    type: "scatter",
    mode: "markers",
    name,
    showlegend: true,
    x: shown.map((step) => step.spent),
    y: shown.map((step) => step.value),
    text: shown.map(({ evaluation }) => `evaluation ${evaluation.id}`),
    hovertemplate: "%{text}<br>%{y:.6~g}<extra></extra>",
    marker,
    ...more,
  });
  const traces = costs.flatMap((_, level) => {
    const own = steps.filter(({ evaluation }) => evaluation.level === level);
    const valued = own.filter((step) => step.evaluation.outputs && Number.isFinite(step.value));
    const failed = own.filter(({ evaluation }) => !evaluation.outputs);
    const name = costs.length > 1 ? `level ${level}` : "evaluations";
    const style = { color: levelColour(level, costs.length), size: 7 };
    const [inside, outside] = [true, false].map((is) => valued.filter((s) => s.feasible === is));
    return [
      markers(name, inside, style),
      markers(`${name}, infeasible`, outside, { ...style, symbol: "circle-open" }),
      markers(
        `${name}, failed`,
        failed,
        { ...style, symbol: "x" },
        { y: failed.map(() => 0), yaxis: "y2", hovertemplate: "%{text} failed<extra></extra>" },
      ),
    ].filter(({ x }) => x.length > 0);
  });
  const best = {
    type: "scatter",
    mode: "lines",
    name: "best so far",
    showlegend: true,
    hoverinfo: "skip",
    line: { color: PALETTE.ink, width: 1.5, shape: "hv" },
    ...bestSoFar(problem, steps),
  };
  const hasFailures = history.some(({ outputs }) => !outputs);
  const objective = goal.objective?.text ?? "no objective";
  return figure(
    `${settings.maximize === undefined ? "Minimising" : "Maximising"} ${objective}`,
    [best, ...traces],
    {
      height: 420,
      xaxis: axis("cost", { rangemode: "tozero" }),
      yaxis: axis(objective, { domain: [0, hasFailures ? 0.92 : 1] }),
      ...(hasFailures && {
        yaxis2: { domain: [0.94, 1], tickvals: [0], ticktext: ["failed"], zeroline: false },
      }),
    },
  );
}

/** It starts from the best earlier run of the top level, if there is one. */
function bestSoFar(problem: Problem, steps: readonly Step[]): { x: number[]; y: number[] } {
  const top = problem.costs.length - 1;
  const sign = problem.settings.maximize === undefined ? 1 : -1;
  const earlier = judge(problem, tablesOf(problem, [])[top]).map(({ feasible, objective }) => ({
    spent: 0,
    value: sign * objective,
    feasible,
  }));
  const own = steps.filter(({ evaluation }) => evaluation.level === top && evaluation.outputs);
  const [x, y]: number[][] = [[], []];
  for (const { spent, value, feasible } of [...earlier, ...own]) {
    if (!feasible || !Number.isFinite(value) || sign * value >= sign * y[y.length - 1]) continue;
    x.push(spent);
    y.push(value);
  }
  const last = steps.at(-1);
  return last && y.length > 0 ? { x: [...x, last.spent], y: [...y, y[y.length - 1]] } : { x, y };
}

function designTable({ settings: { variables } }: Problem, design: Record<string, number>): Html {
  const rows = Object.entries(design).map(([name, value]) => [
    name,
    Object.hasOwn(variables, name)
      ? `variable, ${variables[name].map((end) => figures(end, 6)).join(" to ")}`
      : "output",
    figures(value, 6),
  ]);
  return table(["Name", "Role", "Value"], rows, 2);
}

function bestSection({ problem, best }: OpenStudy): Html {
  if (!best) return html`<p class="warnings">No evaluation of the top level was feasible.</p>`;
  const { minimize, maximize, constraints = [] } = problem.settings;
  return html`<p><strong>${minimize ?? maximize} = ${figures(appraise(problem, best).value, 6)}</strong>, as run at the top level${constraints.length > 0 && `, with ${constraints.join(" and ")}`}.</p>${designTable(problem, best)}`;
}

function nearestSection(problem: Problem, { design, broken }: Nearest): Html {
  const rows = broken.map(({ constraint, by }) => [
    constraint,
    Number.isNaN(by) ? "no value" : figures(by, 6),
  ]);
  return html`<p class="warnings">No evaluation of the top level was feasible. This one came nearest.</p>${table(["It breaks", "By"], rows)}${designTable(problem, design)}`;
}

function searchSection({ problem, history }: OpenStudy): Html {
  const levels = problem.costs.map((cost, level) => {
    const own = history.filter((one) => one.level === level);
    const earlier = problem.seeds[level]?.[problem.box.names[0]].length ?? 0;
    const failed = own.filter(({ outputs }) => !outputs).length;
    return [level, earlier, own.length, failed, figures(own.length * (cost ?? 0), 6)];
  });
  const failures = history.filter(({ outputs }) => !outputs);
  const reasons = failures
    .slice(0, FAILURES_SHOWN)
    .map(
      ({ id, level, failure }) =>
        html`<p>Evaluation ${id}, level ${level}</p><pre>${failure}</pre>`,
    );
  const more = failures.length > FAILURES_SHOWN && `: the first ${FAILURES_SHOWN}`;
  return html`${problem.goal.objective && plot(drawConvergence(problem, history))}
${table(["Level", "Earlier runs", "Evaluations", "Failed", "Cost"], levels)}
${failures.length > 0 && html`<details><summary>${count(failures.length, "failure")}${more}</summary>${reasons}</details>`}`;
}

/** A study's page, which leads its model's report if there is a model. */
export function studyReport(
  study: OpenStudy,
  model: Model | undefined,
  options: ReportOptions & { readonly title: string },
): Promise<string> {
  const { problem, nearest } = study;
  const sections: Section[] = [
    nearest
      ? ["best", "Nearest design", nearestSection(problem, nearest)]
      : ["best", "Best design", problem.goal.objective && bestSection(study)],
    ["search", "Search", searchSection(study)],
  ];
  return model
    ? modelReport(model, options, sections)
    : page(options.title, `${count(study.history.length, "evaluation")}.`, sections);
}
