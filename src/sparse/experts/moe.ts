import type { Posterior } from "../../gp/inference.js";
import { KERNEL_NAMES } from "../../gp/kernels.js";
import { runPoints, sampleObservations, selectRuns, sitesFor } from "../../gp/observations.js";
import { forEach, type Work } from "../../gp/work.js";
import { concat, type Matrix, Random, range, sum, takeRows } from "../../linalg/index.js";
import { extensible } from "../../training/extended.js";
import { type InferenceMethod, oneSetting, type Trained } from "../../training/method.js";
import type { Problem } from "../../training/problem.js";
import { BUDGET, lengthsOf } from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import { whole } from "../../training/saved.js";
import { climb } from "../../training/search.js";
import { cutCells, packCells, unpackCells } from "./cells.js";
import { summedScore } from "./likelihood.js";
import { MixtureOfExperts } from "./mixture.js";
import { findRegimes, type Regime } from "./regimes.js";
import { BY_CELLS, expertCount, gradientCost, MOST_EXPERT_SITES, trainShared } from "./training.js";
import { graft, leavesOf, packTree, softClaims, type Tree, unpackTree } from "./tree.js";

/** One expert of a mixture. */
export interface Cell {
  /** The runs that it answers for. */
  readonly own: Int32Array;
  /** Those, and its guests from the cells beside it. */
  readonly runs: Int32Array;
  readonly setting: Setting;
  /** How many of its own runs the setting was trained on. */
  readonly trainedOn: number;
}

/** The most regimes that are sought, each of which takes a search. */
export const MOST_REGIMES = 8;
/** A cell takes in up to this many guests for each row of its own, of those where its weight is over `weight`. */
const GUESTS = { share: 0.6, weight: 1e-12 };
/** The most sites on which one cell is trained. */
const TRAINING_SITES = 600;
/** The standard deviation of a cell's log hyperparameters about its regime's. */
const DRIFT = 1;

/** So many cells for each regime, at least one, that the largest is as small as it can be. */
function allot(regimes: readonly Regime[], count: number): Map<Regime, number> {
  const shares = new Map(regimes.map((regime) => [regime, 1]));
  const load = (regime: Regime): number => regime.runs.length / (shares.get(regime) as number);
  for (let k = regimes.length; k < count; k++) {
    const fullest = regimes.reduce((most, other) => (load(other) > load(most) ? other : most));
    shares.set(fullest, (shares.get(fullest) as number) + 1);
  }
  return shares;
}

/** Cuts a regime into cells. They overlap, so that none has to extrapolate where its gate is open. */
function cellsOf(problem: Problem, points: Matrix, regime: Regime, count: number): Tree<Cell> {
  const setting = regime.trained;
  const tree = cutCells(points, lengthsOf(problem.family, setting), regime.runs, count);
  const claims = softClaims(tree, takeRows(points, regime.runs), 1, GUESTS.weight);
  const byCell = new Map(claims.map((claim) => [claim.key, claim]));
  return graft(tree, (own) => {
    const { points: near = [], weight = [] } = byCell.get(own) ?? {};
    const isOwn = new Set(own);
    const guests = range(0, near.length)
      .filter((k) => !isOwn.has(regime.runs[near[k]]))
      .sort((a, b) => Math.fround(weight[b]) - Math.fround(weight[a]))
      .subarray(0, Math.ceil(GUESTS.share * own.length))
      .map((k) => regime.runs[near[k]]);
    return {
      leaf: { own, runs: Int32Array.from([...own, ...guests]).sort(), setting, trainedOn: 0 },
    };
  });
}

/** Makes `count` experts of the regimes, and trains each from its regime's hyperparameters. */
export function* growExperts(
  problem: Problem,
  regimes: Tree<Regime>,
  count: number,
): Work<Tree<Cell>> {
  const { data } = problem;
  const [points, shares] = [runPoints(data), allot(leavesOf(regimes), count)];
  const tree = graft(regimes, (regime) =>
    cellsOf(problem, points, regime, shares.get(regime) ?? 1),
  );
  const cells = leavesOf(tree);
  if (cells.length === 1) {
    const [cell] = cells;
    return { leaf: { ...cell, ...(yield* trainShared(problem, cell.setting, cells)) } };
  }
  const costs = cells.map(({ runs }) =>
    gradientCost(Math.min(TRAINING_SITES, sitesFor(data, runs.length))),
  );
  const affordable = (BUDGET * (0.1 + 4e-6 * data.sites.count)) / sum(costs);
  const stopping = {
    evaluations: Math.min(100, Math.max(4, affordable)),
    tolerance: data.sites.count <= 400 ? 1e-9 : 0.1,
  };
  const random = new Random(problem.settings.seed + 9);
  const trained = yield* forEach(cells, function* (cell): Work<[Cell, Cell]> {
    const { kernel, parameters } = cell.setting;
    const space = problem
      .space(kernel)
      .map((parameter, i) => ({ ...parameter, mean: parameters[i], sd: DRIFT }));
    const near = { ...problem, scarce: true, space: () => space };
    const sample = sampleObservations(selectRuns(data, cell.runs), TRAINING_SITES, random);
    const found = yield* climb(near, { kernel, parameters }, sample, stopping);
    const trainedOn = Math.round((found.rows * cell.own.length) / cell.runs.length);
    return [cell, { ...cell, setting: found, trainedOn }];
  });
  const after = new Map(trained);
  return graft(tree, (cell) => ({ leaf: after.get(cell) as Cell }));
}

/** The saved state of a mixture. `overall` is the one kernel that the summary describes. */
export function* saveExperts(
  { data, family }: Problem,
  tree: Tree<Cell>,
  overall: Setting,
): Work<Trained> {
  const cells = leavesOf(tree);
  const factors = cells.map(({ own }) => ({ runs: own }));
  const { score, jitter } = yield* summedScore((k) => family.at(cells[k].setting), data, factors);
  const state = {
    tree: packTree(tree),
    ...packCells(cells.map(({ runs }) => runs)),
    kernels: Float64Array.from(cells, ({ setting }) => KERNEL_NAMES.indexOf(setting.kernel)),
    parameters: concat(...cells.map(({ setting }) => setting.parameters)),
  };
  const best = cells.length > 1 ? overall : cells[0].setting;
  const trainedOn = sum(cells.map((cell) => cell.trainedOn));
  return { ...oneSetting(best, score, jitter), trainedOn, data, state };
}

export const MOE: InferenceMethod = extensible({
  ...BY_CELLS,
  exports: true,
  *train(problem, [best]) {
    const { settings, data } = problem;
    // Enough experts must be left over to keep each within the limit.
    const spare =
      1 +
      (settings.experts ?? Number.POSITIVE_INFINITY) -
      Math.ceil(data.sites.count / MOST_EXPERT_SITES);
    const search = { most: Math.min(MOST_REGIMES, spare) };
    const regimes = yield* findRegimes(problem, best, search);
    const growth = growExperts(problem, regimes.tree, expertCount(problem));
    const tree = yield* growth;
    return yield* saveExperts(problem, tree, best);
  },
  restore(saved, family): Posterior {
    const { data, state } = whole(saved);
    const size = saved.best.parameters.length;
    const priors = Array.from(state.kernels, (index, k) =>
      family.at({
        kernel: KERNEL_NAMES[index],
        parameters: state.parameters.subarray(k * size, (k + 1) * size),
      }),
    );
    const tree = unpackTree(state.tree, data.sites.points.cols);
    return new MixtureOfExperts(tree, priors, data, unpackCells(state));
  },
});
