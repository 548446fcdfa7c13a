import type { SearchRange } from "../../gp/covariance-model.js";
import { fixedAt, indexOf, indicesOf, type Parameter } from "../../gp/covariance-model.js";
import { type Observations, runCount, sampleObservations } from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import { concat, Random, range, take } from "../../linalg/index.js";
import { boundsOf, freeIndices, guarded, logPrior } from "../../training/hyperparameters.js";
import { clamp, maximise } from "../../training/lbfgs.js";
import {
  type InferenceMethod,
  oneSetting,
  type Trained,
  tooManyInducing,
  unsuited,
} from "../../training/method.js";
import { penaltyOf } from "../../training/objective.js";
import type { PriorFamily, Problem } from "../../training/problem.js";
import { BUDGET, type Space } from "../../training/problem.js";
import { type Setting, whole } from "../../training/saved.js";
import type { Optimum } from "../../training/search.js";
import { gradientCost, inducingGradient } from "../inducing/gradient.js";
import { InducingPosterior } from "../inducing/posterior.js";
import { type InducingModel, LEAST_NOISE } from "../inducing/projection.js";
import { RULES } from "../inducing/rules.js";
import { accumulate, solveSums } from "../inducing/sums.js";
import { featureModel, noiseFactor, storedWeights, storeWeights } from "./features.js";
import { drawFrequencies, hasSpectrum } from "./frequencies.js";
import { Spectrum } from "./spectrum.js";

/** Unasked, there is a frequency for each row, within these limits. */
const USUAL = { fewest: 64, most: 256 };
/** Each frequency has two weights, and a model file holds a triangle of their number. */
const MOST_FREQUENCIES = 2500;
/** Frequencies overfit, so only one of their coordinates is trained for every so many rows. */
const ROWS_EACH = 10;
/** The likelihood has a narrow peak for each wave in the data, so few frequencies start from the best of several draws. */
const DRAWN = { sets: 32, frequencies: 128 };
/** A longer search on so rugged a likelihood would amplify rounding. */
const EVALUATIONS = 30;
/** The noise takes in what the frequencies cannot represent once that would multiply it by this. */
const MISFIT = 1.2;
const NOISE_ROUNDS = 3;
const NOISE_ROWS = 4000;

interface Position extends Setting {
  readonly frequencies: Float64Array;
}

/** Where a setting's numbers stand among a spectrum's: the kernel's before the frequencies, and the noise's after. */
function placesIn(parameters: readonly Parameter[]): { kernel: number[]; noise: number[] } {
  return {
    kernel: indicesOf(parameters, "variance", "length"),
    noise: indicesOf(parameters, "noise", "slopeNoise"),
  };
}

function spectrumModel(family: PriorFamily, at: Position): InducingModel {
  const { kernel, noise } = placesIn(family.parameters(at.kernel));
  return featureModel(
    { basis: family.basis, noise: take(at.parameters, noise).map(Math.exp) },
    new Spectrum(kernel.length - 1, concat(take(at.parameters, kernel), at.frequencies)),
  );
}

function* train(problem: Problem, [best]: readonly Optimum[]): Work<Trained> {
  const { data, settings } = problem;
  yield;
  const { kernel, parameters } = best;
  const space = problem.space(kernel);
  const random = new Random(settings.seed + 6);
  const count =
    typeof settings.inducing === "number"
      ? settings.inducing
      : Math.min(USUAL.most, Math.max(USUAL.fewest, data.sites.count));
  const draw = (): Position => ({
    kernel,
    parameters,
    frequencies: drawFrequencies(kernel, count, problem.inputs.length, random).data,
  });
  const rowCost = gradientCost(RULES.dtc, data, 2 * count) / data.sites.count;
  const budget = 0.8 * BUDGET;
  const rows = sampleObservations(data, budget / EVALUATIONS / rowCost, random);
  // With fewer rows than weights, a sample would hide what the frequencies miss in the whole table.
  const trains =
    freeIndices(space).length > 0 &&
    rows.sites.count >= Math.min(data.sites.count, 2 * count) &&
    EVALUATIONS * (2 * count) ** 3 <= budget / 4;

  const settle = (at: Position, on: Observations): Work<Settled> =>
    settleNoise(problem.family, space, at, on, random);
  let position = draw();
  if (trains) {
    let start = yield* settle(position, rows);
    for (let k = 2; k * count <= DRAWN.frequencies && k <= DRAWN.sets; k++) {
      const other = yield* settle(draw(), rows);
      if (other.score.evidence > start.score.evidence + 1) start = other;
    }
    position = yield* trainFrequencies(problem, start.position, rows);
  }
  const end = yield* settle(position, data);
  return {
    ...oneSetting(end.position, end.score),
    trainedOn: trains ? runCount(rows) : 0,
    state: { frequencies: position.frequencies, ...storeWeights(end.weights) },
  };
}

type Settled = ReturnType<typeof solveSums> & { readonly position: Position };

/** Solves for the weights, raising a fitted noise for as long as the misfit is plainly larger. */
function* settleNoise(
  family: PriorFamily,
  space: Space,
  start: Position,
  data: Observations,
  random: Random,
): Work<Settled> {
  const [at, variance] = [indexOf(space, "noise"), indexOf(space, "variance")];
  const sample = sampleObservations(data, NOISE_ROWS, random);
  for (let round = 1, own = start.parameters; ; round++) {
    const position = { ...start, parameters: own };
    const model = spectrumModel(family, position);
    const solved = solveSums(model, yield* accumulate(model, data));
    const factor =
      round <= NOISE_ROUNDS && own[at] < space[at].upper
        ? yield* noiseFactor(model, solved.weights, sample)
        : 1;
    if (!(factor > MISFIT)) return { ...solved, position };
    // The factor is on the noise as the sums have it, with its floor.
    const floored = Math.exp(own[at]) + LEAST_NOISE * Math.exp(own[variance]);
    own = clamp(own.with(at, Math.log(factor * floored)), boundsOf(space));
  }
}

/** Climbs the marginal likelihood, with a unit normal prior that ties each frequency to its draw. */
function* trainFrequencies(problem: Problem, start: Position, data: Observations): Work<Position> {
  const [space, dimensions] = [problem.space(start.kernel), problem.inputs.length];
  const places = placesIn(space);
  // Moving frequencies along an input would undo a length scale that was given for it.
  const axes = freeIndices(space.filter(({ role }) => role === "length"));
  const moving = Math.floor(data.sites.count / ROWS_EACH / axes.length);
  const own = Array.from(start.frequencies, (value, k): SearchRange => {
    const moves = k < moving * dimensions && axes.includes(k % dimensions);
    return moves ? { ...fixedAt(value), lower: -Infinity, upper: Infinity } : fixedAt(value);
  });
  const unpack = (x: Float64Array): Position => ({
    kernel: start.kernel,
    parameters: x.slice(0, space.length),
    frequencies: x.slice(space.length),
  });
  const objective = guarded(function* (x) {
    const at = unpack(x);
    const model = spectrumModel(problem.family, at);
    const { value, gradient } = yield* inducingGradient(model, data, false);
    const priors = [penaltyOf(problem)(space, at.parameters), logPrior(own, at.frequencies)];
    const total = concat(priors[0].gradient, priors[1].gradient);
    const order = [...places.kernel, ...range(space.length, x.length), ...places.noise];
    for (const [k, i] of order.entries()) total[i] += gradient[k];
    return { value: value + priors[0].value + priors[1].value, gradient: total };
  });
  const { x } = yield* maximise(
    objective,
    concat(start.parameters, start.frequencies),
    boundsOf([...space, ...own]),
    { evaluations: EVALUATIONS, tolerance: 1e-4 * data.sites.count },
  );
  return unpack(x);
}

export const SSGP: InferenceMethod = {
  takes: ["inducing"],
  refusal(dataset, size) {
    const { inducing, kernel } = dataset.settings;
    if (kernel !== "auto" && !hasSpectrum(kernel)) {
      const reason = `cannot draw frequencies for the ${kernel} kernel`;
      return unsuited(dataset, reason, "Leave the kernel out, or use vfe.");
    }
    if (typeof inducing !== "number" || inducing <= MOST_FREQUENCIES) return undefined;
    const reason = `takes at most ${MOST_FREQUENCIES} frequencies, and "inducing" asks for ${inducing}`;
    return tooManyInducing(size) ?? unsuited(dataset, reason, "Ask for fewer, or use vfe.");
  },
  train,
  restore(saved, family) {
    const { best, state } = whole(saved);
    const model = spectrumModel(family, { ...best, frequencies: state.frequencies });
    return new InducingPosterior(model, storedWeights(state));
  },
  describe: (saved) => ({
    inducing: whole(saved).state.frequencies.length / saved.sample.sites.points.cols,
  }),
};
