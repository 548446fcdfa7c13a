import type { Decoded } from "../gp/codecs.js";
import { ExactPosterior, exactEvidence } from "../gp/exact.js";
import { sampleObservations, sitesFor } from "../gp/observations.js";
import { sitesWhere } from "../gp/sites.js";
import type { Work } from "../gp/work.js";
import { dot, Random, take, takeRows, vector } from "../linalg/index.js";
import { rowValues, SLOPE, type Slope } from "../training/observe.js";
import type { Dataset, Problem } from "../training/problem.js";
import { bestPrior, climb, type Fitted, heldOutError, userEvidence } from "../training/search.js";
import { likeliestFactors } from "./factors.js";
import { isNear, rescaled, withoutSlopes } from "./forms.js";
import { type FactorGuess, guessFactors } from "./secants.js";
import { tiedStart } from "./starts.js";

/** A column of derivatives that are `factor` times what the values show. */
export const SCALE_ERROR = SLOPE.omit({ size: true });
export type ScaleError = Decoded<typeof SCALE_ERROR>;

/** What the check needs of whoever chooses between models. */
export interface ScaleJudge<T extends Dataset> {
  /** The simplest model of a dataset. */
  pose(dataset: T): Problem;
  /** Whether one model outweighs another, in spite of some log odds against it. */
  prefers(richer: Fitted, plain: Fitted, odds: number): boolean;
}

/** The log odds against any scale error, and against each factor that is fitted. */
const ODDS = { any: 6, each: 2 };

/** Points that the secants are taken between. */
const SECANT_POINTS = 200;
/** A column is suspect if its factor is further from 1 than this ratio. */
const TOLERATED = 1.4;
/**
 * The ratio for a factor that no other column shares. A sharp rise between a few rows can imitate a
 * smaller one, and the smallest that a slip of units gives is 2.
 */
const TOLERATED_ALONE = 1.8;
/** The values cannot vouch for a column that is below this share of the largest, mended or not. */
const NEGLIGIBLE = 0.03;
/** A fitted factor this near to a well-known one is taken to be it, if the evidence allows. */
const SNAP = 1.2;
/** A sign, a half model against a whole one, and degrees against radians. */
const WELL_KNOWN = [1, 2, 0.5, 180 / Math.PI, Math.PI / 180].flatMap((factor) => [factor, -factor]);

function wellKnown(factor: number): number | undefined {
  return WELL_KNOWN.find((known) => isNear(factor, known, SNAP));
}

/**
 * Finds the columns of derivatives that disagree with the values by a constant factor. Secants, or
 * a model of the values alone, suggest them. Both also blame sound derivatives where points are far
 * apart, so a suggestion stands only if it makes a direct model much more probable.
 */
export function* findScaleErrors<T extends Dataset>(
  dataset: T,
  judge: ScaleJudge<T>,
): Work<ScaleError[]> {
  if (dataset.slopes.length === 0) return [];
  const settings = { ...dataset.settings, fixed: {}, noise: "auto", gradientNoise: "auto" };
  const all = { ...dataset, settings, form: "direct" };
  const blanks = yield* findBlanks(all, judge);
  const given = rescaled(all, blanks, () => 0);
  const errors = yield* confirm(given, guessFromSecants(given), judge);
  if (errors.length > 0) return [...blanks, ...errors];
  return [...blanks, ...(yield* confirm(given, yield* guessFromValues(given, judge), judge))];
}

function* quickFit(problem: Problem, from?: Fitted): Work<Fitted> {
  const start = from?.optima[0] ?? {
    kernel: "matern52",
    parameters: yield* tiedStart(problem, "matern52"),
  };
  return { ...problem, optima: [yield* climb(problem, start)] };
}

/** Some solvers write 0 for "not computed". Columns of zeros are errors if the values fit far better without them. */
function* findBlanks<T extends Dataset>(dataset: T, { pose }: ScaleJudge<T>): Work<ScaleError[]> {
  const { outputs } = dataset.table.runs;
  const zeros = dataset.slopes
    .filter(
      ({ output, axis }) => !outputs[output].slopes[axis]?.values.some((g) => Math.abs(g) > 0),
    )
    .map(({ output, axis, name }) => ({ output, axis, name, factor: 0 }));
  if (zeros.length === 0 || rowValues(dataset.data).length < 3) return [];
  const kept = heldOutError(yield* quickFit(pose(dataset)));
  const without = rescaled(dataset, zeros, () => 0);
  const dropped = heldOutError(yield* quickFit(pose(without)));
  return kept > Math.max(0.01, 2 * dropped) ? zeros : [];
}

/** Fits the suspect factors by maximum likelihood, and keeps those that the evidence bears out. */
function* confirm<T extends Dataset>(
  given: T,
  { factors, tied }: FactorGuess,
  { pose, prefers }: ScaleJudge<T>,
): Work<ScaleError[]> {
  const suspects = given.slopes.filter(({ axis }) => !isNear(factors[axis], 1, TOLERATED));
  if (suspects.length === 0) return [];
  const isTied = ({ axis }: Slope): boolean => tied.includes(axis);
  const groups = [
    given.slopes.filter(isTied),
    ...suspects.filter((slope) => !isTied(slope)).map((slope) => [slope]),
  ].filter((group) => group.length > 0);
  const columns = groups.flat();
  const groupOfColumn = groups.flatMap((group, k) => group.map(() => k));

  const before = yield* quickFit(pose(given));
  let mended = rescaled(given, columns, (k) => factors[columns[k].axis]);
  let after = yield* quickFit(pose(mended));
  for (
    let round = 0;
    round < 8 && (round < 2 || userEvidence(after) > userEvidence(before));
    round++
  ) {
    const further = likeliestFactors(bestPrior(after), mended.pilot, groups, 0);
    if (further.every((factor) => isNear(factor, 1, 1.0005))) break;
    mended = rescaled(mended, columns, (k) => further[groupOfColumn[k]]);
    after = yield* quickFit(pose(mended), after);
  }
  if (!prefers(after, before, ODDS.any + ODDS.each * groups.length)) return [];

  // Well-known factors are not fitted, so they may lose the evidence that fitted ones were charged.
  const snaps = mended.slopes.map(({ factor }) => (wellKnown(factor) ?? factor) / factor);
  const snapped = yield* quickFit(pose(rescaled(mended, mended.slopes, (k) => snaps[k])), after);
  const snapsHold = !prefers(after, snapped, ODDS.each * groups.length);

  // Rescaling a column that hardly matters can raise the evidence too. Flipping its sign then costs
  // nothing, which tells it from a real error.
  const prior = bestPrior(after);
  const signEvidence = (group: readonly Slope[]): number =>
    exactEvidence(prior, mended.pilot) -
    exactEvidence(prior, rescaled(mended, group, () => -1).pilot);
  const supported = groups.filter((group) => signEvidence(group) > ODDS.any).flat();
  const largest = Math.max(...mended.slopes.map(({ size }) => size));
  const matters = (slope: Slope): boolean =>
    isTied(slope) || slope.size * Math.max(1, Math.abs(slope.factor)) > NEGLIGIBLE * largest;
  return mended.slopes
    .filter(
      ({ axis, factor }) =>
        supported.some((slope) => slope.axis === axis) &&
        !isNear(factor, 1, tied.includes(axis) ? TOLERATED : TOLERATED_ALONE),
    )
    .filter(matters)
    .map(({ size: _, ...slope }) => ({
      ...slope,
      factor: (snapsHold && wellKnown(slope.factor)) || slope.factor,
    }));
}

function guessFromSecants({ data, table, settings }: Dataset): FactorGuess {
  const sample = sampleObservations(data, sitesFor(data, SECANT_POINTS), new Random(settings.seed));
  const { sites, values } = sample;
  const valued = rowValues(sample);
  const slopeAt = (site: number, axis: number): number => {
    const [start, end] = sites.first.subarray(sites.point[site]);
    const at = sites.derivative.subarray(start, end).indexOf(axis);
    return at < 0 ? Number.NaN : values[start + at];
  };
  return guessFactors(
    {
      points: takeRows(
        sites.points,
        valued.map((i) => sites.point[i]),
      ),
      values: take(values, valued),
      slopes: table.inputScales.map((_, axis) =>
        vector(valued.length, (k) => slopeAt(valued[k], axis)),
      ),
    },
    // Derivatives by normalised inputs, beside physical columns.
    [Float64Array.from(table.inputScales, ({ scale }) => 1 / scale)],
  );
}

/** Regresses each column on the slopes of a model of the values, where the two are well correlated. */
function* guessFromValues<T extends Dataset>(given: T, { pose }: ScaleJudge<T>): Work<FactorGuess> {
  const factors = vector(given.inputs.length, () => 1);
  const plain = withoutSlopes(given);
  if (plain.data.sites.count < 4 * (1 + given.inputs.length)) return { factors, tied: [] };
  const { sites, values } = given.pilot;
  const prior = bestPrior(yield* quickFit(pose(plain)));
  const predicted = new ExactPosterior(prior, plain.pilot).meanAt(sites);
  for (const { axis } of given.slopes) {
    const own = sitesWhere(sites, (i) => sites.derivative[i] === axis);
    const [reported, shown] = [take(values, own), take(predicted, own)];
    const [cross, square] = [dot(reported, shown), dot(shown, shown)];
    // A model's slopes are smoothed, so only a gross factor is worth a trial.
    if (cross ** 2 > 0.3 * square * dot(reported, reported) && !isNear(cross / square, 1, 2))
      factors[axis] = cross / square;
  }
  return { factors, tied: [] };
}
