import { multiplyAdd, sumLanes } from "./tile";

// A reflection is H = I − v vᵀ, with |v|² = 2 or v = 0. Then H A H = A − v wᵀ − w vᵀ, where the
// partner of v is w = A v − (vᵀA v / 2) v. A panel holds the `pending` pairs that A has yet to take,
// as rows of V and W. All rows are `step` bytes apart, and padded with zeros to a multiple of four.

/** A sum of squares that is nothing beside entries of size 1, yet far from underflow. */
const NEGLIGIBLE: f64 = 1e-60;

function paddedBytes(length: i32): i32 {
  return ((length + 3) & ~3) << 3;
}

function clear(x: usize, from: i32, to: i32): void {
  for (let at = from; at < to; at += 8) store<f64>(x + at, 0);
}

function dot(x: usize, y: usize, bytes: i32): f64 {
  let left = f64x2.splat(0);
  let right = left;
  for (let at = 0; at < bytes; at += 32) {
    left = multiplyAdd(left, v128.load(x + at), v128.load(y + at));
    right = multiplyAdd(right, v128.load(x + at, 16), v128.load(y + at, 16));
  }
  return sumLanes(f64x2.add(left, right));
}

function addScaled(to: usize, factor: f64, from: usize, bytes: i32): void {
  const scale = f64x2.splat(factor);
  for (let at = 0; at < bytes; at += 16) {
    v128.store(to + at, multiplyAdd(v128.load(to + at), scale, v128.load(from + at)));
  }
}

/** to −= vFactor · v + wFactor · w. */
function subtractPair(to: usize, vFactor: f64, v: usize, wFactor: f64, w: usize, bytes: i32): void {
  const p = f64x2.splat(-vFactor);
  const q = f64x2.splat(-wFactor);
  for (let at = 0; at < bytes; at += 32) {
    const left = multiplyAdd(v128.load(to + at), p, v128.load(v + at));
    const right = multiplyAdd(v128.load(to + at, 16), p, v128.load(v + at, 16));
    v128.store(to + at, multiplyAdd(left, q, v128.load(w + at)));
    v128.store(to + at, multiplyAdd(right, q, v128.load(w + at, 16)), 16);
  }
}

/** Replaces x by the v that reflects it onto its last axis, and returns where on that axis it lands. */
function reflect(x: usize, length: i32): f64 {
  const bytes = paddedBytes(length);
  const end = x + ((length - 1) << 3);
  const last = load<f64>(end);
  store<f64>(end, 0);
  const rest = dot(x, x, bytes);
  if (rest < NEGLIGIBLE) {
    clear(x, 0, bytes);
    return last;
  }
  const image = -copysign<f64>(sqrt<f64>(rest + last * last), last);
  store<f64>(end, last - image);
  const scale = f64x2.splat(1 / sqrt<f64>(image * (image - last)));
  for (let at = 0; at < bytes; at += 16) v128.store(x + at, f64x2.mul(scale, v128.load(x + at)));
  return image;
}

/**
 * Brings row i of A up to date, takes the tridiagonal matrix's entries from it, and replaces it by
 * the reflector that clears the rest. The reflector also becomes the next row of V.
 */
export function reflectorTask(
  _task: i32,
  _workspace: usize,
  i: i32,
  pending: i32,
  v: usize,
  w: usize,
  step: i32,
  a: usize,
  diagonal: usize,
  offDiagonal: usize,
): void {
  const row = a + i * step;
  const column = i << 3;
  const bytes = paddedBytes(i + 1);
  for (let k = 0; k < pending; k++, v += step, w += step) {
    subtractPair(row, load<f64>(w + column), v, load<f64>(v + column), w, bytes);
  }
  store<f64>(diagonal + column, load<f64>(row + column));
  clear(row, column, bytes);
  if (i > 0) store<f64>(offDiagonal + column - 8, reflect(row, i));
  for (let at = 0; at < bytes; at += 16) v128.store(v + at, v128.load(row + at));
}

/** Writes the next row of W, from the `bands` shares of A v for the newest reflector. */
export function partnerTask(
  _task: i32,
  _workspace: usize,
  length: i32,
  pending: i32,
  v: usize,
  w: usize,
  step: i32,
  shares: usize,
  bands: i32,
): void {
  const bytes = paddedBytes(length);
  const reflector = v + pending * step;
  const partner = w + pending * step;
  for (let at = 0; at < bytes; at += 16) v128.store(partner + at, v128.load(shares + at));
  for (let band = 1; band < bands; band++) addScaled(partner, 1, shares + band * step, bytes);
  for (let k = 0; k < pending; k++, v += step, w += step) {
    subtractPair(partner, dot(w, reflector, bytes), v, dot(v, reflector, bytes), w, bytes);
  }
  clear(partner, length << 3, bytes);
  addScaled(partner, -0.5 * dot(partner, reflector, bytes), reflector, bytes);
}
