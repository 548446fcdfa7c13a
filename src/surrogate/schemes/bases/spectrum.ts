import {
  boundsOf,
  fixedAt,
  freeIndices,
  guarded,
  type Hyperparameter,
  logPrior,
} from "../../../gp/hyperparameters.js";
import { clamp, maximise } from "../../../gp/lbfgs.js";
import { type Observations, runCount, sampleObservations } from "../../../gp/observations.js";
import { stretch, type Work } from "../../../gp/work.js";
import { addScaled, concat, Random } from "../../../linalg/index.js";
import { featureModel, noiseFactor } from "../../../sparse/bases/features.js";
import { drawFrequencies, hasSpectrum } from "../../../sparse/bases/frequencies.js";
import { Spectrum } from "../../../sparse/bases/spectrum.js";
import { gradientCost, inducingGradient } from "../../../sparse/inducing/gradient.js";
import { InducingPosterior } from "../../../sparse/inducing/posterior.js";
import { type InducingModel, LEAST_NOISE } from "../../../sparse/inducing/projection.js";
import { RULES } from "../../../sparse/inducing/rules.js";
import { accumulate, solveSums } from "../../../sparse/inducing/sums.js";
import type { PriorFamily } from "../../priors.js";
import { penaltyOf } from "../../training/objective.js";
import { type Candidate, type Hypothesis, settingOf, type Task } from "../../training/task.js";
import { type Inferred, oneSetting, type Scheme, unsuited } from "../scheme.js";
import { type State, storedWeights, storeWeights } from "./state.js";

/** Unasked, there is a frequency for each row, within these limits. */
const USUAL = { fewest: 64, most: 256 };
/** Each frequency has two weights, and a model file holds a triangle of their number. */
const MOST_FREQUENCIES = 2500;
/** Frequencies overfit, so only one of their coordinates is trained for every so many rows. */
const ROWS_EACH = 10;
/** The likelihood has a narrow peak for each wave in the data, so few frequencies start from the best of several draws. */
const DRAWN = { sets: 32, frequencies: 128 };
/** Floating-point operations that training may spend, on as many rows as that allows. */
const BUDGET = 8e10;
/** A longer search on so rugged a likelihood would amplify rounding. */
const EVALUATIONS = 30;
/** The noise takes in what the frequencies cannot represent once that would multiply it by this. */
const MISFIT = 1.2;
const NOISE_ROUNDS = 3;
const NOISE_ROWS = 4000;

/** `parameters` are the kernel's and then the noise's. The frequencies go between them. */
function spectrumModel(
  family: PriorFamily,
  parameters: Float64Array,
  frequencies: Float64Array,
): InducingModel {
  const own = parameters.subarray(0, -2);
  return featureModel(
    { basis: family.basis, noise: parameters.subarray(-2).map(Math.exp) },
    new Spectrum(own.length - 1, concat(own, frequencies)),
  );
}

interface Position {
  readonly parameters: Float64Array;
  readonly frequencies: Float64Array;
}

function* infer(task: Task, hypothesis: Hypothesis, [best]: readonly Candidate[]): Work<Inferred> {
  const { data, settings } = task;
  yield 0;
  const { kernel, parameters } = settingOf(best);
  const space = hypothesis.space(kernel);
  const random = new Random(settings.seed + 6);
  const count =
    typeof settings.inducing === "number"
      ? settings.inducing
      : Math.min(USUAL.most, Math.max(USUAL.fewest, data.sites.count));
  const draw = (): Position => ({
    parameters,
    frequencies: drawFrequencies(kernel, count, task.inputs.length, random).data,
  });
  const rowCost = gradientCost(RULES.dtc, data, 2 * count) / data.sites.count;
  const rows = sampleObservations(data, BUDGET / EVALUATIONS / rowCost, random);
  // With fewer rows than weights, a sample would hide what the frequencies miss in the whole table.
  const trains =
    freeIndices(space).length > 0 &&
    rows.sites.count >= Math.min(data.sites.count, 2 * count) &&
    EVALUATIONS * (2 * count) ** 3 <= BUDGET / 4;

  const settle = (at: Position, on: Observations): Work<Settled> =>
    settleNoise(hypothesis.family, space, at, on, random);
  let position = draw();
  if (trains) {
    let start = yield* stretch(0, 0.1, settle(position, rows));
    for (let k = 2; k * count <= DRAWN.frequencies && k <= DRAWN.sets; k++) {
      const other = yield* stretch(0.1, 0.1, settle(draw(), rows));
      if (other.score.evidence > start.score.evidence + 1) start = other;
    }
    position = yield* stretch(0.1, 0.7, train(hypothesis, space, start.position, rows));
  }
  const end = yield* stretch(trains ? 0.7 : 0, 1, settle(position, data));
  return {
    ...oneSetting({ kernel, parameters: end.position.parameters }, end.score),
    trainedOn: trains ? runCount(rows) : 0,
    state: { frequencies: position.frequencies, ...storeWeights(end.weights) },
  };
}

type Settled = ReturnType<typeof solveSums> & { readonly position: Position };

/** Solves for the weights, raising a fitted noise for as long as the misfit is plainly larger. */
function* settleNoise(
  family: PriorFamily,
  space: readonly Hyperparameter[],
  { parameters, frequencies }: Position,
  data: Observations,
  random: Random,
): Work<Settled> {
  const at = space.length - 2;
  const sample = sampleObservations(data, NOISE_ROWS, random);
  for (let round = 1, own = parameters; ; round++) {
    const [from, to] = [1 - 1 / round, 1 - 1 / (round + 1)];
    const model = spectrumModel(family, own, frequencies);
    const solved = solveSums(model, yield* stretch(from, to, accumulate(model, data)));
    const factor =
      round <= NOISE_ROUNDS && own[at] < space[at].upper
        ? yield* stretch(to, to, noiseFactor(model, solved.weights, sample))
        : 1;
    if (!(factor > MISFIT)) return { ...solved, position: { parameters: own, frequencies } };
    // The factor is on the noise as the sums have it, with its floor.
    const floored = Math.exp(own[at]) + LEAST_NOISE * Math.exp(own[0]);
    own = clamp(own.with(at, Math.log(factor * floored)), boundsOf(space));
  }
}

/** Climbs the marginal likelihood, with a unit normal prior that ties each frequency to its draw. */
function* train(
  hypothesis: Hypothesis,
  space: readonly Hyperparameter[],
  start: Position,
  data: Observations,
): Work<Position> {
  const dimensions = space.length - 3;
  // Moving frequencies along an input would undo a length scale that was given for it.
  const axes = freeIndices(space.slice(1, -2));
  const moving = Math.floor(data.sites.count / ROWS_EACH / axes.length);
  const own = Array.from(start.frequencies, (value, k): Hyperparameter => {
    const moves = k < moving * dimensions && axes.includes(k % dimensions);
    return moves ? { ...fixedAt(value), lower: -Infinity, upper: Infinity } : fixedAt(value);
  });
  const unpack = (x: Float64Array): Position => ({
    parameters: x.slice(0, space.length),
    frequencies: x.slice(space.length),
  });
  const objective = guarded(function* (x) {
    const { parameters, frequencies } = unpack(x);
    const model = spectrumModel(hypothesis.family, parameters, frequencies);
    const { value, gradient } = yield* inducingGradient(model, data, false);
    const priors = [penaltyOf(hypothesis)(space, parameters), logPrior(own, frequencies)];
    const byKernel = gradient.subarray(0, 1 + dimensions);
    return {
      value: value + priors[0].value + priors[1].value,
      gradient: addScaled(
        concat(byKernel, gradient.subarray(-2), gradient.subarray(1 + dimensions, -2)),
        1,
        concat(priors[0].gradient, priors[1].gradient),
      ),
    };
  });
  const { x } = yield* maximise(
    objective,
    concat(start.parameters, start.frequencies),
    boundsOf([...space, ...own]),
    { evaluations: EVALUATIONS, tolerance: 1e-4 * data.sites.count },
  );
  return unpack(x);
}

export const SSGP: Scheme = {
  takes: [],
  options: ["inducing"],
  prepare(task) {
    const { inducing, kernel } = task.settings;
    if (kernel !== "auto" && !hasSpectrum(kernel)) {
      throw unsuited(
        task,
        `cannot draw frequencies for the ${kernel} kernel`,
        "Leave the kernel out, or use vfe.",
      );
    }
    if (typeof inducing !== "number" || inducing <= MOST_FREQUENCIES) return task;
    throw unsuited(
      task,
      `takes at most ${MOST_FREQUENCIES} frequencies, and "inducing" asks for ${inducing}`,
      "Ask for fewer, or use vfe.",
    );
  },
  infer,
  posterior: ({ best, state }, family) =>
    new InducingPosterior(
      spectrumModel(family, best.parameters, (state as State).frequencies),
      storedWeights(state as State),
    ),
  describe: ({ state, sample }) => ({
    inducing: (state as State).frequencies.length / sample.sites.points.cols,
  }),
};
