import { ExactPosterior } from "../../gp/exact.js";
import {
  type Observations,
  runCount,
  runPoints,
  sampleObservations,
  selectRuns,
} from "../../gp/observations.js";
import type { Work } from "../../gp/work.js";
import { addScaled, Random, rootMeanSquare } from "../../linalg/index.js";
import type { Trained } from "../../training/method.js";
import { lengthsOf, type Problem } from "../../training/problem.js";
import type { Optimum } from "../../training/search.js";
import { inLengths } from "../subset/kd-tree.js";
import { mixedForecast } from "./gated.js";
import { cellExperts } from "./mixture.js";
import { type Cell, growExperts, MOST_REGIMES, saveExperts } from "./moe.js";
import type { Forecast } from "./pool.js";
import { findRegimes, type Regimes } from "./regimes.js";
import { type Split, splitForecast } from "./split.js";
import { clustering, surprisesOf, tailShare } from "./surprise.js";
import { expertCount } from "./training.js";
import { graft, leavesOf, numbered, softClaims, type Tree } from "./tree.js";

/** Sites on which the signs of a sharp feature are looked for. */
const SURVEY_SITES = 600;
/** Leave-one-out errors below this share of the output's spread are not worth a search. */
const ACCURATE = 3e-4;
/**
 * The signs: the worst twentieth of the rows hold this share of the squared errors, and keep together.
 * More rows shrink the errors away from a sharp feature fastest, so its share must grow with them.
 */
const SIGNS = { tail: 0.35, tailBySite: 5e-4, clustering: 0.25 };
/** Weaker signs do where the data chose a Matérn kernel, as a kink under noise makes them. */
const ROUGH_SIGNS = { tail: 0.33, tailBySite: 0, clustering: 0.2 };
/** A split is followed up only if it cuts the error to this share. */
const PROMISING = 0.8;
/** The most rows on which the two are compared, and the parts in which gates leave them out. */
const JUDGED_ROWS = 2500;
const FOLDS = 5;

function isSharp(
  { method, settings, family }: Problem,
  sample: Observations,
  surprises: Float64Array,
  trained: Optimum,
): boolean {
  // A large table resolves fine detail, so a rough kernel says little of it, and a search is slow.
  const isRough = method === "exact" && settings.kernel === "auto" && trained.kernel !== "gaussian";
  const signs = isRough ? ROUGH_SIGNS : SIGNS;
  if (tailShare(surprises) <= signs.tail + signs.tailBySite * surprises.length) return false;
  const points = inLengths(runPoints(sample), lengthsOf(family, trained));
  return clustering(points, surprises) > signs.clustering;
}

/** The root mean square by which a forecast misses some rows. */
export function forecastError({ values }: Observations, held: Forecast): number {
  return rootMeanSquare(addScaled(values.slice(), -1, held.mean));
}

/**
 * Compares a split with one kernel on the same sample, where both are exact. On a whole large table
 * the experts would also gain from having more capacity than a sparse kernel, which proves no regime.
 */
function isPromising(split: Split<Optimum>, held: Forecast): boolean {
  return (
    forecastError(split.data, splitForecast(split)) < PROMISING * forecastError(split.data, held)
  );
}

/** Each row as the experts foresee it when it is left out of them, and its fold out of the gates. */
function* heldOutByExperts(
  { data, settings, family }: Problem,
  { borders }: Regimes,
  tree: Tree<Cell>,
  judged: Observations,
): Work<Forecast> {
  const cells = leavesOf(tree);
  const expert = cellExperts(
    (k) => family.at(cells[k].setting),
    data,
    cells.map(({ runs }) => runs),
  );
  const count = runCount(judged);
  const order = new Random(settings.seed + 11).choose(count, count);
  const claims = new Map<number, [number, number][]>();
  for (let fold = 0; fold < FOLDS; fold++) {
    yield;
    const runs = order.filter((_, k) => k % FOLDS === fold);
    const own = selectRuns(judged, runs);
    const hidden = new Set(own.run);
    const blind = graft(
      numbered(tree),
      (leaf) => ({ leaf }),
      (gate) => borders.get(gate)?.gateFrom((line) => !hidden.has(line)) ?? gate,
    );
    for (const { key, points, weight } of softClaims(blind, runPoints(own), 1)) {
      const more = Array.from(points, (p, k): [number, number] => [runs[p], weight[k]]);
      claims.set(key, [...(claims.get(key) ?? []), ...more]);
    }
  }
  const merged = Array.from(claims, ([key, pairs]) => ({
    key,
    points: Int32Array.from(pairs, ([run]) => run),
    weight: Float64Array.from(pairs, ([, weight]) => weight),
  }));
  return mixedForecast(merged, expert, judged);
}

/** A mixture of experts, with its forecast of some rows that it was not shown. */
export interface ExpertsProposal {
  readonly judged: Observations;
  readonly forecast: Forecast;
  save(): Work<Trained>;
}

/** Undefined unless one kernel's errors point to a sharp feature, and regimes are found there. */
export function* proposeExperts(
  problem: Problem,
  best: Optimum,
): Work<ExpertsProposal | undefined> {
  const { data, family, settings } = problem;
  const random = new Random(settings.seed + 10);
  const survey = sampleObservations(data, SURVEY_SITES, random);
  const held = new ExactPosterior(family.at(best), survey).leaveOut(survey);
  if (forecastError(survey, held) < ACCURATE) return undefined;
  if (!isSharp(problem, survey, surprisesOf(survey, held), best)) return undefined;

  const regimes = yield* findRegimes(problem, best, {
    most: MOST_REGIMES,
    isWorthTrying: (...signs) => isSharp(problem, ...signs),
    isPromising,
  });
  if ("leaf" in regimes.tree) return undefined;
  // Rows that one exact kernel could hold need no cuts within a regime, which would only lose accuracy.
  const count = problem.method === "exact" ? 1 : expertCount(problem);
  const tree = yield* growExperts(problem, regimes.tree, count);
  const judged = sampleObservations(data, JUDGED_ROWS, random);
  const forecast = yield* heldOutByExperts(problem, regimes, tree, judged);
  return { judged, forecast, save: () => saveExperts(problem, tree, best) };
}
