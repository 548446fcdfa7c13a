import { boundsOf, freeIndices, guarded, withPriors } from "../../../gp/hyperparameters.js";
import { maximise } from "../../../gp/lbfgs.js";
import {
  type Observations,
  runCount,
  sampleObservations,
  selectObservations,
  sitesFor,
} from "../../../gp/observations.js";
import { makeSites, type Sites, sitesWhere } from "../../../gp/sites.js";
import { stretch, type Work } from "../../../gp/work.js";
import { LEAST_JITTER, matrix, Random } from "../../../linalg/index.js";
import { leaveOutOfWeights } from "../../../sparse/inducing/leave-out.js";
import { InducingPosterior } from "../../../sparse/inducing/posterior.js";
import { inducingModel } from "../../../sparse/inducing/projection.js";
import { RULES } from "../../../sparse/inducing/rules.js";
import {
  decoupledCost,
  decoupledGradient,
  decoupledModel,
  meanWeights,
  solveDecoupled,
} from "../../../sparse/variational/decoupled.js";
import { furtherSites, meanBasis } from "../../../sparse/variational/mean-basis.js";
import type { Sketch } from "../../../sparse/variational/mean-solve.js";
import { DecoupledPosterior } from "../../../sparse/variational/posterior.js";
import type { PartRecord, Setting } from "../../record.js";
import { chooseInducing } from "../../training/inducing.js";
import { penaltyOf } from "../../training/objective.js";
import { withResidualAsNoise } from "../../training/sparse-part.js";
import { type Candidate, type Hypothesis, settingOf, type Task } from "../../training/task.js";
import { EVERYTHING, type Inferred, oneSetting, type Scheme } from "../scheme.js";

/** Sites from which both bases are chosen, and which precondition the search for the mean. */
const SKETCH = 8192;
/** Sites that are kept for leave-one-out, and the fewest points. */
const KEPT = { sites: 500, points: 100 };
/** Floating-point operations that training may spend, and the fewest evaluations worth starting. */
const BUDGET = 4e10;
const FEWEST_EVALUATIONS = 12;

/** The size of the mean's basis: four times the covariance's, or less once that is large. */
function meanSize(inducing: number): number {
  return Math.min(4 * inducing, Math.max(2048, 2 * inducing), 6000);
}

function* infer(task: Task, hypothesis: Hypothesis, [best]: readonly Candidate[]): Work<Inferred> {
  const { data, settings } = task;
  yield 0;
  const random = new Random(settings.seed + 6);
  const asked = typeof settings.inducing === "number" ? settings.inducing : 0;
  const size = Math.max(SKETCH, 3 * meanSize(asked), sitesFor(data, 2 * asked));
  const sketched = sampleObservations(data, size, random);
  const sample = sampleObservations(
    sketched,
    Math.max(KEPT.sites, sitesFor(data, KEPT.points)),
    random,
  );
  const sketch = sketchOf(data, sketched, sample);

  const trained = settingOf(best);
  const prior = hypothesis.family.at(trained);
  // The covariance needs no more points than a lower level gets, since the mean has its own.
  const sites = chooseInducing(
    { ...task, data: sketched, isTop: false, settings: { ...settings, trainInducing: false } },
    prior,
    trained,
  );
  yield 0.05;
  const wanted = meanSize(sites.count);
  const further = furtherSites(
    inducingModel(prior, RULES.vfe, sites),
    sampleObservations(sketched, Math.max(4096, 2 * wanted), random).sites,
    Math.max(0, wanted - sites.count),
  );
  const basis = meanBasis(sites, further);
  const start = withResidualAsNoise(task, hypothesis, RULES.vfe, trained, sites);
  const setting = yield* stretch(0.1, 0.5, train(hypothesis, data, sketch, start, sites, basis));

  const model = decoupledModel(hypothesis.family.at(setting), sites, basis);
  const { small, large, score } = yield* stretch(0.5, 1, solveDecoupled(model, data, sketch));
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

function* train(
  hypothesis: Hypothesis,
  data: Observations,
  sketch: Sketch,
  start: Setting,
  sites: Sites,
  basis: Sites,
): Work<Setting> {
  const { kernel } = start;
  const space = hypothesis.space(kernel);
  const evaluations = Math.min(100, BUDGET / decoupledCost(data, sketch, sites.count, basis.count));
  if (evaluations < FEWEST_EVALUATIONS || freeIndices(space).length === 0) return start;
  const bound = guarded((parameters) =>
    decoupledGradient(
      decoupledModel(hypothesis.family.at({ kernel, parameters }), sites, basis, LEAST_JITTER),
      data,
      sketch,
    ),
  );
  const { count } = data.sites;
  const { x } = yield* maximise(
    withPriors(bound, space, penaltyOf(hypothesis)),
    start.parameters,
    boundsOf(space),
    { evaluations, tolerance: count <= 400 ? 1e-11 : 1e-4 * count },
  );
  return { kernel, parameters: x };
}

export const DECOUPLED: Scheme = {
  takes: EVERYTHING,
  options: ["inducing", "selector"],
  isBound: true,
  infer,
  posterior({ members: [setting], inducing, sample, state }, family) {
    const { sites, weights } = inducing as NonNullable<PartRecord["inducing"]>;
    const { points, point, output, derivative, linear, kernels, heldOut } = state as NonNullable<
      PartRecord["state"]
    >;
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
  describe: ({ inducing }) => ({ inducing: inducing?.sites.count }),
};
