import type { Posterior } from "../../../gp/inference.js";
import { stretch, type Work } from "../../../gp/work.js";
import { concat, sum } from "../../../linalg/index.js";
import { type Grid, sizesOf } from "../../../sparse/grid/grid.js";
import { solveGrid } from "../../../sparse/grid/likelihood.js";
import { GridPosterior } from "../../../sparse/grid/posterior.js";
import { gridTable } from "../../../sparse/grid/table.js";
import type { PriorFamily } from "../../priors.js";
import type { PartRecord } from "../../record.js";
import { type Candidate, type Hypothesis, settingOf, type Task } from "../../training/task.js";
import { type Inferred, oneSetting, type Scheme, unsuited } from "../scheme.js";
import { layoutOf } from "./layout.js";
import { gridModel, trainOnGrid } from "./training.js";

/** A model keeps all its rows up to this many, as it would if `auto` had not found a grid. */
const KEPT_ROWS = 2500;

function gridOf(task: Task): Grid {
  const layout = layoutOf(task.data);
  if ("reason" in layout) throw unsuited(task, layout.reason, layout.advice);
  return layout;
}

function* infer(
  task: Task,
  hypothesis: Hypothesis,
  candidates: readonly Candidate[],
): Work<Inferred> {
  const { data } = task;
  const grid = gridOf(task);
  const table = gridTable(grid, data, hypothesis.family.basis);
  const trained = yield* stretch(0, 0.9, trainOnGrid(task, hypothesis, candidates, table));
  const best = settingOf(trained);
  const model = gridModel(best, data, 0);
  const { score, jitter, ...solved } = yield* stretch(0.9, 1, solveGrid(table, model));
  return {
    ...oneSetting(best, score, jitter),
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

function posterior(record: PartRecord, family: PriorFamily): Posterior {
  const { members, sample, plans, state } = record;
  const { sizes, levels, gaps, linear, weights } = state as NonNullable<PartRecord["state"]>;
  const grid = {
    levels: Array.from(sizes, (size, axis) =>
      levels.subarray(sum(sizes.subarray(0, axis))).subarray(0, size),
    ),
    gaps: Int32Array.from(gaps),
  };
  const [setting] = members;
  const { basis, noise } = family.at(setting);
  const model = gridModel(setting, sample, setting.jitter);
  return new GridPosterior(
    { grid, model, basis, noise, output: plans[0].output },
    { linear, weights },
  );
}

export const KRONECKER: Record<"kronecker", Scheme> = {
  kronecker: {
    takes: [],
    options: [],
    startsFromPilot: true,
    prepare(task) {
      gridOf(task);
      return task;
    },
    infer,
    posterior,
  },
};
