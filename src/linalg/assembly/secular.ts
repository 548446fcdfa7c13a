import { get } from "./entries";
import { multiplyAdd, sumLanes } from "./tile";

// The eigenvalues of diag(d) + z zᵀ are the roots of f(λ) = 1 + Σ zᵢ² / (dᵢ − λ): one above each of
// the ascending poles d. A root is held as its nearest pole, the origin, plus an offset, so that
// every dᵢ − λ is accurate to its last digits. Each task does `chunk` of the `size` items.

/** After this many steps by interpolation, which mostly needs four, only bisection is used. */
const MOST_INTERPOLATIONS: i32 = 40;

function distances(poles: v128, origins: v128, offsets: v128): v128 {
  return f64x2.sub(f64x2.sub(poles, origins), offsets);
}

/** The terms of f from poles `from` up to `to`: their sum in lane 0, and its slope in lane 1. */
function terms(d: usize, z: usize, from: i32, to: i32, origin: f64, offset: f64): v128 {
  const origins = f64x2.splat(origin);
  const offsets = f64x2.splat(offset);
  let sums = f64x2.splat(0);
  let slopes = sums;
  let i = from;
  for (; i + 1 < to; i += 2) {
    const weights = v128.load(z + (i << 3));
    const ratios = f64x2.div(weights, distances(v128.load(d + (i << 3)), origins, offsets));
    sums = multiplyAdd(sums, ratios, weights);
    slopes = multiplyAdd(slopes, ratios, ratios);
  }
  if (i === to) return f64x2(sumLanes(sums), sumLanes(slopes));
  const ratio = get(z, i) / (get(d, i) - origin - offset);
  return f64x2(sumLanes(sums) + ratio * get(z, i), sumLanes(slopes) + ratio * ratio);
}

/** The root μ of level − near / μ + far / (gap − μ): between the two poles, or else above both. */
function modelRoot(level: f64, near: f64, far: f64, gap: f64, between: bool): f64 {
  const b = level * gap + near + far;
  const skew = level * gap - near + far;
  const radical = (between ? -1.0 : 1.0) * sqrt<f64>(skew * skew + 4 * near * far);
  return b * radical > 0 ? (b + radical) / (2 * level) : (2 * near * gap) / (b - radical);
}

/**
 * The offset of a root from pole `at`, starting from `offset` within (low, high). Each step fits f
 * and its slope with poles at `at` and `other`. The poles behind the origin lend their slope to one
 * of these two, and change sides when progress is slow (Li's fixed weight and middle way).
 */
function refine(
  d: usize,
  z: usize,
  size: i32,
  at: i32,
  other: i32,
  offset: f64,
  low: f64,
  high: f64,
): f64 {
  const origin = get(d, at);
  const gap = get(d, other) - origin;
  const weight = get(z, at) * get(z, at);
  const between = gap * offset > 0;
  let lendToOrigin = false;
  let before: f64 = 0;
  for (let steps = 0; low < offset && offset < high; steps++) {
    const below = terms(d, z, 0, at, origin, offset);
    const above = terms(d, z, at + 1, size, origin, offset);
    const negative = f64x2.extract_lane(below, 0);
    const positive = f64x2.extract_lane(above, 0);
    const own = weight / offset;
    const f = 1 + negative + positive - own;
    if (abs<f64>(f) <= 2 * f64.EPSILON * (1 - negative + positive + abs<f64>(own))) break;
    if (f > 0) high = offset;
    else low = offset;
    if (f * before > 0 && abs<f64>(f) > 0.1 * abs<f64>(before)) lendToOrigin = !lendToOrigin;
    before = f;

    const behind = f64x2.extract_lane(gap > 0 ? below : above, 1);
    const ahead = f64x2.extract_lane(gap > 0 ? above : below, 1);
    const nearSlope = lendToOrigin ? behind : 0;
    const farSlope = lendToOrigin ? ahead : ahead + behind;
    const reach = gap - offset;
    const level = 1 + negative + positive + nearSlope * offset - farSlope * reach;
    const near = weight + nearSlope * offset * offset;
    const next = modelRoot(level, near, farSlope * reach * reach, gap, between);
    if (abs<f64>(next - offset) <= 2 * f64.EPSILON * abs<f64>(offset)) break;
    const trusted = steps < MOST_INTERPOLATIONS && low < next && next < high;
    offset = trusted ? next : 0.5 * (low + high);
  }
  return offset;
}

/** Stores the root between poles j and j + 1. The sign of f halfway tells which is nearer. */
function innerRoot(d: usize, z: usize, size: i32, j: i32, origin: usize, offset: usize): void {
  const gap = get(d, j + 1) - get(d, j);
  const half = 0.5 * gap;
  const lower = get(z, j) * get(z, j);
  const upper = get(z, j + 1) * get(z, j + 1);
  const others = f64x2.add(
    terms(d, z, 0, j, get(d, j), half),
    terms(d, z, j + 2, size, get(d, j), half),
  );
  const level = 1 + f64x2.extract_lane(others, 0);
  if (level + (upper - lower) / half > 0) {
    const guess = modelRoot(level, lower, upper, gap, true);
    store<f64>(origin, get(d, j));
    store<f64>(offset, refine(d, z, size, j, j + 1, guess, 0, gap));
  } else {
    const guess = modelRoot(level, upper, lower, -gap, true);
    store<f64>(origin, get(d, j + 1));
    store<f64>(offset, refine(d, z, size, j + 1, j, guess, -gap, 0));
  }
}

/** Stores the root above the last pole, which is at most |z|² away. */
function outerRoot(d: usize, z: usize, size: i32, origin: usize, offset: usize): void {
  let reach: f64 = 0;
  for (let i = 0; i < size; i++) reach += get(z, i) * get(z, i);
  store<f64>(origin, get(d, size - 1));
  store<f64>(
    offset,
    size > 1 ? refine(d, z, size, size - 1, size - 2, reach, 0, 2 * reach) : reach,
  );
}

/** Finds the origins and offsets of the roots. */
export function secularRootsTask(
  task: i32,
  _workspace: usize,
  chunk: i32,
  size: i32,
  origins: usize,
  offsets: usize,
  d: usize,
  z: usize,
): void {
  for (let j = task * chunk, end = min(size, j + chunk); j < end; j++) {
    if (j < size - 1) innerRoot(d, z, size, j, origins + (j << 3), offsets + (j << 3));
    else outerRoot(d, z, size, origins + (j << 3), offsets + (j << 3));
  }
}

/** Π (pole − λⱼ) / (pole − dⱼ), for j from `from` up to `to`. */
function ratioProduct(
  pole: f64,
  origins: usize,
  offsets: usize,
  d: usize,
  from: i32,
  to: i32,
): f64 {
  const poles = f64x2.splat(pole);
  let products = f64x2.splat(1);
  let j = from;
  for (; j + 1 < to; j += 2) {
    const toRoots = distances(poles, v128.load(origins + (j << 3)), v128.load(offsets + (j << 3)));
    products = f64x2.mul(products, f64x2.div(toRoots, f64x2.sub(poles, v128.load(d + (j << 3)))));
  }
  const odd = j < to ? (pole - get(origins, j) - get(offsets, j)) / (pole - get(d, j)) : 1;
  return odd * f64x2.extract_lane(products, 0) * f64x2.extract_lane(products, 1);
}

/**
 * Replaces z by the vector for which the computed roots are exact, as Gu and Eisenstat do. That is
 * what makes the eigenvectors orthogonal, however close the roots are.
 */
export function secularWeightsTask(
  task: i32,
  _workspace: usize,
  chunk: i32,
  size: i32,
  origins: usize,
  offsets: usize,
  d: usize,
  z: usize,
): void {
  for (let i = task * chunk, end = min(size, i + chunk); i < end; i++) {
    const pole = get(d, i);
    const square =
      (get(offsets, i) - (pole - get(origins, i))) *
      ratioProduct(pole, origins, offsets, d, 0, i) *
      ratioProduct(pole, origins, offsets, d, i + 1, size);
    store<f64>(z + (i << 3), copysign<f64>(sqrt<f64>(square), get(z, i)));
  }
}

/** Writes zᵢ / (dᵢ − λⱼ), normalised, to row j of `vectors`. Here the poles may be in any order. */
export function secularVectorsTask(
  task: i32,
  _workspace: usize,
  chunk: i32,
  size: i32,
  origins: usize,
  offsets: usize,
  d: usize,
  z: usize,
  vectors: usize,
): void {
  const paired = (size & ~1) << 3;
  for (let j = task * chunk, end = min(size, j + chunk); j < end; j++) {
    const row = vectors + ((j * size) << 3);
    const origin = f64x2.splat(get(origins, j));
    const offset = f64x2.splat(get(offsets, j));
    let squares = f64x2.splat(0);
    for (let at = 0; at < paired; at += 16) {
      const entries = f64x2.div(v128.load(z + at), distances(v128.load(d + at), origin, offset));
      v128.store(row + at, entries);
      squares = multiplyAdd(squares, entries, entries);
    }
    const odd =
      size & 1 ? get(z, size - 1) / (get(d, size - 1) - get(origins, j) - get(offsets, j)) : 0;
    const scale = 1 / sqrt<f64>(sumLanes(squares) + odd * odd);
    const scales = f64x2.splat(scale);
    for (let at = 0; at < paired; at += 16)
      v128.store(row + at, f64x2.mul(scales, v128.load(row + at)));
    if (size & 1) store<f64>(row + paired, scale * odd);
  }
}
