import { extent, vector } from "../../linalg/index.js";
import { rounded } from "../../table/messages.js";
import { sdName } from "../../table/spelling.js";
import { failure } from "./case.js";
import { type History, lastOf, TAIL } from "./history.js";

// How a run that stopped at its limit has ended: steady, in a limit cycle, or still on its way.

/** What to take from a history, and how to judge it. */
export interface Watch {
  /** The columns that are results. */
  readonly outputs: readonly string[];
  /** Those of them that must have settled. */
  readonly judged: readonly string[];
  /** The column of time, if the rows may be unevenly spaced in it. */
  readonly time?: string;
  /** Whether the judged columns are known to share a unit, as the parts of a force do. */
  readonly shareUnit?: boolean;
  readonly tolerance?: number;
}

export interface Settled {
  readonly values: Map<string, number>;
  readonly isCycle: boolean;
}

/** A steady column moves by less than this share of its size in the last quarter of the run. */
const TOLERANCE = 1e-3;
/** A column near zero, such as a symmetric body's lift, counts as this share of the largest one. */
const LEAST_SIZE = 0.01;
/** A limit cycle needs this many whole periods. */
const FEWEST_PERIODS = 3;
/** Its halves may differ by so many standard deviations in their means, and by this factor in their sizes. */
const ALIKE = { means: 0.5, sizes: 1.25 };
/** Fewer rows than this cannot show a quarter of a run. */
const FEWEST_ROWS = 3;

export const IN_CYCLE = "it ends in a limit cycle, so its results are means, with an _sd";

/** The last row's results. */
export function finalValues(history: History, { outputs }: Watch): Map<string, number> {
  return new Map(outputs.map((name) => [name, lastOf(history, name)]));
}

/** @throws AerokrigError if a judged column ends in NaN or infinity. */
export function checkFinite(history: History, { judged }: Watch): void {
  const lost = judged.find((name) => !Number.isFinite(lastOf(history, name)));
  if (lost !== undefined)
    throw failure(`it diverged: ${history.file} ends with ${lost} = ${lastOf(history, lost)}`);
}

/**
 * The results of a run that went its full length: the last row if it is steady, or the means and
 * standard deviations over a limit cycle. `readMore` gives a longer tail, if the glimpse leaves a doubt.
 *
 * @throws AerokrigError if it is neither.
 */
export async function settledValues(
  glimpse: History,
  watch: Watch,
  readMore: (tailBytes: number) => Promise<History | undefined>,
): Promise<Settled> {
  checkFinite(glimpse, watch);
  // A drift at the glimpse's rate must stay within the tolerance for a whole quarter of the run.
  const isPlain =
    glimpse.share === 1 || moving(glimpse, watch, Math.min(1, 4 * glimpse.share)).length === 0;
  const history = isPlain ? glimpse : ((await readMore(TAIL.long)) ?? glimpse);
  const unsteady = moving(history, watch);
  if (unsteady.length === 0) return { values: finalValues(history, watch), isCycle: false };

  const times = watch.time === undefined ? undefined : history.columns[watch.time];
  const cycles = unsteady.map(({ name, change }) => {
    const values = history.columns[name];
    // A late start leaves the transient in the last half of the run, but not in its last quarter.
    const cycle =
      findCycle(values, lastPart(history, 2), times) ??
      findCycle(values, lastPart(history, 4), times);
    if (cycle) return cycle;
    throw failure(
      `it did not converge: ${name} still moves by ${rounded(change)} near the end of ${history.file}, and not in a steady cycle`,
    );
  });
  // Drag often swings twice in each period of lift. A shared span would cut the slower one short.
  const spans = new Map(unsteady.map(({ name }, k) => [name, cycles[k]]));
  const values = watch.outputs.flatMap((name): [string, number][] => {
    const { mean, sd } = moments(history.columns[name], spans.get(name) ?? cycles[0], times);
    return [
      [name, mean],
      [sdName(name), sd],
    ];
  });
  return { values: new Map(values), isCycle: true };
}

/** The first of the rows that make the last half, or quarter, of the run. It is 0 if fewer were read. */
function lastPart({ columns, share }: History, part: number): number {
  const { length } = Object.values(columns)[0];
  return Math.max(0, length - Math.max(FEWEST_ROWS, Math.ceil(length / share / part)));
}

/** The judged columns that move by more than `strictness` times the tolerance. */
function moving(
  history: History,
  { judged, shareUnit, tolerance = TOLERANCE }: Watch,
  strictness = 1,
): { name: string; change: number }[] {
  const sizes = judged.map((name) => Math.abs(lastOf(history, name)));
  // A temperature must not make a coefficient's changes look small.
  const least = LEAST_SIZE * Math.min(Math.max(...sizes), shareUnit ? Infinity : 1);
  return judged.flatMap((name, k) => {
    const { min, max } = extent(history.columns[name].subarray(lastPart(history, 4)));
    const isSteady = max - min <= strictness * tolerance * Math.max(sizes[k], least);
    return isSteady ? [] : { name, change: max - min };
  });
}

/** Rows from the first up to, but without, the second. */
type Span = readonly [from: number, to: number];

/** The whole periods of an oscillation from some row on, if it neither drifts, grows nor dies away. */
function findCycle(values: Float64Array, from: number, times?: Float64Array): Span | undefined {
  const { mean, sd } = moments(values, [from, values.length], times);
  // A period starts where the values rise through their mean, after a clear dip below it.
  const starts: number[] = [];
  let hasDipped = false;
  for (let row = from; row < values.length; row++) {
    if (hasDipped && values[row] >= mean) starts.push(row);
    hasDipped = values[row] < mean && (hasDipped || values[row] < mean - sd / 2);
  }
  if (starts.length <= FEWEST_PERIODS) return undefined;
  const [first, middle, last] = [0, starts.length >> 1, starts.length - 1].map((k) => starts[k]);
  const [early, late] = [
    moments(values, [first, middle], times),
    moments(values, [middle, last], times),
  ];
  const isAlike =
    Math.abs(early.mean - late.mean) <= ALIKE.means * sd &&
    Math.max(early.sd, late.sd, sd) <= ALIKE.sizes * Math.min(early.sd, late.sd);
  // Crossings that stop long before the end were only a passing wobble.
  const goesOn = values.length - last <= (2 * (last - first)) / FEWEST_PERIODS;
  return isAlike && goesOn ? [first, last] : undefined;
}

/** The mean and standard deviation over some rows, each weighted by its time step. */
function moments(
  values: Float64Array,
  [from, to]: Span,
  times?: Float64Array,
): { mean: number; sd: number } {
  const steps = vector(to - from, (k) => {
    const row = Math.max(1, from + k);
    return times ? times[row] - times[row - 1] : 1;
  });
  const total = steps.reduce((sum, step) => sum + step, 0);
  const average = (of: (value: number) => number): number =>
    steps.reduce((sum, step, k) => sum + step * of(values[from + k]), 0) / total;
  const mean = average((value) => value);
  return { mean, sd: Math.sqrt(average((value) => (value - mean) ** 2)) };
}
