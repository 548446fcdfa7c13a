import { sampleObservations, sitesFor } from "../../gp/observations.js";
import { stretch, type Work } from "../../gp/work.js";
import { Random } from "../../linalg/index.js";
import { RULES } from "../../sparse/rules.js";
import { rowValues } from "../observe.js";
import type { Doubt, PartRecord } from "../record.js";
import { inferExactly } from "./exact-part.js";
import { logStretch } from "./forms.js";
import type { Settled } from "./gradients.js";
import { updateRho } from "./hypothesis.js";
import { refine } from "./refine.js";
import { pilotOf } from "./search.js";
import { inferSparsely } from "./sparse-part.js";
import { settingOf } from "./task.js";

/** Sites that a sparse part keeps, for leave-one-out, and the fewest points. */
const KEPT = { sites: 500, points: 100 };

/** Trains settled outputs on all their data. `givenSlopes` says whether their table had derivatives. */
export function* finishPart(
  { task, trial }: Settled,
  doubts: readonly Doubt[],
  givenSlopes: boolean,
): Work<PartRecord> {
  const { method, settings, slopes, form, coupling } = task;
  const [data, pilot] = [task.data, pilotOf(task)];
  const candidates = yield* stretch(0, 0.4, refine(task, trial.hypothesis, pilot, trial.found));
  const best = settingOf(candidates[0]);
  const { hypothesis } = updateRho(task, trial.hypothesis, best, pilot);
  const inference =
    method === "exact"
      ? inferExactly(task, hypothesis, candidates)
      : inferSparsely(task, hypothesis, RULES[method], best);
  const inferred = yield* stretch(0.4, 1, inference);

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
    ...(coupling && { coupling }),
    sample:
      method === "exact"
        ? data
        : sampleObservations(data, keptSites, new Random(settings.seed + 4)),
    ...((givenSlopes || extra.some((count) => count > 0)) && {
      gradients: { form, level: task.table.level, counts: extra, slopes, doubts },
    }),
  };
}
