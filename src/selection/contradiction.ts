import { variances } from "../gp/covariance.js";
import { ExactPosterior } from "../gp/exact.js";
import { nearestRows, setPointsOf, squaredDistances } from "../gp/folds.js";
import type { HeldOut, Prior } from "../gp/inference.js";
import {
  noiseVariances,
  type Observations,
  runLines,
  runPoints,
  selectRuns,
  sitesFor,
  sitesOfRuns,
} from "../gp/observations.js";
import { sitesWhere, VALUE } from "../gp/sites.js";
import { forEach, type Work } from "../gp/work.js";
import {
  addScaled,
  column,
  extent,
  type Matrix,
  range,
  rootMeanSquare,
  row,
  take,
} from "../linalg/index.js";

// Whether a suspect number is wrong, or only shows something sharp. A stall, a shock or a peak also
// bends the rows beside it, and a bad run stands alone.

type Guilt = "flagrant" | "likely";

/** A site that the other rows contradict, with the value that they expect there. */
export interface Verdict {
  readonly site: number;
  readonly expected: number;
  readonly guilt: Guilt;
}

/** A suspect in a larger table is tried against this many of the nearest sites, and at least so many rows. */
const PATCH = { whole: 400, sites: 80, rows: 12 };
/** The most rows that count as beside a suspect. */
const NEIGHBOURS = 6;
/** It must be missed by so many standard deviations, so many times the usual error, and this share of its column's size. */
const MISSED = { sds: 6, errors: 6, size: 0.1 };
/**
 * Real detail between rows is either small or not very surprising. So the first number to be blamed must
 * be missed by this much, in sizes times surprises, and by far more where it may just break a record.
 */
const FLAGRANT = { usual: 13, record: 150 };
/** Surprise counts up to so much. Past that it shows only that the rest of the function is very smooth. */
const MOST_SURPRISE = 300;
/**
 * Fewer rows than this leave room for whole features between them, and more room beyond them. So do
 * more inputs. The bar then rises with the square of the shortfall.
 */
const DENSE = { between: 30, beyond: 70, inputs: 3, mostInputs: 10 };
/** Another suspect beside it supports it if that is missed by between these shares as much. */
const SUPPORT = { least: 0.2, most: 20 };
/** Past this many times its column's size, a number that recurs is a code. */
const ABSURD = 50;

/** What a model of the `known` rows foresees for `some`. A row that is among the known is left out. */
export function forecastOf(prior: Prior, known: Observations, some: Observations): HeldOut {
  const posterior = new ExactPosterior(prior, known);
  const mean = posterior.meanAt(some.sites);
  const variance = addScaled(variances(posterior, some.sites), 1, noiseVariances(some, prior));
  const held = posterior.leaveOut(known);
  const key = ({ run, sites }: Observations, i: number): string =>
    `${run[i]} ${sites.derivative[i]}`;
  const places = new Map(Array.from(known.run.keys(), (k) => [key(known, k), k]));
  for (const i of some.run.keys()) {
    const k = places.get(key(some, i));
    if (k !== undefined) [mean[i], variance[i]] = [held.mean[k], held.variance[k]];
  }
  return { mean, variance };
}

/** Some rows, each foreseen by those that are not suspects. `places` are their sites in the whole table. */
interface Patch extends HeldOut {
  readonly data: Observations;
  readonly places: Int32Array;
}

/** The lines of the rows beside a suspect. */
interface Surroundings {
  readonly near: readonly number[];
  /** Those that could share with it a feature that misses all the rest. */
  readonly partners: readonly number[];
  /** Whether it lies beyond all the sound rows along some input, as the one row in a drag rise does. */
  readonly isOutermost: boolean;
  /** How many rows the table has. */
  readonly rows: number;
}

/** For each input that has set points, the number of each row's. */
function setPointNumbers(points: Matrix): Int32Array[] {
  return [...range(0, points.cols)].flatMap((axis) => {
    const [slices, numbers] = [setPointsOf(column(points, axis)), new Int32Array(points.rows)];
    for (const [k, rows] of slices?.entries() ?? []) for (const i of rows) numbers[i] = k;
    return slices ? [numbers] : [];
  });
}

/** Tries the `accused` lines against those that are not suspects. `lengths` are the model's, and say which rows are near. */
export function* tryRows(
  prior: Prior,
  lengths: Float64Array,
  all: Observations,
  suspects: ReadonlySet<number>,
  accused: ReadonlySet<number> = suspects,
): Work<Verdict[]> {
  const [lines, points] = [runLines(all), runPoints(all)];
  const sound = lines.map((line) => Number(!suspects.has(line)));
  const isSound = (run: number): boolean => sound[run] === 1;
  const runs = range(0, lines.length);
  const patchOf = (some: Int32Array): Patch => {
    const data = selectRuns(all, some);
    return {
      data,
      places: sitesOfRuns(all, some),
      ...forecastOf(prior, selectRuns(all, some.filter(isSound)), data),
    };
  };
  /** Finds some of the rows that are nearest to one. */
  const searchFrom = (run: number, units = lengths) => {
    const distances = squaredDistances(points, row(points, run), units);
    return (count: number, isAllowed = (other: number): boolean => other !== run): Int32Array =>
      nearestRows(distances, count, isAllowed);
  };
  const whole = all.sites.count <= PATCH.whole ? patchOf(runs) : undefined;
  const box = Array.from(range(0, points.cols), (axis) =>
    extent(take(column(points, axis), runs.filter(isSound))),
  );
  const setPoints = setPointNumbers(points).slice(0, NEIGHBOURS);
  const patchRows = Math.max(PATCH.rows, Math.ceil(PATCH.sites / sitesFor(all, 1)));
  const verdicts = yield* forEach(
    [...runs.filter((run) => accused.has(lines[run]))],
    function* (run): Work<Verdict[]> {
      yield;
      const nearest = searchFrom(run);
      const closest = nearest(Math.min(NEIGHBOURS, 2 * points.cols));
      // The nearest rows may all be in its own sweep, and a stall shows at the same place in the next.
      const across = setPoints.flatMap((own) =>
        [-1, 1].flatMap((step) => [...nearest(1, (other) => own[other] === own[run] + step)]),
      );
      // A model that was trained without a feature's rows may ignore the inputs along which it lies.
      const plainly = searchFrom(
        run,
        lengths.map(() => 1),
      )(closest.length);
      const near = [...new Set([...closest, ...plainly, ...across])];
      const partners = searchFrom(closest[0])(1)[0] === run ? [closest[0], ...across] : across;
      const patch =
        whole ??
        patchOf(Int32Array.from(new Set([run, ...near, ...nearest(patchRows, isSound)])).sort());
      const around = {
        near: near.map((other) => lines[other]),
        partners: partners.map((other) => lines[other]),
        isOutermost: row(points, run).some((x, axis) => x < box[axis].min || x > box[axis].max),
        rows: lines.length,
      };
      return Array.from(
        sitesWhere(patch.data.sites, (i) => patch.data.run[i] === lines[run]),
      ).flatMap((i) => {
        const guilt = guiltOf(patch, i, around, suspects);
        return guilt ? { site: patch.places[i], expected: patch.mean[i], guilt } : [];
      });
    },
  );
  // Once one number is known to be bad, others are likely to be.
  if (!verdicts.flat().some(({ guilt }) => guilt === "flagrant")) return [];
  // A bad value speaks for its whole row.
  return verdicts.flatMap((own) => (all.sites.derivative[own[0]?.site] === VALUE ? own[0] : own));
}

function guiltOf(
  { data, mean, variance }: Patch,
  site: number,
  { near, partners, isOutermost, rows }: Surroundings,
  suspects: ReadonlySet<number>,
): Guilt | undefined {
  const { sites, values, run } = data;
  const fellows = sitesWhere(
    sites,
    (i) => sites.derivative[i] === sites.derivative[site] && i !== site,
  );
  const miss = values[site] - mean[site];
  /** Another number's miss, over this one's. */
  const share = (i: number): number => (values[i] - mean[i]) / miss;
  // Suspects that are missed far less than this one are as likely sound as not.
  const isSound = (i: number): boolean =>
    !suspects.has(run[i]) || Math.abs(share(i)) < SUPPORT.least;
  const [sound, beside] = [fellows.filter(isSound), fellows.filter((i) => near.includes(run[i]))];
  const usual = [sound, beside.filter(isSound)].map(
    (some) => rootMeanSquare(Float64Array.from(some, share)) || 0,
  );
  const [sds, errors] = [Math.abs(miss) / Math.sqrt(variance[site]), 1 / Math.max(...usual)];
  // A value's size is 1, and a derivative's noise is a share of its column's size.
  const sizes = Math.abs(miss) / Math.max(Math.sqrt(data.noiseScale[site]), 1);
  if (!(sds > MISSED.sds && errors > MISSED.errors && sizes > MISSED.size)) return undefined;

  const isCode = (i: number): boolean => sizes > ABSURD && values[i] === values[site];
  const others = beside.filter(
    (i) => !isSound(i) && Math.abs(share(i)) < SUPPORT.most && !isCode(i),
  );
  const alike = others.filter((i) => share(i) > 0);
  if (alike.length >= Math.min(2, sites.points.cols)) return undefined;
  // On the brink of a cliff, a row is far from what is expected, and level with the rows at its foot.
  const level = beside.filter(
    (i) => isSound(i) && Math.abs((values[i] - values[site]) / miss) < SUPPORT.least,
  );
  // Where the others lead one to expect a record, nothing says by how much it is broken.
  const { min, max } = extent(take(values, sound));
  const breaksRecord = miss > 0 ? mean[site] > max : mean[site] < min;
  // The foot of a drag rise shows in a row's slopes, as steeper ones, before it shows in any value.
  const isSteeper = sites.derivative[site] !== VALUE && miss * mean[site] > 0;
  const sparseness = Math.max(
    1,
    DENSE[isOutermost ? "beyond" : "between"] / rows,
    Math.min(sites.points.cols, DENSE.mostInputs) / DENSE.inputs,
  );
  const bar = Math.max(
    FLAGRANT.usual * sparseness ** 2,
    breaksRecord || isSteeper ? FLAGRANT.record : 0,
  );
  const isFlagrant = sizes * Math.min(MOST_SURPRISE, Math.sqrt(sds * errors)) > bar;
  const isAlone =
    others.length < 2 && level.length < 2 && !alike.some((i) => partners.includes(run[i]));
  return isFlagrant && isAlone ? "flagrant" : isFlagrant || !breaksRecord ? "likely" : undefined;
}
