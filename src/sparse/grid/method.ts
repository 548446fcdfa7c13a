import type { Posterior } from "../../gp/inference.js";
import { SumCovariance } from "../../gp/sum.js";
import type { Work } from "../../gp/work.js";
import { concat, sum } from "../../linalg/index.js";
import { extensible } from "../../training/extended.js";
import { type InferenceMethod, oneSetting, type Trained, unsuited } from "../../training/method.js";
import type { PriorFamily, Problem } from "../../training/problem.js";
import { type Saved, whole } from "../../training/saved.js";
import type { Optimum } from "../../training/search.js";
import { type Grid, sizesOf } from "./grid.js";
import { gridOf } from "./layout.js";
import { solveGrid } from "./likelihood.js";
import { GridPosterior } from "./posterior.js";
import { gridTable } from "./table.js";
import { gridModel, trainOnGrid } from "./training.js";

/** A model keeps all its rows up to this many, as it would if `auto` had not found a grid. */
const KEPT_ROWS = 2500;

function* train(problem: Problem, optima: readonly Optimum[]): Work<Trained> {
  const { data } = problem;
  const grid = gridOf(data) as Grid;
  const table = gridTable(grid, data, problem.family.basis);
  const trained = yield* trainOnGrid(problem, optima, table);
  const model = gridModel(problem.family, trained, data, 0);
  const { score, jitter, ...solved } = yield* solveGrid(table, model);
  return {
    ...oneSetting(trained, score, jitter),
    trainedOn: trained.rows,
    state: {
      sizes: Float64Array.from(sizesOf(grid.levels)),
      levels: concat(...grid.levels),
      gaps: Float64Array.from(grid.gaps),
      ...solved,
    },
    ...(data.sites.count <= KEPT_ROWS && { sample: data }),
  };
}

function restore(saved: Saved, family: PriorFamily): Posterior {
  const { members, sample, state } = whole(saved);
  const { sizes, levels, gaps, linear, weights } = state;
  const grid = {
    levels: Array.from(sizes, (size, axis) =>
      levels.subarray(sum(sizes.subarray(0, axis))).subarray(0, size),
    ),
    gaps: Int32Array.from(gaps),
  };
  const [setting] = members;
  const { basis, noise } = family.at(setting);
  const model = gridModel(family, setting, sample, setting.jitter);
  return new GridPosterior(
    { grid, model, basis, noise, output: family.inducingOutputs[0] },
    { linear, weights },
  );
}

export const KRONECKER: InferenceMethod = extensible({
  takes: [],
  startsFromPilot: true,
  exports: true,
  refusal(dataset) {
    const grid = gridOf(dataset.data);
    return "reason" in grid ? unsuited(dataset, grid.reason, grid.advice) : undefined;
  },
  train,
  prior({ best, sample }, family) {
    const { covariance } = gridModel(family, best, sample, 0);
    return { ...family.at(best), covariance: new SumCovariance([], [covariance]) };
  },
  restore,
});
