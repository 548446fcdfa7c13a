import { variances } from "../../gp/covariance.js";
import type { Prior } from "../../gp/inference.js";
import { noiseVariances, sampleSites } from "../../gp/observations.js";
import { gridSites, type Sites, selectSites } from "../../gp/sites.js";
import { mean, Random } from "../../linalg/index.js";
import { greedyVariance, kMeans, randomPoints } from "../../sparse/selection.js";
import type { Setting } from "../record.js";
import type { Task } from "./task.js";

/** The most inducing points chosen unasked. A lower level needs fewer: the next one corrects it. */
const MOST = { lower: 1024, top: 2048, trained: 128 };
/** Enough points leave, on average, this share of the noise variance unexplained. */
const ENOUGH = 0.02;
/** A point adds only rounding once its residual variance is this share of the prior's. */
const EXHAUSTED = 1e-13;

/** Chooses the inducing sites: those given, or as many as were asked for or as the data need. */
export function chooseInducing(task: Task, prior: Prior, setting: Setting): Sites {
  const { inducing, selector, trainInducing, seed } = task.settings;
  if (task.inducingPoints) return gridSites(task.inducingPoints, task.outputs);
  const { data } = task.sample;
  const random = new Random(seed + 3);
  const asked = typeof inducing === "number" ? inducing : undefined;
  const most = asked ?? (trainInducing ? MOST.trained : task.isTop ? MOST.top : MOST.lower);
  const perPoint = data.sites.count / data.sites.points.rows;
  const poolSize = Math.max(2 * most, 4096);
  const pool = selectSites(data.sites, sampleSites(data.sites, poolSize * perPoint, random)).points;

  const greedy = (): Sites => {
    const candidates = gridSites(pool, task.outputs);
    const tolerance = EXHAUSTED * mean(variances(prior.covariance, candidates));
    const meanResidual = asked ? undefined : ENOUGH * mean(noiseVariances(data, prior.noise));
    return greedyVariance(prior.covariance, candidates, { rank: most, tolerance, meanResidual })
      .sites;
  };
  if (selector === "greedy") return greedy();
  const count = asked ?? greedy().points.rows;
  const lengthScales = setting.parameters.subarray(1, 1 + pool.cols).map(Math.exp);
  return gridSites(
    selector === "random"
      ? randomPoints(pool, count, random)
      : kMeans(pool, count, lengthScales, random),
    task.outputs,
  );
}
