import type { OpenStudy } from "../design/study.js";
import { runStudyFile } from "../node/study/run.js";
import type { StudyFile } from "../node/study/study-file.js";
import { appraise, studyReport } from "../report/study.js";
import { count } from "../report/text.js";
import { interruptibly } from "./interrupt.js";
import { save } from "./output-file.js";
import { withProgress } from "./progress.js";
import { tell, warn } from "./terminal.js";
import { printable, textTable } from "./text.js";

const shown = (value: number): string => String(Number(value.toPrecision(6)));

/** Runs the study under a progress line. Ctrl-C ends its jobs, and is then raised again. */
export function search(file: StudyFile): Promise<OpenStudy> {
  const run = (signal: AbortSignal): Promise<OpenStudy> =>
    withProgress((onProgress) =>
      runStudyFile(file, {
        signal,
        onWarning: warn,
        onChange: (study) =>
          onProgress({
            fraction: Math.min(1, study.cost / file.problem.settings.budget),
            stage: describeProgress(study),
          }),
      }),
    );
  return interruptibly(run, () =>
    tell(`Stopped. The same command resumes from ${file.paths.journal}.`),
  );
}

function describeProgress({ problem, best, history, pending }: OpenStudy): string {
  const failed = history.filter(({ outputs }) => !outputs).length;
  return [
    best && `best ${shown(appraise(problem, best).value)}`,
    `${history.length} done`,
    failed > 0 && `${failed} failed`,
    `${pending.length} pending`,
  ]
    .filter(Boolean)
    .join(", ");
}

export function describeStudy({ problem, best, nearest, history, cost }: OpenStudy): string[] {
  const { settings, costs, goal } = problem;
  const failed = history.filter(({ outputs }) => !outputs).length;
  const levels = costs.map(
    (_, level) => `${history.filter((one) => one.level === level).length} at level ${level}`,
  );
  const spent = `${count(history.length, "evaluation")}${costs.length > 1 ? ` (${levels.join(", ")})` : ""}${failed > 0 ? `, of which ${failed} failed` : ""}. Cost ${shown(cost)} of ${settings.budget}.`;
  const lines = (design: Readonly<Record<string, number>>): string[] =>
    textTable(
      Object.entries(design).map(([name, value]) => [`  ${name}`, shown(value)]),
      "left",
    );
  if (nearest)
    return [
      "No feasible design. The nearest:",
      ...lines(nearest.design),
      ...nearest.broken.map(
        ({ constraint, by }) =>
          `It breaks ${printable(constraint)}${Number.isNaN(by) ? ", which has no value there" : ` by ${shown(by)}`}.`,
      ),
      spent,
    ];
  if (!best || !goal.objective) return [spent];
  return [
    `Best design: ${printable(goal.objective.text)} = ${shown(appraise(problem, best).value)}`,
    ...lines(best),
    spent,
  ];
}

/** Writes the model and the report. Either may fail with only a warning: the journal has every result. */
export async function saveProducts({ name, paths }: StudyFile, study: OpenStudy): Promise<void> {
  const excuse = (what: string) => (error: Error) => {
    warn(`The ${what} was not written: ${error.message}`);
    return undefined;
  };
  const write = async (path: string, text: string): Promise<void> => {
    await save(path, [text]);
    tell(`Wrote ${path}`);
  };
  const model = await study.model().catch(excuse("model"));
  if (model) await write(paths.model, `${JSON.stringify(model)}\n`).catch(excuse("model"));
  await withProgress((onProgress) =>
    studyReport(study, model, { title: `Design study: ${name}`, onProgress }),
  )
    .then((page) => write(paths.report, page))
    .catch(excuse("report"));
}
