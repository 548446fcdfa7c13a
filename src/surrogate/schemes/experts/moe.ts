import type { Posterior } from "../../../gp/inference.js";
import { KERNEL_NAMES } from "../../../gp/kernels.js";
import { runPoints, sampleObservations, selectRuns, sitesFor } from "../../../gp/observations.js";
import { forEach, stretch, type Work } from "../../../gp/work.js";
import { concat, type Matrix, Random, range, sum, takeRows } from "../../../linalg/index.js";
import { cutCells, packCells, unpackCells } from "../../../sparse/experts/cells.js";
import { summedScore } from "../../../sparse/experts/likelihood.js";
import { MixtureOfExperts } from "../../../sparse/experts/mixture.js";
import {
  graft,
  leavesOf,
  packTree,
  softClaims,
  type Tree,
  unpackTree,
} from "../../../sparse/experts/tree.js";
import type { Setting } from "../../record.js";
import { climb } from "../../training/search.js";
import { type Hypothesis, settingOf, type Task } from "../../training/task.js";
import { type Inferred, oneSetting, type Scheme } from "../scheme.js";
import { findRegimes, type Regime } from "./regimes.js";
import {
  BY_CELLS,
  expertCount,
  gradientCost,
  lengthsOf,
  MOST_EXPERT_SITES,
  stored,
  trainShared,
} from "./shared.js";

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
/** Floating-point operations that training the cells may spend, and that it gains for each site. */
const BUDGET = { least: 1e10, bySite: 4e5 };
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
function cellsOf(task: Task, points: Matrix, regime: Regime, count: number): Tree<Cell> {
  const setting = settingOf(regime.trained);
  const tree = cutCells(points, lengthsOf(setting, task.data), regime.runs, count);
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
  task: Task,
  hypothesis: Hypothesis,
  regimes: Tree<Regime>,
  count: number,
): Work<Tree<Cell>> {
  const { data } = task;
  const [points, shares] = [runPoints(data), allot(leavesOf(regimes), count)];
  const tree = graft(regimes, (regime) => cellsOf(task, points, regime, shares.get(regime) ?? 1));
  const cells = leavesOf(tree);
  if (cells.length === 1) {
    const [cell] = cells;
    return { leaf: { ...cell, ...(yield* trainShared(task, hypothesis, cell.setting, cells)) } };
  }
  const costs = cells.map(({ runs }) =>
    gradientCost(Math.min(TRAINING_SITES, sitesFor(data, runs.length))),
  );
  const affordable = (BUDGET.least + BUDGET.bySite * data.sites.count) / sum(costs);
  const stopping = {
    evaluations: Math.min(100, Math.max(4, affordable)),
    tolerance: data.sites.count <= 400 ? 1e-9 : 0.1,
  };
  const random = new Random(task.settings.seed + 9);
  const trained = yield* forEach(cells, function* (cell): Work<[Cell, Cell]> {
    const { kernel, parameters } = cell.setting;
    const space = hypothesis
      .space(kernel)
      .map((parameter, i) => ({ ...parameter, mean: parameters[i], sd: DRIFT }));
    const near = { ...hypothesis, scarce: true, space: () => space };
    const sample = sampleObservations(selectRuns(data, cell.runs), TRAINING_SITES, random);
    const found = yield* climb(near, { kernel, x: parameters }, sample, stopping);
    const trainedOn = Math.round((found.rows * cell.own.length) / cell.runs.length);
    return [cell, { ...cell, setting: settingOf(found), trainedOn }];
  });
  const after = new Map(trained);
  return graft(tree, (cell) => ({ leaf: after.get(cell) as Cell }));
}

/** The record of a mixture. `overall` is the one kernel that the summary describes. */
export function* recordExperts(
  { data }: Task,
  { family }: Hypothesis,
  tree: Tree<Cell>,
  overall: Setting,
): Work<Inferred> {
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

export const MOE: Scheme = {
  ...BY_CELLS,
  *infer(task, hypothesis, [best]) {
    const { settings, data } = task;
    // Enough experts must be left over to keep each within the limit.
    const spare =
      1 +
      (settings.experts ?? Number.POSITIVE_INFINITY) -
      Math.ceil(data.sites.count / MOST_EXPERT_SITES);
    const search = { most: Math.min(MOST_REGIMES, spare) };
    const regimes = yield* stretch(0, 0.5, findRegimes(task, hypothesis, best, search));
    const growth = growExperts(task, hypothesis, regimes.tree, expertCount(task));
    const tree = yield* stretch(0.5, 0.9, growth);
    return yield* stretch(0.9, 1, recordExperts(task, hypothesis, tree, settingOf(best)));
  },
  posterior(record, family): Posterior {
    const { data, state } = stored(record);
    const size = record.best.parameters.length;
    const priors = Array.from(state.kernels, (index, k) =>
      family.at({
        kernel: KERNEL_NAMES[index],
        parameters: state.parameters.subarray(k * size, (k + 1) * size),
      }),
    );
    const tree = unpackTree(state.tree, data.sites.points.cols);
    return new MixtureOfExperts(tree, priors, data, unpackCells(state));
  },
};
