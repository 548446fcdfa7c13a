import { sampleObservations, sitesFor } from "../../gp/observations.js";
import { stretch, type Work } from "../../gp/work.js";
import { Random } from "../../linalg/index.js";
import { RULES } from "../../sparse/rules.js";
import { rowValues } from "../observe.js";
import type { PartRecord } from "../record.js";
import { chooseHypothesis } from "./choose.js";
import { findDoubts } from "./doubts.js";
import { inferExactly } from "./exact-part.js";
import { inForm, logStretch } from "./forms.js";
import { settleGradients } from "./gradients.js";
import { updateRho } from "./hypothesis.js";
import { refine } from "./refine.js";
import { pilotOf } from "./search.js";
import { inferSparsely } from "./sparse-part.js";
import { settingOf, type Task } from "./task.js";

/** Sites that a sparse part keeps, for leave-one-out, and the fewest points. */
const KEPT = { sites: 500, points: 100 };

/** Fits some outputs at one level. */
export function* fitPart(given: Task): Work<PartRecord> {
  const doubts = yield* stretch(0, 0.05, findDoubts(given));
  const first = inForm(given, doubts);
  const split = pilotOf(first) === first.data ? 0.7 : 0.2;
  const middle = first.slopes.length > 0 ? 0.6 * split : split;
  const chosen = yield* stretch(0.05, middle, chooseHypothesis(first, pilotOf(first)));
  const { task, trial } = yield* stretch(
    middle,
    split,
    settleGradients({ task: first, trial: chosen }),
  );
  const { method, settings, slopes, form } = task;

  const [data, pilot] = [task.data, pilotOf(task)];
  const candidates = yield* stretch(
    split,
    0.5 + split / 2,
    refine(task, trial.hypothesis, pilot, trial.found),
  );
  const best = settingOf(candidates[0]);
  const { hypothesis } = updateRho(task, trial.hypothesis, best, pilot);
  const inference =
    method === "exact"
      ? inferExactly(task, hypothesis, candidates)
      : inferSparsely(task, hypothesis, RULES[method], best);
  const inferred = yield* stretch(0.5 + split / 2, 1, inference);

  const counts = task.outputs.map((output) => rowValues(data, output).length);
  const keptSites = Math.max(KEPT.sites, sitesFor(data, KEPT.points));
  const extra = task.outputs.map(
    (output, k) => data.sites.output.filter((own) => own === output).length - counts[k],
  );
  return {
    ...inferred,
    score: {
      ...inferred.score,
      logLikelihood: inferred.score.logLikelihood - logStretch(task, data),
    },
    plans: hypothesis.plans,
    method,
    counts,
    sample:
      method === "exact"
        ? data
        : sampleObservations(data, keptSites, new Random(settings.seed + 4)),
    ...((given.slopes.length > 0 || extra.some((count) => count > 0)) && {
      gradients: { form, level: task.table.level, counts: extra, slopes, doubts },
    }),
  };
}
