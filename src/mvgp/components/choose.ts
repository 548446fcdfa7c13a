import { KERNELS } from "../../gp/kernels.js";
import { gridSites } from "../../gp/sites.js";
import { Stationary } from "../../gp/stationary.js";
import type { Work } from "../../gp/work.js";
import {
  addDiagonal,
  addScaled,
  choleskyWithJitter,
  column,
  concat,
  diagonal,
  extent,
  inverseFromFactor,
  type Matrix,
  matrix,
  mean,
  mirrorLower,
  product,
  rootMeanSquare,
  rowDots,
  scaleRows,
  scope,
  standardDeviation,
  take,
  transpose,
  vector,
} from "../../linalg/index.js";
import type { Runs } from "../../table/runs.js";
import { type Scale, scalePoints } from "../../table/scaling.js";
import { type ComponentBasis, findBasis } from "./basis.js";

/** What the options say about principal components. */
export interface ComponentRequest {
  readonly count: "auto" | number;
  /** Whether they are to be used even if the outputs are not redundant. */
  readonly forced: boolean;
  readonly warnings: readonly string[];
}

/** Outputs that share a basis, and those that keep a model of their own. */
export interface Reduction {
  readonly request: ComponentRequest;
  readonly basis: ComponentBasis;
  readonly separate: readonly number[];
}

const MOST_COMPONENTS = 40;
/** An output is redundant if the others foresee all but this share of its variance. */
const UNFORESEEN = 0.3;
/** Unasked, a basis is used if at least this share of the outputs is redundant. */
const REDUNDANT = 2 / 3;
/** Fewer values cannot show that an output is redundant. */
const FEWEST_VALUES = 4;
/** The largest ratio between two outputs' weights. */
const WIDEST_WEIGHTS = 300;

/**
 * Undefined if a basis is not worth having. An output that the others do not foresee is kept out
 * of it: by chance correlation it would leak into every component, and spoil them and itself.
 */
export function* chooseReduction(
  runs: readonly Runs[],
  inputScales: readonly Scale[],
  request: ComponentRequest,
  seed: number,
): Work<Reduction | undefined> {
  const all = [...runs[0].outputs.keys()];
  const rank = Math.max(MOST_COMPONENTS, Number(request.count) || 0);
  const whole = yield* findBasis(
    runs,
    all,
    vector(all.length, () => 1),
    rank,
    seed,
  );
  const members = request.count === "auto" ? all.filter((j) => isRedundant(whole, j)) : all;
  if (members.length < (request.forced ? 1 : REDUNDANT * all.length)) return undefined;

  const { level, rows, filling } = whole.levels.reduce((most, own) =>
    own.rows.length > most.rows.length ? own : most,
  );
  const usual = mean(filling.trust);
  const chosen = [...rows.keys()].filter((i) => filling.trust[i] >= usual / 4).slice(0, PILOT_ROWS);
  const inputs = runs[level].inputs.map((values) => chosen.map((i) => values[rows[i]]));
  const pilot = pilotErrors(
    scalePoints(inputs, inputScales),
    chosen.map((i) => filling.rows[i]),
  );
  const errors = yield* pilot;
  const weights = weightsFor(take(errors, members));
  const basis = yield* findBasis(runs, members, weights, rank, seed);
  if (basis.axes.vectors.rows === 0) return undefined;
  // Too few stations cannot stand for the rest, which a lower level then predicts better.
  const isGuessed = basis.levels.some(
    ({ borrowed, sheet }) =>
      mean(
        borrowed.map((variance, j) => variance / weights[j] ** 2).filter((_, j) => !sheet.has[j]),
      ) > UNFORESEEN,
  );
  if (isGuessed && !request.forced) return undefined;
  const shared = new Set(members);
  return { request, basis, separate: all.filter((output) => !shared.has(output)) };
}

/**
 * Weighs each output by how well it can be predicted, with a mean square of 1. The first components
 * then come from the smooth and quiet outputs, and do not bring them the errors of a shock or a noisy tap.
 */
function weightsFor(errors: Float64Array): Float64Array {
  const { max } = extent(errors);
  // A constant output has no error, and no use for a weight.
  const weights = errors.map((error) => (error > 0 ? Math.min(WIDEST_WEIGHTS, max / error) : 1));
  const size = rootMeanSquare(weights);
  return weights.map((weight) => weight / size);
}

/** Judged on the level with the most values of it, with up to half as many axes as columns. */
function isRedundant({ levels, members }: ComponentBasis, j: number): boolean {
  const valuesIn = levels.map(({ sheet }) =>
    sheet.rows.map((cells) => cells[j]).filter(Number.isFinite),
  );
  const values = valuesIn.reduce((most, own) => (own.length > most.length ? own : most));
  if (values.length < FEWEST_VALUES) return false;
  const errors = column(levels[valuesIn.indexOf(values)].truncation.unforeseen, j);
  const { min } = extent(errors.subarray(0, 1 + (members.length >> 1)));
  return min <= UNFORESEEN * standardDeviation(values) ** 2;
}

/** Enough rows to tell a rough output from a smooth one. */
const PILOT_ROWS = 300;
/** Length scales, over the root of the number of inputs. */
const LENGTHS = [0.1, 0.2, 0.4, 0.8, 1.6];
const NUGGETS = [1e-8, 1e-6, 1e-4, 1e-2, 1];

/**
 * Roughly how well each column can be predicted from the points: its least root mean square
 * leave-one-out error over a few fixed kernels, each of which serves all columns at once.
 */
function* pilotErrors(points: Matrix, rows: readonly Float64Array[]): Work<Float64Array> {
  const centre = new Float64Array(rows[0].length);
  for (const cells of rows) addScaled(centre, 1 / rows.length, cells);
  const centred = rows.map((cells) => addScaled(cells.slice(), -1, centre));
  const values = matrix(rows.length, centre.length, concat(...centred));
  const sites = gridSites(points, [0]);
  let least = centre.map(() => Number.POSITIVE_INFINITY);
  for (const length of LENGTHS) {
    yield;
    const logLength = Math.log(length * Math.sqrt(points.cols));
    const kernel = new Stationary(
      KERNELS.gaussian,
      vector(1 + points.cols, (i) => (i > 0 ? logLength : 0)),
    );
    for (const nugget of NUGGETS) {
      const squares = scope(() => {
        const { factor } = choleskyWithJitter(() =>
          addDiagonal(kernel.between(sites, sites, true), nugget),
        );
        const precision = mirrorLower(inverseFromFactor(factor));
        const misses = scaleRows(
          product(precision, values),
          diagonal(precision).map((x) => 1 / x),
        );
        return rowDots(transpose(misses));
      });
      least = least.map((square, j) => Math.min(square, squares[j]));
    }
  }
  return least.map((square) => Math.sqrt(square / rows.length));
}
