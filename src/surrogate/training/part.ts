import { freeIndices } from "../../gp/hyperparameters.js";
import { sampleObservations, sitesFor } from "../../gp/observations.js";
import { stretch, type Work } from "../../gp/work.js";
import { Random } from "../../linalg/index.js";
import type { Method } from "../method-names.js";
import { countObservations } from "../observe.js";
import type { Doubt, PartRecord } from "../record.js";
import { autoExperts } from "../schemes/experts/auto.js";
import { SCHEMES } from "../schemes/index.js";
import type { Inferred } from "../schemes/scheme.js";
import { logStretch } from "./forms.js";
import type { Settled } from "./gradients.js";
import { updateRho } from "./hypothesis.js";
import { refine } from "./refine.js";
import { pilotOf } from "./search.js";
import { type Hypothesis, settingOf, type Task } from "./task.js";

/** Sites that a part keeps unless its method says otherwise, for leave-one-out, and the fewest points. */
export const KEPT = { sites: 500, points: 100 };

/** Trains settled outputs on all their data. `givenSlopes` says whether their table had derivatives. */
export function* finishPart(
  { task, trial }: Settled,
  doubts: readonly Doubt[],
  givenSlopes: boolean,
): Work<PartRecord> {
  const pilot = pilotOf(task);
  const scheme = SCHEMES[task.method];
  const candidates = scheme.startsFromPilot
    ? trial.found
    : yield* stretch(0, 0.4, refine(task, trial.hypothesis, pilot, trial.found));
  const best = settingOf(candidates[0]);
  const { hypothesis } = updateRho(task, trial.hypothesis, best, pilot);
  const isTrained = freeIndices(hypothesis.space(best.kernel)).length > 0;
  const recordOf = (method: Method, { trainedOn = 0, ...inferred }: Inferred): PartRecord => ({
    ...partRecord({ ...task, method }, hypothesis, inferred, doubts, givenSlopes),
    ...(isTrained && { trainedOn: Math.max(trainedOn, candidates[0].rows) }),
  });
  const inferred = yield* stretch(0.4, 0.9, scheme.infer(task, hypothesis, candidates));
  const global = recordOf(task.method, inferred);
  const experts = yield* stretch(0.9, 1, autoExperts(task, hypothesis, candidates[0], global));
  return experts ? recordOf("moe", experts) : global;
}

function partRecord(
  task: Task,
  hypothesis: Hypothesis,
  inferred: Inferred,
  doubts: readonly Doubt[],
  givenSlopes: boolean,
): PartRecord {
  const { method, settings, slopes, form, coupling, data } = task;
  const { counts, extra } = countObservations(data, task.outputs);
  const keptSites = Math.max(KEPT.sites, sitesFor(data, KEPT.points));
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
    sample: inferred.sample ?? sampleObservations(data, keptSites, new Random(settings.seed + 4)),
    ...((givenSlopes || extra.some((count) => count > 0)) && {
      gradients: { form, level: task.table.level, counts: extra, slopes, doubts },
    }),
  };
}
