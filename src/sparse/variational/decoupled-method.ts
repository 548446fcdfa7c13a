import {
  type Observations,
  runCount,
  sampleObservations,
  selectObservations,
  sitesFor,
} from "../../gp/observations.js";
import { makeSites, type Sites, sitesWhere } from "../../gp/sites.js";
import type { Work } from "../../gp/work.js";
import { LEAST_JITTER, matrix, Random } from "../../linalg/index.js";
import { freeIndices } from "../../training/hyperparameters.js";
import {
  ANY_STRUCTURE,
  type InferenceMethod,
  oneSetting,
  type Trained,
} from "../../training/method.js";
import type { Evidence } from "../../training/objective.js";
import type { Problem } from "../../training/problem.js";
import { BUDGET } from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import { keptSize, whole } from "../../training/saved.js";
import { type Optimum, optimise } from "../../training/search.js";
import { chooseInducing } from "../inducing/choose.js";
import { leaveOutOfWeights } from "../inducing/leave-out.js";
import { onInducingPoints } from "../inducing/methods.js";
import { InducingPosterior } from "../inducing/posterior.js";
import { inducingModel } from "../inducing/projection.js";
import { RULES } from "../inducing/rules.js";
import { withResidualAsNoise } from "../inducing/training.js";
import {
  decoupledCost,
  decoupledGradient,
  decoupledModel,
  meanWeights,
  solveDecoupled,
} from "./decoupled.js";
import { furtherSites, meanBasis } from "./mean-basis.js";
import type { Sketch } from "./mean-solve.js";
import { DecoupledPosterior } from "./posterior.js";

/** Sites from which both bases are chosen, and which precondition the search for the mean. */
const SKETCH = 8192;
/** Fewer evaluations than this would gain too little to be worth starting. */
const FEWEST_EVALUATIONS = 12;

/** The size of the mean's basis: four times the covariance's, or less once that is large. */
function meanSize(inducing: number): number {
  return Math.min(4 * inducing, Math.max(2048, 2 * inducing), 6000);
}

function* train(problem: Problem, [best]: readonly Optimum[]): Work<Trained> {
  const { data, settings } = problem;
  yield;
  const random = new Random(settings.seed + 6);
  const asked = typeof settings.inducing === "number" ? settings.inducing : 0;
  const size = Math.max(SKETCH, 3 * meanSize(asked), sitesFor(data, 2 * asked));
  const sketched = sampleObservations(data, size, random);
  const sample = sampleObservations(sketched, keptSize(data), random);
  const sketch = sketchOf(data, sketched, sample);

  const prior = problem.family.at(best);
  // The covariance needs no more points than a lower level gets, since the mean has its own.
  const sites = yield* chooseInducing(
    { ...problem, data: sketched, isTop: false, settings: { ...settings, trainInducing: false } },
    best,
  );
  yield;
  const wanted = meanSize(sites.count);
  const further = furtherSites(
    inducingModel(prior, RULES.vfe, sites),
    sampleObservations(sketched, Math.max(4096, 2 * wanted), random).sites,
    Math.max(0, wanted - sites.count),
  );
  const basis = meanBasis(sites, further);
  const start = withResidualAsNoise(problem, RULES.vfe, best, sites);
  const setting = yield* trainBound(problem, sketch, start, sites, basis);

  const model = decoupledModel(problem.family.at(setting), sites, basis);
  const { small, large, score } = yield* solveDecoupled(model, data, sketch);
  return {
    ...oneSetting(setting, score, model.large.jitter),
    trainedOn: setting === start ? 0 : runCount(data),
    sample,
    inducing: { sites, weights: small },
    state: {
      points: further.points.data,
      point: Float64Array.from(further.point),
      output: Float64Array.from(further.output),
      derivative: Float64Array.from(further.derivative),
      ...meanWeights(model.large, large.mean),
      heldOut: leaveOutOfWeights(model.large, large, sample).mean,
    },
  };
}

/** The kept rows count once each, so that leaving one out takes away just what it gave. */
function sketchOf(data: Observations, sketched: Observations, kept: Observations): Sketch {
  if (sketched === data) return [{ rows: data, weight: 1 }];
  const runs = new Set(kept.run);
  const others = sitesWhere(sketched.sites, (i) => !runs.has(sketched.run[i]));
  if (others.length === 0) return [{ rows: kept, weight: 1 }];
  const weight = (data.sites.count - kept.sites.count) / others.length;
  return [
    { rows: kept, weight: 1 },
    { rows: selectObservations(sketched, others), weight },
  ];
}

function* trainBound(
  problem: Problem,
  sketch: Sketch,
  start: Setting,
  sites: Sites,
  basis: Sites,
): Work<Setting> {
  const { data, family } = problem;
  const cost = decoupledCost(data, sketch, sites.count, basis.count);
  const evaluations = Math.min(100, (0.4 * BUDGET) / cost);
  if (evaluations < FEWEST_EVALUATIONS || freeIndices(problem.space(start.kernel)).length === 0)
    return start;
  const bound: Evidence = (setting) =>
    decoupledGradient(decoupledModel(family.at(setting), sites, basis, LEAST_JITTER), data, sketch);
  const { count } = data.sites;
  const tolerance = count <= 400 ? 1e-11 : 1e-4 * count;
  return yield* optimise(problem, start, bound, { evaluations, tolerance });
}

export const DECOUPLED: InferenceMethod = {
  ...onInducingPoints(RULES.vfe),
  takes: [...ANY_STRUCTURE, "inducing", "inducingTable", "selector"],
  isBound: true,
  train,
  restore(saved, family) {
    const { members, inducing, sample, state } = whole(saved);
    const [[setting], { sites, weights }] = [members, inducing];
    const { points, point, output, derivative, linear, kernels, heldOut } = state;
    const { cols } = sites.points;
    const further = makeSites(
      matrix(points.length / cols, cols, points),
      point,
      output,
      derivative,
    );
    return new DecoupledPosterior(
      new InducingPosterior(
        inducingModel(family.at(setting), RULES.vfe, sites, setting.jitter),
        weights,
      ),
      meanBasis(sites, { ...further, reportedAt: sample.sites.reportedAt }),
      { linear, kernels },
      { sample, mean: heldOut },
    );
  },
};
