import { WithDerivatives } from "../../../gek/derivatives.js";
import { boundsOf, freeIndices, guarded, withPriors } from "../../../gp/hyperparameters.js";
import { KERNELS, suited } from "../../../gp/kernels.js";
import { maximise } from "../../../gp/lbfgs.js";
import type { Observations } from "../../../gp/observations.js";
import { Stationary } from "../../../gp/stationary.js";
import { forEach, stretch, type Work } from "../../../gp/work.js";
import { concat } from "../../../linalg/index.js";
import { cellCount, sizesOf } from "../../../sparse/grid/grid.js";
import { gradientCost, gridGradient } from "../../../sparse/grid/likelihood.js";
import { ProductCovariance } from "../../../sparse/grid/product-covariance.js";
import { sliceError } from "../../../sparse/grid/slices.js";
import { type GridModel, leastJitter } from "../../../sparse/grid/spectrum.js";
import { type GridTable, thinned } from "../../../sparse/grid/table.js";
import type { Setting } from "../../record.js";
import { penaltyOf } from "../../training/objective.js";
import { pilotOf, ranked, type Start, scaledUp } from "../../training/search.js";
import { LENGTH_FACTOR } from "../../training/space.js";
import { type Candidate, type Hypothesis, settingOf, type Task } from "../../training/task.js";

/** Floating-point operations that one kernel may spend on one grid. */
const BUDGET = 6e9;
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
  { kernel, parameters }: Setting,
  data: Observations,
  jitter: number,
): GridModel {
  const lengths = [...parameters.subarray(1, -2)];
  const own = suited(KERNELS[kernel], lengths.length);
  const factors = lengths.map(
    (length) => new WithDerivatives(new Stationary(own, Float64Array.of(0, length))),
  );
  return {
    covariance: new ProductCovariance(Math.exp(parameters[0]), factors),
    noise: data.knownNoise[0] + data.noiseScale[0] * Math.exp(parameters[1 + lengths.length]),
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
  if (costOf(table) <= BUDGET / AMPLE) return [table];
  const sizes = sizesOf(table.levels);
  while (costOf(table, sizes) > costOf(table) / THINNING) {
    const longest = Math.max(...sizes);
    // Fewer levels than this would hide an input's curvature.
    if (longest <= 4) return [table];
    sizes[sizes.indexOf(longest)] = Math.floor(0.95 * longest);
  }
  return [...ladder(thinned(table, sizes)), table];
}

function* climb(
  task: Task,
  hypothesis: Hypothesis,
  { kernel, x, history }: Start,
  table: GridTable,
  evaluations: number,
): Work<Candidate> {
  const space = hypothesis.space(kernel);
  const evidence = guarded(function* (parameters) {
    const model = gridModel({ kernel, parameters }, task.data, leastJitter(table));
    const { value, gradient } = yield* gridGradient(table, model);
    return { value, gradient: concat(gradient, [0]) };
  });
  const objective = withPriors(evidence, space, penaltyOf(hypothesis));
  const rows = rowsOf(table);
  const stopping = { evaluations, tolerance: rows <= 400 ? 1e-7 : 1e-5 * rows };
  return { kernel, rows, ...(yield* maximise(objective, x, boundsOf(space), stopping, history)) };
}

/** A start with little noise, and lengths of a few of the grid's steps. */
function fineStart(hypothesis: Hypothesis, { kernel }: Start, { levels }: GridTable): Start {
  const x = Float64Array.from(hypothesis.space(kernel), ({ start }) => start);
  for (const [axis, own] of levels.entries()) {
    const step = (own[own.length - 1] - own[0]) / (own.length - 1);
    if (step > 0) x[1 + axis] = Math.min(x[1 + axis], Math.log(2 * LENGTH_FACTOR[kernel] * step));
  }
  return { kernel, x };
}

/**
 * The evidence on a grid rewards foreseeing a row from others in its own slices, and no new point has
 * those. On a rough output it can prefer lengths under one step, which foresee nothing between slices.
 * So `best` gives way to a setting that is far better on whole slices that are left out.
 */
function* vetted(
  { data }: Task,
  table: GridTable,
  best: Candidate,
  rivals: readonly Candidate[],
  pilots: readonly Candidate[],
): Work<Candidate> {
  const modelOf = (own: Candidate): GridModel =>
    gridModel(settingOf(own), data, leastJitter(table));
  let [chosen, least] = [best, yield* stretch(0, 0.2, sliceError(table, modelOf(best)))];
  function* challenge(others: readonly Candidate[], margin: number): Work<void> {
    let bar = least / margin;
    // Nothing foresees the noise.
    if (bar <= modelOf(chosen).noise) return;
    const errors = yield* forEach(others, (other) => sliceError(table, modelOf(other)));
    for (const [k, error] of errors.entries())
      if (error < bar) [chosen, least, bar] = [others[k], error, error];
  }
  yield* stretch(0.2, 0.6, challenge(rivals, MARGIN.rival));
  yield* stretch(0.6, 1, challenge(pilots, MARGIN.pilot));
  return chosen;
}

/** The kernel and hyperparameters for all the rows, climbing the evidence from the pilot's optima. */
export function* trainOnGrid(
  task: Task,
  hypothesis: Hypothesis,
  candidates: readonly Candidate[],
  table: GridTable,
): Work<Candidate> {
  const [first] = candidates;
  if (candidates.length === 1 && freeIndices(hypothesis.space(first.kernel)).length === 0)
    return first;
  const affordable = (own: GridTable): number => Math.min(3 * AMPLE, BUDGET / costOf(own));
  let found = candidates;
  let rows = pilotOf(task).sites.count;
  function* rung(own: GridTable, index: number): Work<void> {
    const evaluations = Math.max(index === 0 ? FEWEST_FINAL : 1, affordable(own));
    const climbs = forEach(found, function* (candidate) {
      const starts = [scaledUp(candidate, rowsOf(own) / rows)];
      const isSuspect = Math.exp(candidate.x[1 + own.levels.length]) > SUSPECT_NOISE;
      if (isSuspect && rowsOf(own) > rows && evaluations >= FEWEST_FINAL)
        starts.push(fineStart(hypothesis, candidate, own));
      return ranked(
        yield* forEach(starts, (start) => climb(task, hypothesis, start, own, evaluations)),
      )[0];
    });
    found = ranked(yield* climbs);
    rows = rowsOf(own);
  }
  yield* stretch(0, 0.6, forEach(ladder(table), rung));
  const evaluations = Math.max(FEWEST_FINAL, 3 * affordable(table));
  const best = yield* stretch(0.6, 0.9, climb(task, hypothesis, found[0], table, evaluations));
  return yield* stretch(0.9, 1, vetted(task, table, best, found.slice(1), candidates));
}
