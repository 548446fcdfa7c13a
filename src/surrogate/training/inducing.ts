import { variances } from "../../gp/covariance.js";
import type { Prior } from "../../gp/inference.js";
import { noiseVariances, runStarts, sampleObservations, sitesFor } from "../../gp/observations.js";
import { gridSites, makeSites, type Sites } from "../../gp/sites.js";
import { mean, Random, range, take, takeRows } from "../../linalg/index.js";
import { greedyVariance, kMeans, randomPoints } from "../../sparse/selection.js";
import { rowValues } from "../observe.js";
import type { Setting } from "../record.js";
import type { Task } from "./task.js";

/** The most inducing points chosen unasked. A lower level needs fewer: the next one corrects it. */
const MOST = { lower: 1024, top: 2048, trained: 128 };
/** Enough points leave, on average, this share of the noise variance unexplained. */
const ENOUGH = 0.02;
/** A point adds only rounding once its residual variance is this share of the prior's. */
const EXHAUSTED = 1e-13;

/** The inducing sites: values, and in the co-kriging form some reported derivatives too. */
export function chooseInducing(task: Task, prior: Prior, setting: Setting): Sites {
  const values = chooseValues(task, prior, setting);
  if (task.form !== "cokriging" || task.slopes.length === 0 || task.settings.trainInducing)
    return values;
  // Values say nothing of the discrepancies, which are smooth enough for a few points to carry.
  const carriers = Math.min(values.points.rows, Math.ceil(values.count / (2 * task.slopes.length)));
  const added = [...range(0, carriers)].flatMap((point) =>
    task.slopes.map((slope) => ({ point, ...slope })),
  );
  const sites = makeSites(
    values.points,
    [...values.point, ...added.map(({ point }) => point)],
    [...values.output, ...added.map(({ output }) => output)],
    [...values.derivative, ...added.map(({ axis }) => axis)],
  );
  return { ...sites, reportedAt: task.table.level };
}

/** Those given, or as many as were asked for or as the data need. */
function chooseValues(task: Task, prior: Prior, setting: Setting): Sites {
  const { inducing, selector, trainInducing, seed } = task.settings;
  if (task.inducingPoints) return gridSites(task.inducingPoints, task.outputs);
  const { data } = task;
  const random = new Random(seed + 3);
  const asked = typeof inducing === "number" ? inducing : undefined;
  const most = asked ?? (trainInducing ? MOST.trained : task.isTop ? MOST.top : MOST.lower);
  const pool = sampleObservations(data, sitesFor(data, Math.max(2 * most, 4096)), random);
  const points = takeRows(
    pool.sites.points,
    runStarts(pool)
      .slice(0, -1)
      .map((site) => pool.sites.point[site]),
  );

  const valueNoise = mean(take(noiseVariances(pool, prior.noise), rowValues(pool)));

  const greedy = (): Sites => {
    const candidates = gridSites(points, task.outputs);
    const tolerance = EXHAUSTED * mean(variances(prior.covariance, candidates));
    const meanResidual = asked ? undefined : ENOUGH * valueNoise;
    return greedyVariance(prior.covariance, candidates, { rank: most, tolerance, meanResidual })
      .sites;
  };
  if (selector === "greedy") return greedy();
  const count = asked ?? greedy().points.rows;
  const lengthScales = setting.parameters.subarray(1, 1 + points.cols).map(Math.exp);
  return gridSites(
    selector === "random"
      ? randomPoints(points, count, random)
      : kMeans(points, count, lengthScales, random),
    task.outputs,
  );
}
