import { sampleObservations, sampleSites, selectObservations } from "../../gp/observations.js";
import { VALUE } from "../../gp/sites.js";
import { stretch, type Work } from "../../gp/work.js";
import { Random } from "../../linalg/index.js";
import { RULES } from "../../sparse/rules.js";
import type { Sample } from "../observe.js";
import type { PartRecord } from "../record.js";
import { chooseHypothesis } from "./choose.js";
import { inferExactly } from "./exact-part.js";
import { updateRho } from "./hypothesis.js";
import { refine } from "./refine.js";
import { inferSparsely } from "./sparse-part.js";
import type { Task } from "./task.js";
import { settingOf } from "./task.js";

/** Sites on which restarts and rival hypotheses are tried. */
const PILOT_SITES = 250;
/** Sites that a sparse part keeps, for leave-one-out. */
const KEPT_SITES = 500;

/** Fits some outputs at one level. */
export function* fitPart(task: Task): Work<PartRecord> {
  const { method, sample, settings } = task;
  const pilot = sampleObservations(sample.data, PILOT_SITES, new Random(settings.seed));
  const split = pilot === sample.data ? 0.7 : 0.15;
  const trial = yield* stretch(0, split, chooseHypothesis(task, pilot));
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

  const { sites } = sample.data;
  const scales = task.scales[task.scales.length - 1];
  const logUnits = sites.output.reduce((total, output, i) => {
    const axis = sites.derivative[i];
    return (
      total + Math.log(scales[output].scale / (axis === VALUE ? 1 : task.inputScales[axis].scale))
    );
  }, 0);
  return {
    ...inferred,
    score: { ...inferred.score, logLikelihood: inferred.score.logLikelihood - logUnits },
    plans: hypothesis.plans,
    method,
    counts: task.outputs.map(
      (output) =>
        sites.output.filter((own, i) => own === output && sites.derivative[i] === VALUE).length,
    ),
    sample: method === "exact" ? sample : thin(sample, new Random(settings.seed + 4)),
  };
}

function thin({ data, lines }: Sample, random: Random): Sample {
  const indices = sampleSites(data.sites, KEPT_SITES, random);
  const kept = selectObservations(data, indices);
  return {
    data: kept,
    lines: kept.sites.first.slice(0, -1).map((site) => lines[data.sites.point[indices[site]]]),
  };
}
