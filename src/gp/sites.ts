import { type Matrix, range, takeRows } from "../linalg/index.js";

/** In {@link Sites.derivative}: the function's value, not a derivative. */
export const VALUE = -1;

/**
 * Numbers that can be observed. Site i is output `output[i]` at row `point[i]` of `points`: its
 * value, or its derivative along input `derivative[i]`. The sites of one point are adjacent. A set
 * is never changed, so results can be remembered by its identity.
 */
export interface Sites {
  readonly count: number;
  readonly points: Matrix;
  readonly point: Int32Array;
  readonly output: Int32Array;
  readonly derivative: Int32Array;
  /** Point p owns the sites from `first[p]` up to `first[p + 1]`. */
  readonly first: Int32Array;
  readonly hasDerivatives: boolean;
  /** Marks what the solver of this fidelity level reported, as against the function itself. */
  readonly reportedAt?: number;
}

/** Entries (left[k], right[k]) of a covariance matrix, each joining two sites of one point. */
export interface Pairs {
  readonly left: Int32Array;
  readonly right: Int32Array;
}

/** The matrices that sites own. They never change, so other sites may share them, and what is remembered of them. */
const OF_SITES = new WeakSet<Matrix>();

/** Sites at rows `rows[i]` of `points`. Rows that no site uses are dropped. */
export function makeSites(
  points: Matrix,
  rows: ArrayLike<number>,
  output: ArrayLike<number>,
  derivative: ArrayLike<number>,
): Sites {
  const count = rows.length;
  const point = new Int32Array(count);
  const first = new Int32Array(count + 1);
  const used = new Int32Array(count);
  let size = 0;
  let hasDerivatives = false;
  for (let i = 0; i < count; i++) {
    if (i === 0 || rows[i] !== rows[i - 1]) {
      first[size] = i;
      used[size++] = rows[i];
    }
    point[i] = size - 1;
    hasDerivatives ||= derivative[i] !== VALUE;
  }
  first[size] = count;
  const isWhole = size === points.rows && used.subarray(0, size).every((own, p) => own === p);
  const kept = isWhole && OF_SITES.has(points) ? points : takeRows(points, used.subarray(0, size));
  OF_SITES.add(kept);
  return {
    count,
    points: kept,
    point,
    output: integers(output),
    derivative: integers(derivative),
    first: first.slice(0, size + 1),
    hasDerivatives,
  };
}

function integers(values: ArrayLike<number>): Int32Array {
  return values instanceof Int32Array ? values : Int32Array.from(values);
}

/** Every one of `derivatives` of every one of `outputs` at every point, in that nesting. */
export function gridSites(
  points: Matrix,
  outputs: readonly number[],
  derivatives: readonly number[] = [VALUE],
): Sites {
  const each = outputs.length * derivatives.length;
  const [rows, output, derivative] = [0, 1, 2].map(() => new Int32Array(points.rows * each));
  for (let i = 0; i < rows.length; i++) {
    rows[i] = Math.floor(i / each);
    output[i] = outputs[Math.floor((i % each) / derivatives.length)];
    derivative[i] = derivatives[i % derivatives.length];
  }
  return makeSites(points, rows, output, derivative);
}

/** One output's `derivatives` at every one of some sites' points, which they go on sharing. */
export function sitesAt(points: Matrix, output: number, derivatives: readonly number[]): Sites {
  return { ...gridSites(points, [output], derivatives), points };
}

/** The same sites, all of one output. */
export function asOutput(sites: Sites, output: number): Sites {
  return { ...sites, output: sites.output.map(() => output) };
}

/** The value, then the derivative along each input. */
export function valueAndSlopes(dimensions: number): number[] {
  return [VALUE, ...range(0, dimensions)];
}

/** The sites at `indices`, in that order. */
export function selectSites(sites: Sites, indices: Int32Array): Sites {
  const pick = (values: Int32Array): Int32Array => indices.map((i) => values[i]);
  const selected = makeSites(
    sites.points,
    pick(sites.point),
    pick(sites.output),
    pick(sites.derivative),
  );
  return sites.reportedAt === undefined ? selected : { ...selected, reportedAt: sites.reportedAt };
}

/** The indices of the sites that pass a test. */
export function sitesWhere(sites: Sites, test: (site: number) => boolean): Int32Array {
  return range(0, sites.count).filter((site) => test(site));
}

/** Runs of about `size` site indices that together cover the set and split no point. */
export function* siteBlocks(sites: Sites, size: number): Generator<Int32Array> {
  for (let start = 0; start < sites.count; ) {
    const end = sites.first[sites.point[Math.min(sites.count, start + size) - 1] + 1];
    yield range(start, end);
    start = end;
  }
}

/** Wraps a function of an immutable object so that it runs once for each, while that object lives. */
export function remembered<Key extends object, T>(compute: (key: Key) => T): (key: Key) => T {
  const results = new WeakMap<Key, T>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as T;
  };
}

/** Each site paired with itself. */
export const diagonalPairs: (sites: Sites) => Pairs = remembered((sites: Sites) => {
  const all = range(0, sites.count);
  return { left: all, right: all };
});
