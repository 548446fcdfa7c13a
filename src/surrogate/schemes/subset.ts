import { freeIndices } from "../../gp/hyperparameters.js";
import {
  type Observations,
  runCount,
  sampleObservations,
  selectRuns,
  sitesFor,
} from "../../gp/observations.js";
import { forEach, stretch, type Work } from "../../gp/work.js";
import { Random } from "../../linalg/index.js";
import { subsetPosterior } from "../../sparse/subset/posterior.js";
import { SELECT } from "../../sparse/subset/selectors.js";
import type { PartRecord } from "../record.js";
import { inferExactly } from "../training/exact-part.js";
import { logStretch } from "../training/forms.js";
import { PLENTY } from "../training/hypothesis.js";
import { stoppingFor } from "../training/refine.js";
import { climb, ranked } from "../training/search.js";
import { type Candidate, type Hypothesis, settingOf, type Task } from "../training/task.js";
import { EXACT } from "./exact.js";
import { type Inferred, type Scheme, unsuited } from "./scheme.js";

/** Observations in a subset whose size is not given, and the most in any. */
const SITES = { usual: 1000, most: 12_000 };
/** The selectors look at this many observations, or four times the subset's. */
const POOL = 4096;

function rowsWanted({ settings: { inducing }, data }: Task): number {
  const wanted =
    typeof inducing === "number" ? inducing : Math.ceil(SITES.usual / sitesFor(data, 1));
  return Math.min(wanted, runCount(data));
}

function choose(task: Task, { family }: Hypothesis, best: Candidate): Observations {
  const { data, settings } = task;
  const count = rowsWanted(task);
  if (count === runCount(data)) return data;
  const random = new Random(settings.seed + 3);
  const pool = sampleObservations(data, Math.max(POOL, sitesFor(data, 4 * count)), random);
  // Where rows are seen with their noise, the largest variance is the largest fall in entropy.
  const select = SELECT[settings.selector === "greedy" ? "entropy" : settings.selector];
  const lengthScales = best.x.subarray(1, 1 + task.inputs.length).map(Math.exp);
  return selectRuns(
    pool,
    select({ prior: family.at(settingOf(best)), data: pool, count, lengthScales, random }).sort(),
  );
}

function* infer(task: Task, given: Hypothesis, candidates: readonly Candidate[]): Work<Inferred> {
  yield 0;
  const data = choose(task, given, candidates[0]);
  const own = { ...task, data };
  const trained = freeIndices(given.space(candidates[0].kernel)).length;
  // Rows that were chosen for their values are no sample, and would pass for far noisier data.
  const isSample = !["information", "pursuit"].includes(task.settings.selector);
  const hypothesis =
    data === task.data
      ? given
      : { ...given, scarce: isSample && runCount(data) < PLENTY * trained };
  const retrained = isSample
    ? ranked(
        yield* stretch(
          0.2,
          0.8,
          forEach(hypothesis.scarce ? candidates : candidates.slice(0, 1), ({ kernel, x }) =>
            climb(hypothesis, { kernel, x }, data, stoppingFor(own, data)),
          ),
        ),
      )
    : candidates;
  const { score, ...inferred } = yield* stretch(0.8, 1, inferExactly(own, hypothesis, retrained));
  // A part's likelihood is taken to the user's units as if it were of all the rows.
  const logLikelihood = score.logLikelihood + logStretch(task, task.data) - logStretch(task, data);
  return { ...inferred, score: { ...score, logLikelihood }, data, trainedOn: retrained[0].rows };
}

export const SUBSET: Record<"subset", Scheme> = {
  subset: {
    takes: ["gradients", "coupling", "lowerLevel"],
    options: ["inducing", "selector"],
    prepare(task) {
      const sites = Math.round(sitesFor(task.data, rowsWanted(task)));
      if (sites <= SITES.most) return task;
      throw unsuited(
        task,
        `takes ${SITES.most} observations, and these rows have ${sites}`,
        "Ask for fewer rows, or use vfe.",
      );
    },
    infer,
    posterior(record, family) {
      const { data } = record as Required<PartRecord>;
      return subsetPosterior(EXACT.exact.posterior({ ...record, sample: data }, family), data);
    },
    describe: ({ data }) => ({ inducing: data && runCount(data) }),
  },
};
