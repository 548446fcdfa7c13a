import { ExactPosterior } from "../../../gp/exact.js";
import type { Posterior } from "../../../gp/inference.js";
import { runCount, runPoints, sitesFor } from "../../../gp/observations.js";
import { stretch } from "../../../gp/work.js";
import { matrix, Random } from "../../../linalg/index.js";
import {
  AGGREGATIONS,
  type Aggregation,
  type CommitteeMethod,
} from "../../../sparse/experts/aggregation.js";
import { packCells, unpackCells } from "../../../sparse/experts/cells.js";
import { Committee } from "../../../sparse/experts/committee.js";
import { Gated } from "../../../sparse/experts/gated.js";
import { summedScore } from "../../../sparse/experts/likelihood.js";
import { cellExperts } from "../../../sparse/experts/mixture.js";
import { Neighbours, vecchiaFactors } from "../../../sparse/experts/neighbours.js";
import { hardClaims, leavesOf, packTree, unpackTree } from "../../../sparse/experts/tree.js";
import { detrended, fitTrend, withoutTrend } from "../../../sparse/experts/trend.js";
import { inLengths } from "../../../sparse/subset/kd-tree.js";
import { pilotOf } from "../../training/search.js";
import { settingOf, type Task } from "../../training/task.js";
import { oneSetting, type Scheme, unsuited } from "../scheme.js";
import { MOE } from "./moe.js";
import { BY_CELLS, boxesOf, lengthsOf, MOST_EXPERT_SITES, stored, trainShared } from "./shared.js";

const LOCAL: Scheme = {
  ...BY_CELLS,
  *infer(task, hypothesis, [best]) {
    const { data } = task;
    const tree = boxesOf(task, settingOf(best));
    const cells = leavesOf(tree);
    const factors = cells.map((runs) => ({ runs }));
    const { setting, trainedOn } = yield* stretch(
      0,
      0.7,
      trainShared(task, hypothesis, settingOf(best), factors),
    );
    const prior = hypothesis.family.at(setting);
    const { score, jitter } = yield* stretch(
      0.7,
      1,
      summedScore(() => prior, data, factors),
    );
    const state = { tree: packTree(tree), ...packCells(cells) };
    return { ...oneSetting(setting, score, jitter), trainedOn, data, state };
  },
  posterior(record, family): Posterior {
    const [{ data, state }, prior] = [stored(record), family.at(record.best)];
    const tree = unpackTree(state.tree, data.sites.points.cols);
    return new Gated(
      (points, width) => hardClaims(tree, points, width),
      cellExperts(() => prior, data, unpackCells(state)),
      prior.noise,
    );
  },
};

function committeeScheme(rule: Aggregation): Scheme {
  return {
    ...BY_CELLS,
    *infer(task, hypothesis, [best]) {
      const [{ data }, { family }, start] = [task, hypothesis, settingOf(best)];
      const cells = leavesOf(boxesOf(task, start));
      const factors = cells.map((runs) => ({ runs }));
      const { linear } = new ExactPosterior(family.at(start), pilotOf(task)).solution.mean;
      const rest = detrended(family.basis, linear, data);
      // A lone expert sees all that there is to know of the trend, which it can then integrate out.
      const training =
        cells.length > 1
          ? trainShared(task, hypothesis, start, factors, rest, withoutTrend)
          : trainShared(task, hypothesis, start, factors);
      const { setting, trainedOn } = yield* stretch(0, 0.7, training);
      const { trend, score, jitter } = yield* stretch(
        0.7,
        1,
        fitTrend(family.at(setting), data, cells),
      );
      const state = { ...packCells(cells), trend: trend.weights, trendFactor: trend.factor.data };
      return { ...oneSetting(setting, score, jitter), trainedOn, data, state };
    },
    posterior(record, family): Posterior {
      const { data, state } = stored(record);
      const factor = matrix(state.trend.length, state.trend.length, state.trendFactor);
      const trend = { weights: state.trend, factor };
      return new Committee(rule, family.at(record.best), data, unpackCells(state), trend);
    },
  };
}

/** The sites that `neighbours` uses unless told: so many for each input, within these bounds. */
const NEAR_SITES = { byInput: 20, least: 64, most: 160 };

function neighbourCount({ settings, data, inputs, foundation }: Task): number {
  const { byInput, least, most } = NEAR_SITES;
  const sites = Math.min(most, Math.max(least, byInput * inputs.length));
  // Each prediction fits the trend afresh.
  const usual = Math.max(sites, 3 * foundation.trend.length) / Math.sqrt(sitesFor(data, 1));
  return Math.min(runCount(data), settings.neighbours ?? Math.ceil(usual));
}

const NEIGHBOURS: Scheme = {
  takes: ["gradients"],
  options: ["neighbours"],
  prepare(task) {
    const each = Math.ceil(sitesFor(task.data, neighbourCount(task)));
    if (each <= MOST_EXPERT_SITES) return task;
    throw unsuited(
      task,
      `would factorise ${each} observations for every prediction, and the limit is ${MOST_EXPERT_SITES}`,
      "Ask for fewer neighbours, or use exact.",
    );
  },
  *infer(task, hypothesis, [best]) {
    const [{ data }, start, count] = [task, settingOf(best), neighbourCount(task)];
    const points = inLengths(runPoints(data), lengthsOf(start, data));
    const factors = vecchiaFactors(points, count, new Random(task.settings.seed + 7));
    const { setting, trainedOn } = yield* stretch(
      0,
      0.7,
      trainShared(task, hypothesis, start, factors),
    );
    const prior = hypothesis.family.at(setting);
    const { score, jitter } = yield* stretch(
      0.7,
      1,
      summedScore(() => prior, data, factors),
    );
    const state = { neighbours: Float64Array.of(count) };
    return { ...oneSetting(setting, score, jitter), trainedOn, data, state };
  },
  posterior(record, family): Posterior {
    const [{ data, state }, { best }] = [stored(record), record];
    return new Neighbours(family.at(best), data, lengthsOf(best, data), state.neighbours[0]);
  },
  describe: (record) => ({ neighbours: stored(record).state.neighbours[0] }),
};

export const EXPERTS: Record<"local" | "neighbours" | "moe" | CommitteeMethod, Scheme> = {
  local: LOCAL,
  neighbours: NEIGHBOURS,
  moe: MOE,
  poe: committeeScheme(AGGREGATIONS.poe),
  gpoe: committeeScheme(AGGREGATIONS.gpoe),
  bcm: committeeScheme(AGGREGATIONS.bcm),
  rbcm: committeeScheme(AGGREGATIONS.rbcm),
};
