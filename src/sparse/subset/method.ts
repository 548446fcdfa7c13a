import {
  type Observations,
  runCount,
  sampleObservations,
  selectRuns,
  sitesFor,
} from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import { forEach } from "../../gp/work.js";
import { Random } from "../../linalg/index.js";
import { conditionExactly } from "../../training/averaging.js";
import { EXACT } from "../../training/exact-method.js";
import { freeIndices } from "../../training/hyperparameters.js";
import {
  ANY_STRUCTURE,
  type InferenceMethod,
  type Trained,
  tooManyInducing,
  unsuited,
} from "../../training/method.js";
import { logJacobian } from "../../training/observe.js";
import type { Problem } from "../../training/problem.js";
import { type Dataset, lengthsOf, PLENTY } from "../../training/problem.js";
import { stoppingFor } from "../../training/refine.js";
import { whole } from "../../training/saved.js";
import type { Optimum } from "../../training/search.js";
import { climb } from "../../training/search.js";
import { subsetPosterior } from "./posterior.js";
import { SELECT } from "./selectors.js";

/** Observations in a subset whose size is not given, and the most in any. */
const SITES = { usual: 1000, most: 12_000 };
/** The selectors look at this many observations, or four times the subset's. */
const POOL = 4096;

function rowsWanted({ settings: { inducing }, data }: Dataset): number {
  const wanted =
    typeof inducing === "number" ? inducing : Math.ceil(SITES.usual / sitesFor(data, 1));
  return Math.min(wanted, runCount(data));
}

function choose(problem: Problem, best: Optimum): Observations {
  const { data, settings, family } = problem;
  const count = rowsWanted(problem);
  if (count === runCount(data)) return data;
  const random = new Random(settings.seed + 3);
  const pool = sampleObservations(data, Math.max(POOL, sitesFor(data, 4 * count)), random);
  // Where rows are seen with their noise, the largest variance is the largest fall in entropy.
  const select = SELECT[settings.selector === "greedy" ? "entropy" : settings.selector];
  const lengthScales = lengthsOf(family, best);
  return selectRuns(
    pool,
    select({ prior: family.at(best), data: pool, count, lengthScales, random }).sort(),
  );
}

function* train(problem: Problem, optima: readonly Optimum[]): Work<Trained> {
  yield;
  const data = choose(problem, optima[0]);
  const free = freeIndices(problem.space(optima[0].kernel)).length;
  // Rows that were chosen for their values are no sample, and would pass for far noisier data.
  const isSample = !["information", "pursuit"].includes(problem.settings.selector);
  const scarce =
    data === problem.data ? problem.scarce : isSample && runCount(data) < PLENTY * free;
  const own = { ...problem, data, scarce };
  const starts = (scarce ? optima : optima.slice(0, 1)).map((from) => ({ ...from, history: [] }));
  const retrain = function* (start: Optimum): Work<Optimum> {
    return { ...(yield* climb(own, start, data, stoppingFor(own, data))), weight: start.weight };
  };
  const retrained = isSample ? yield* forEach(starts, retrain) : optima.slice(0, 1);
  const { score, posterior: _, ...trained } = yield* conditionExactly(own, retrained);
  // The caller takes the likelihood to the user's units as if it were of all the rows.
  const logLikelihood =
    score.logLikelihood + logJacobian(problem, problem.data) - logJacobian(problem, data);
  return { ...trained, score: { ...score, logLikelihood }, data, trainedOn: retrained[0].rows };
}

export const SUBSET: InferenceMethod = {
  takes: [...ANY_STRUCTURE, "inducing", "selector"],
  exports: true,
  refusal(dataset, size) {
    const sites = Math.round(sitesFor(dataset.data, rowsWanted(dataset)));
    const reason = `takes ${SITES.most} observations, and these rows have ${sites}`;
    return (
      tooManyInducing(size) ??
      (sites > SITES.most
        ? unsuited(dataset, reason, "Ask for fewer rows, or use vfe.")
        : undefined)
    );
  },
  train,
  restore(saved, family) {
    const { data } = whole(saved);
    return subsetPosterior(EXACT.restore({ ...saved, sample: data }, family), data);
  },
  describe: ({ data }) => ({ inducing: data && runCount(data) }),
};
