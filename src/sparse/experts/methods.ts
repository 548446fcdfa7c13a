import { ExactPosterior } from "../../gp/exact.js";
import type { Posterior } from "../../gp/inference.js";
import { runCount, runPoints, sitesFor } from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import { matrix, Random } from "../../linalg/index.js";
import type { Trained } from "../../training/method.js";
import { type InferenceMethod, oneSetting, unsuited } from "../../training/method.js";
import type { Dataset, Problem } from "../../training/problem.js";
import { lengthsOf } from "../../training/problem.js";
import type { Setting, State } from "../../training/saved.js";
import { whole } from "../../training/saved.js";
import { inLengths } from "../subset/kd-tree.js";
import { AGGREGATIONS, type Aggregation, type CommitteeMethod } from "./aggregation.js";
import { packCells, unpackCells } from "./cells.js";
import { Committee } from "./committee.js";
import { Gated } from "./gated.js";
import type { Factor } from "./likelihood.js";
import { summedScore } from "./likelihood.js";
import { cellExperts } from "./mixture.js";
import { MOE } from "./moe.js";
import { Neighbours, vecchiaFactors } from "./neighbours.js";
import { BY_CELLS, boxesOf, MOST_EXPERT_SITES, trainShared } from "./training.js";
import { hardClaims, leavesOf, packTree, unpackTree } from "./tree.js";
import { detrended, fitTrend, withoutTrend } from "./trend.js";

/** Trains one setting on the sum of some factors' log densities, and scores it on all of them. */
function* trainOnFactors(
  problem: Problem,
  best: Setting,
  factors: Factor[],
  state: State,
): Work<Trained> {
  const { setting, trainedOn } = yield* trainShared(problem, best, factors);
  const [{ data }, prior] = [problem, problem.family.at(setting)];
  const { score, jitter } = yield* summedScore(() => prior, data, factors);
  return { ...oneSetting(setting, score, jitter), trainedOn, data, state };
}

const LOCAL: InferenceMethod = {
  ...BY_CELLS,
  train(problem, [best]) {
    const tree = boxesOf(problem, best);
    const factors = leavesOf(tree).map((runs) => ({ runs }));
    return trainOnFactors(problem, best, factors, {
      tree: packTree(tree),
      ...packCells(leavesOf(tree)),
    });
  },
  restore(saved, family): Posterior {
    const [{ data, state }, prior] = [whole(saved), family.at(saved.best)];
    const tree = unpackTree(state.tree, data.sites.points.cols);
    return new Gated(
      (points, width) => hardClaims(tree, points, width),
      cellExperts(() => prior, data, unpackCells(state)),
      prior.noise,
    );
  },
};

function committee(rule: Aggregation): InferenceMethod {
  return {
    ...BY_CELLS,
    *train(problem, [best]) {
      const { data, family } = problem;
      const cells = leavesOf(boxesOf(problem, best));
      const factors = cells.map((runs) => ({ runs }));
      const { linear } = new ExactPosterior(family.at(best), problem.pilot).solution.mean;
      const rest = detrended(family.basis, linear, data);
      // A lone expert sees all that there is to know of the trend, which it can then integrate out.
      const isLone = cells.length === 1;
      const { setting, trainedOn } = yield* isLone
        ? trainShared(problem, best, factors)
        : trainShared(problem, best, factors, rest, withoutTrend);
      const { trend, score, jitter } = yield* fitTrend(family.at(setting), data, cells);
      const state = { ...packCells(cells), trend: trend.weights, trendFactor: trend.factor.data };
      return { ...oneSetting(setting, score, jitter), trainedOn, data, state };
    },
    restore(saved, family): Posterior {
      const { data, state } = whole(saved);
      const factor = matrix(state.trend.length, state.trend.length, state.trendFactor);
      const trend = { weights: state.trend, factor };
      return new Committee(rule, family.at(saved.best), data, unpackCells(state), trend);
    },
  };
}

/** The sites that `neighbours` uses unless told: so many for each input, within these bounds. */
const NEAR_SITES = { byInput: 20, least: 64, most: 160 };

function neighbourCount({ settings, data, inputs, trendSize }: Dataset): number {
  const { byInput, least, most } = NEAR_SITES;
  const sites = Math.min(most, Math.max(least, byInput * inputs.length));
  // Each prediction fits the trend afresh.
  const usual = Math.max(sites, 3 * trendSize) / Math.sqrt(sitesFor(data, 1));
  return Math.min(runCount(data), settings.neighbours ?? Math.ceil(usual));
}

const NEIGHBOURS: InferenceMethod = {
  takes: ["gradients", "neighbours"],
  refusal(problem) {
    const each = Math.ceil(sitesFor(problem.data, neighbourCount(problem)));
    if (each <= MOST_EXPERT_SITES) return undefined;
    return unsuited(
      problem,
      `would factorise ${each} observations for every prediction, and the limit is ${MOST_EXPERT_SITES}`,
      "Ask for fewer neighbours, or use exact.",
    );
  },
  train(problem, [best]) {
    const [{ data, family }, count] = [problem, neighbourCount(problem)];
    const points = inLengths(runPoints(data), lengthsOf(family, best));
    const factors = vecchiaFactors(points, count, new Random(problem.settings.seed + 7));
    return trainOnFactors(problem, best, factors, { neighbours: Float64Array.of(count) });
  },
  restore(saved, family): Posterior {
    const [{ data, state }, { best }] = [whole(saved), saved];
    return new Neighbours(family.at(best), data, lengthsOf(family, best), state.neighbours[0]);
  },
  describe: (saved) => ({ neighbours: whole(saved).state.neighbours[0] }),
};

export const EXPERTS: Record<"local" | "neighbours" | "moe" | CommitteeMethod, InferenceMethod> = {
  local: LOCAL,
  neighbours: NEIGHBOURS,
  moe: MOE,
  poe: committee(AGGREGATIONS.poe),
  gpoe: committee(AGGREGATIONS.gpoe),
  bcm: committee(AGGREGATIONS.bcm),
  rbcm: committee(AGGREGATIONS.rbcm),
};
