import { indexOf, indicesOf, type Role } from "../../gp/covariance-model.js";
import type { Observations } from "../../gp/observations.js";
import { forEach, type Work } from "../../gp/work.js";
import { vector } from "../../linalg/index.js";
import { freeIndices } from "../../training/hyperparameters.js";
import type { Evidence } from "../../training/objective.js";
import type { Problem } from "../../training/problem.js";
import { BUDGET, type PriorFamily } from "../../training/problem.js";
import type { Setting } from "../../training/saved.js";
import { type Optimum, optimise, ranked, type Start, scaledUp } from "../../training/search.js";
import { cellCount, sizesOf } from "./grid.js";
import { gradientCost, gridGradient } from "./likelihood.js";
import { ProductCovariance } from "./product-covariance.js";
import { sliceError } from "./slices.js";
import { type GridModel, leastJitter } from "./spectrum.js";
import { type GridTable, thinned } from "./table.js";

/** What one kernel may spend on one grid. */
const SHARE = 0.06 * BUDGET;
/** Enough evaluations for a search to end by itself. */
const AMPLE = 60;
/** Each thinner grid costs this many times less. */
const THINNING = 8;
/** Evaluations on all the rows that the best kernel gets, whatever they cost. */
const FEWEST_FINAL = 6;
/** A noise variance above this may be detail that the pilot's rows were too far apart to show. */
const SUSPECT_NOISE = 0.05;
/** To replace the best, another kernel or a pilot's optimum must cut its squared error on slices so many times. */
const MARGIN = { rival: 2, pilot: 100 };

/** A setting as a product over the inputs. `data` is any of the rows, which all have one noise. */
export function gridModel(
  family: PriorFamily,
  { kernel, parameters: values }: Setting,
  data: Observations,
  jitter: number,
): GridModel {
  const [parameters, alongOne] = [family.parameters(kernel), family.kernel(kernel, 1)];
  const factors = indicesOf(parameters, "length").map((i) =>
    alongOne.at(
      Float64Array.from(alongOne.parameters, ({ role }) => (role === "length" ? values[i] : 0)),
    ),
  );
  const sizeOf = (role: Role): number => Math.exp(values[indexOf(parameters, role)]);
  return {
    covariance: new ProductCovariance(sizeOf("variance"), factors),
    noise: data.knownNoise[0] + data.noiseScale[0] * sizeOf("noise"),
    jitter,
  };
}

function rowsOf({ values, gaps }: GridTable): number {
  return values.length - gaps.length;
}

/** The cost of a gradient on a table, or on a part of it with the same share of gaps. */
function costOf(table: GridTable, sizes: readonly number[] = sizesOf(table.levels)): number {
  const share = cellCount(sizes) / table.values.length;
  return gradientCost(sizes, table.design.rows + share * table.gaps.length);
}

/** Ever finer parts of a table: the first affords a whole search, and the last is all of it. */
function ladder(table: GridTable): GridTable[] {
  if (costOf(table) <= SHARE / AMPLE) return [table];
  const sizes = sizesOf(table.levels);
  while (costOf(table, sizes) > costOf(table) / THINNING) {
    const longest = Math.max(...sizes);
    // Fewer levels than this would hide an input's curvature.
    if (longest <= 4) return [table];
    sizes[sizes.indexOf(longest)] = Math.floor(0.95 * longest);
  }
  return [...ladder(thinned(table, sizes)), table];
}

function* climbOn(
  problem: Problem,
  start: Start,
  table: GridTable,
  evaluations: number,
): Work<Optimum> {
  const space = problem.space(start.kernel);
  const places = indicesOf(space, "variance", "length", "noise");
  const evidence: Evidence = function* (setting) {
    const model = gridModel(problem.family, setting, problem.data, leastJitter(table));
    const { value, gradient } = yield* gridGradient(table, model);
    return { value, gradient: vector(space.length, (i) => gradient[places.indexOf(i)] ?? 0) };
  };
  const rows = rowsOf(table);
  const stopping = { evaluations, tolerance: rows <= 400 ? 1e-7 : 1e-5 * rows };
  return { rows, ...(yield* optimise(problem, start, evidence, stopping)) };
}

/** A start with little noise, and lengths of a few of the grid's steps. */
function fineStart(problem: Problem, { kernel }: Start, { levels }: GridTable): Start {
  const steps = levels.map((own) => (own[own.length - 1] - own[0]) / (own.length - 1));
  const parameters = Float64Array.from(
    problem.space(kernel),
    ({ role, input = 0, factor = 1, start }) =>
      role === "length" && steps[input] > 0
        ? Math.min(start, Math.log(2 * factor * steps[input]))
        : start,
  );
  return { kernel, parameters };
}

/**
 * The evidence on a grid rewards foreseeing a row from others in its own slices, and no new point has
 * those. On a rough output it can prefer lengths under one step, which foresee nothing between slices.
 * So `best` gives way to a setting that is far better on whole slices that are left out.
 */
function* vetted(
  { data, family }: Problem,
  table: GridTable,
  best: Optimum,
  rivals: readonly Optimum[],
  pilots: readonly Optimum[],
): Work<Optimum> {
  const modelOf = (own: Optimum): GridModel => gridModel(family, own, data, leastJitter(table));
  let [chosen, least] = [best, yield* sliceError(table, modelOf(best))];
  function* challenge(others: readonly Optimum[], margin: number): Work<void> {
    let bar = least / margin;
    // Nothing foresees the noise.
    if (bar <= modelOf(chosen).noise) return;
    const errors = yield* forEach(others, (other) => sliceError(table, modelOf(other)));
    for (const [k, error] of errors.entries())
      if (error < bar) [chosen, least, bar] = [others[k], error, error];
  }
  yield* challenge(rivals, MARGIN.rival);
  yield* challenge(pilots, MARGIN.pilot);
  return chosen;
}

/** The kernel and hyperparameters for all the rows, climbing the evidence from the pilot's optima. */
export function* trainOnGrid(
  problem: Problem,
  optima: readonly Optimum[],
  table: GridTable,
): Work<Optimum> {
  const [first] = optima;
  if (optima.length === 1 && freeIndices(problem.space(first.kernel)).length === 0) return first;
  const affordable = (own: GridTable): number => Math.min(3 * AMPLE, SHARE / costOf(own));
  let found = optima;
  let rows = problem.pilot.sites.count;
  function* rung(own: GridTable, index: number): Work<void> {
    const evaluations = Math.max(index === 0 ? FEWEST_FINAL : 1, affordable(own));
    const climbs = forEach(found, function* (optimum) {
      const starts = [scaledUp(optimum, rowsOf(own) / rows)];
      const isSuspect = problem.family.at(optimum).noise[0] > SUSPECT_NOISE;
      if (isSuspect && rowsOf(own) > rows && evaluations >= FEWEST_FINAL)
        starts.push(fineStart(problem, optimum, own));
      return ranked(
        yield* forEach(starts, (start) => climbOn(problem, start, own, evaluations)),
      )[0];
    });
    found = ranked(yield* climbs);
    rows = rowsOf(own);
  }
  yield* forEach(ladder(table), rung);
  const evaluations = Math.max(FEWEST_FINAL, 3 * affordable(table));
  const best = yield* climbOn(problem, found[0], table, evaluations);
  return yield* vetted(problem, table, best, found.slice(1), optima);
}
