import { indexOf, indicesOf } from "../../gp/covariance-model.js";
import type { Prior } from "../../gp/inference.js";
import { type Observations, sampleObservations } from "../../gp/observations.js";
import { gridSites, type Sites, selectSites } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import { matrix, Random, rootMeanSquare, row, take } from "../../linalg/index.js";
import { freeIndices } from "../../training/hyperparameters.js";
import {
  type InferenceMethod,
  oneSetting,
  type Trained,
  tooManyInducing,
  unsuited,
} from "../../training/method.js";
import type { PriorFamily, Problem } from "../../training/problem.js";
import { BUDGET } from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import { whole } from "../../training/saved.js";
import type { Optimum } from "../../training/search.js";
import { featureModel, storedWeights, storeWeights } from "./features.js";
import { HealedPosterior } from "./healed.js";
import { KernelBasis, LEAST_SEARCH_NOISE, type Relevance, trainRelevance } from "./relevance.js";

/** Optimum centres: as many as keep rows times their square within the budget, between these limits. */
const CANDIDATES = { fewest: 400, most: 1000 };
/** The most relevance vectors unasked, and when asked. */
const MOST = { usual: 500, asked: 2000 };
/** Each width of the basis functions that is tried is this share of the one before. */
const NARROWER = 0.7;
const WIDTHS = 8;
/** Functions that are wider than this along every scaled input are all but collinear, so none such is tried. */
const WIDEST = 4;
/** Rows on which widths are compared, and the candidates among them. */
const TRIAL = { rows: 800, candidates: 400 };
/** Rows that the model keeps, to heal its variance. */
const HEALING_ROWS = 2000;

/** The basis functions are the kernel with unit variance. */
function unitPrior(family: PriorFamily, { kernel, parameters }: Setting): Prior {
  return family.at({
    kernel,
    parameters: parameters.with(indexOf(family.parameters(kernel), "variance"), 0),
  });
}

/** Up to `count` of the rows, at random and at different points. */
function distinctSites({ sites }: Observations, count: number, random: Random): Sites {
  const chosen = new Map<string, number>();
  for (const i of random.choose(sites.count, sites.count)) {
    if (chosen.size === count) break;
    chosen.set(row(sites.points, sites.point[i]).join(), i);
  }
  return selectSites(sites, Int32Array.from(chosen.values()).sort());
}

function* train(problem: Problem, [best]: readonly Optimum[]): Work<Trained> {
  const { data, settings } = problem;
  const { kernel, parameters: trained } = best;
  const space = problem.space(kernel);
  const random = new Random(settings.seed + 6);
  const asked = typeof settings.inducing === "number" ? settings.inducing : undefined;
  const [at, variance] = [indexOf(space, "noise"), indexOf(space, "variance")];
  const lengths = indicesOf(space, "length");
  const within = (i: number, value: number): number =>
    Math.min(space[i].upper, Math.max(space[i].lower, value));
  const least = within(at, Math.log(LEAST_SEARCH_NOISE));
  const start = trained.with(at, Math.max(least, trained[at]));

  const excess = Math.max(0, Math.min(...take(start, lengths)) - Math.log(WIDEST));
  const narrowed = (steps: number): Float64Array =>
    start.map((value, i) =>
      lengths.includes(i) ? within(i, value - excess + steps * Math.log(NARROWER)) : value,
    );
  const trainAt = (steps: number, rows: Observations, candidates: Sites): Work<Relevance> =>
    trainRelevance(
      {
        prior: unitPrior(problem.family, { kernel, parameters: narrowed(steps) }),
        candidates,
        most: Math.min(candidates.count, asked ?? MOST.usual),
        noise: { lower: Math.exp(least), upper: Math.exp(space[at].upper) },
      },
      rows,
    );

  // A sum of kernels is smoother than the process with that kernel, so it needs narrower ones.
  const rows = sampleObservations(data, TRIAL.rows, random);
  const centres = distinctSites(rows, TRIAL.candidates, random);
  const widths = freeIndices(space).some((i) => lengths.includes(i)) ? WIDTHS : 0;
  let chosen = { steps: 0, evidence: Number.NEGATIVE_INFINITY };
  for (let steps = 0; steps < widths && steps <= chosen.steps + 2; steps++) {
    const { evidence } = (yield* trainAt(steps, rows, centres)).score;
    if (evidence > chosen.evidence + 1) chosen = { steps, evidence };
  }

  const affordable = Math.floor(Math.sqrt(BUDGET / data.sites.count));
  const count = Math.max(
    Math.min(CANDIDATES.most, Math.max(CANDIDATES.fewest, affordable)),
    Math.ceil(1.5 * (asked ?? 0)),
  );
  const { basis, noise, weights, score } = yield* trainAt(
    chosen.steps,
    data,
    distinctSites(data, count, random),
  );
  const parameters = narrowed(chosen.steps)
    .with(variance, within(variance, 2 * Math.log(rootMeanSquare(data.values))))
    .with(at, within(at, Math.log(noise)));
  return {
    ...oneSetting({ kernel, parameters }, score),
    sample: sampleObservations(data, HEALING_ROWS, random),
    state: {
      centres: basis.centres.points.data,
      deviations: basis.deviations,
      ...storeWeights(weights),
    },
  };
}

export const RVM: InferenceMethod = {
  takes: ["inducing"],
  refusal(dataset, size) {
    if (size.inducing <= MOST.asked) return undefined;
    const reason = `keeps at most ${MOST.asked} relevance vectors, and "inducing" allows ${dataset.settings.inducing}`;
    return tooManyInducing(size) ?? unsuited(dataset, reason, "Allow fewer, or use vfe.");
  },
  train,
  restore(saved, family) {
    const { best, sample, counts, state } = whole(saved);
    const prior = unitPrior(family, best);
    const points = matrix(state.deviations.length, sample.sites.points.cols, state.centres);
    const centres = gridSites(points, family.inducingOutputs);
    return new HealedPosterior(
      featureModel(prior, new KernelBasis(prior.covariance, centres, state.deviations)),
      storedWeights(state),
      {
        kernel: prior.covariance,
        variance: Math.exp(best.parameters[indexOf(family.parameters(best.kernel), "variance")]),
        rows: sample,
        weight: counts[0] / sample.sites.count,
      },
    );
  },
  describe: (saved) => ({ inducing: whole(saved).state.deviations.length }),
};
