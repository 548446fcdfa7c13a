import type { AerokrigError } from "../../errors.js";
import { indexOf, indicesOf, lengthScales } from "../../gp/covariance-model.js";
import { type Observations, selectObservations } from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import { Random, vector } from "../../linalg/index.js";
import { boundsOf, freeIndices } from "../../training/hyperparameters.js";
import { clamp } from "../../training/lbfgs.js";
import { type InferenceMethod, oneSetting, unsuited } from "../../training/method.js";
import type { Dataset } from "../../training/problem.js";
import {
  BUDGET,
  lengthsOf,
  type PriorFamily,
  type Problem,
  type Space,
  varyingInputs,
  widths,
} from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import { whole } from "../../training/saved.js";
import { optimise } from "../../training/search.js";
import { givenLengths } from "../../training/space.js";
import { inLengths, kdPartition } from "../subset/kd-tree.js";
import { type CompactPrior, compactGradient, solveCompact } from "./likelihood.js";
import { CompactPosterior } from "./posterior.js";
import {
  demandAt,
  fits,
  isAnySupportAffordable,
  leastStretch,
  longestSupport,
  MOST,
  stretched,
} from "./support.js";

/** With more, a support that holds enough neighbours holds nearly every row. */
const MOST_INPUTS = 5;

/** Refuses a factor too large to hold, at the given lengths and the shortest useful ones of the rest. */
function tooDense(dataset: Dataset): AerokrigError | undefined {
  const { points } = dataset.data.sites;
  if (points.rows <= MOST.widest) return undefined;
  const [given, width] = [givenLengths(dataset), widths(dataset)];
  const free = given.map((length) => length === undefined);
  const lengths = vector(free.length, (axis) => given[axis] ?? (width[axis] || 1));
  const factor = free.includes(true) ? leastStretch(points, lengths, varyingInputs(dataset)) : 1;
  const demand = demandAt(points, stretched(lengths, free, factor));
  if (fits(demand)) return undefined;
  const size = (numbers: number): string => `${((8 * numbers) / 2 ** 30).toFixed(1)} GB`;
  return unsuited(
    dataset,
    `finds the matrix of these ${points.rows} rows too dense: its factor would take ${size(demand.numbers)} with a block of ${demand.widest} rows, and the limits are ${size(MOST.numbers)} and ${MOST.widest}`,
    free.includes(false)
      ? "Fix shorter length scales, or use vfe or cg."
      : "Use vfe or neighbours.",
  );
}

function refusal(dataset: Dataset): AerokrigError | undefined {
  const { kernel } = dataset.settings;
  if (kernel !== "auto" && kernel !== "wendland") {
    return unsuited(
      dataset,
      `needs the wendland kernel, since ${kernel} is nowhere 0`,
      "Leave the kernel out, or use cg or vfe.",
    );
  }
  const inputs = varyingInputs(dataset);
  if (inputs > MOST_INPUTS) {
    return unsuited(
      dataset,
      `takes at most ${MOST_INPUTS} varying inputs, and in ${inputs} its matrix would not be sparse`,
      "Use exact or vfe.",
    );
  }
  return tooDense(dataset);
}

/** A gradient costs as much as this many factorisations. */
const GRADIENT_COST = 3;
/** Fewer evaluations than this would gain too little to be worth starting. */
const FEWEST_EVALUATIONS = 4;
/** A large table's search starts on some patches of it, which are as dense as it is. */
const PATCHES = { count: 6, rows: 400, evaluations: 30 };

function compactPrior(family: PriorFamily, setting: Setting): CompactPrior {
  return { ...family.at(setting), lengths: lengthsOf(family, setting) };
}

/** The usual ranges, with no length past the longest affordable support in the proportions of a setting. */
function sparseSpace(problem: Problem, setting: Setting): Space {
  const space = problem.space(setting.kernel);
  const { points } = problem.data.sites;
  const free = indicesOf(space, "length").map((i) => space[i].lower < space[i].upper);
  if (isAnySupportAffordable(points.rows) || !free.includes(true)) return space;
  const lengths = lengthScales(space, setting.parameters);
  const longest = longestSupport(points, lengths, free, varyingInputs(problem));
  return space.map((own) => {
    const { role, input = 0 } = own;
    if (role !== "length" || !free[input]) return own;
    const upper = Math.min(own.upper, Math.log(longest[input]));
    return { ...own, upper, lower: Math.min(own.lower, upper - 1) };
  });
}

function patchesOf({ data, settings, family }: Problem, setting: Setting): Observations {
  const cells = kdPartition(
    inLengths(data.sites.points, lengthsOf(family, setting)),
    Math.ceil(data.sites.count / PATCHES.rows),
  );
  const chosen = new Random(settings.seed + 6).choose(cells.length, PATCHES.count);
  return selectObservations(
    data,
    Int32Array.from([...chosen].flatMap((k) => [...cells[k]])).sort(),
  );
}

/** Maximises the likelihood, from the pilot's optimum, over supports that keep the matrix affordable. */
function* trainCompact(
  problem: Problem,
  pilot: Setting,
): Work<{ best: Setting; trainedOn: number }> {
  const [{ data, family }, { kernel }] = [problem, pilot];
  if (freeIndices(problem.space(kernel)).length === 0) return { best: pilot, trainedOn: 0 };
  yield;
  let space = sparseSpace(problem, pilot);
  let best: Setting = { kernel, parameters: clamp(pilot.parameters, boundsOf(space)) };
  const climbOn = (rows: Observations, evaluations: number): Work<Setting> =>
    optimise(
      { ...problem, space: () => space },
      { kernel, parameters: best.parameters },
      (setting) => compactGradient(compactPrior(family, setting), rows),
      { evaluations, tolerance: rows.sites.count <= 400 ? 1e-7 : 1e-4 * rows.sites.count },
    );
  // A long support goes with a large variance, which a short one does not need.
  const variance = indexOf(space, "variance");
  if (best.parameters.some((value, i) => value < pilot.parameters[i]))
    best.parameters[variance] = Math.min(best.parameters[variance], space[variance].start);
  const isLarge = data.sites.count > 1.25 * PATCHES.count * PATCHES.rows;
  const patches = isLarge ? patchesOf(problem, best) : data;
  if (isLarge) {
    best = yield* climbOn(patches, PATCHES.evaluations);
    // A length that came down leaves room for the others to grow.
    space = sparseSpace(problem, best);
    best = yield* climbOn(patches, PATCHES.evaluations);
  }
  const { cost } = demandAt(data.sites.points, lengthsOf(family, best));
  const affordable = Math.min(100, (0.5 * BUDGET) / (GRADIENT_COST * cost));
  if (isLarge && affordable < FEWEST_EVALUATIONS) return { best, trainedOn: patches.sites.count };
  const evaluations = isLarge ? affordable : Math.max(PATCHES.evaluations / 2, affordable);
  return { best: yield* climbOn(data, evaluations), trainedOn: data.sites.count };
}

export const COMPACT: InferenceMethod = {
  takes: [],
  kernel: "wendland",
  startsFromPilot: true,
  refusal,
  *train(problem, [start]) {
    const { data, family } = problem;
    const { best, trainedOn } = yield* trainCompact(problem, start);
    const { factor, solutions, score } = yield* solveCompact(compactPrior(family, best), data);
    return { ...oneSetting(best, score, factor.jitter), trainedOn, data, state: { solutions } };
  },
  restore(saved, family) {
    const { members, data, state } = whole(saved);
    const [setting] = members;
    return new CompactPosterior(
      compactPrior(family, setting),
      data,
      state.solutions,
      setting.jitter,
    );
  },
};
