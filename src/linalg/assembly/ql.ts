import { get, set } from "./entries";
import { multiplyAdd } from "./tile";

/** Wilkinson's shift always converges, mostly in two sweeps, so reaching this is a fault. */
const MOST_SWEEPS: i32 = 100;

/** Below this, squares underflow and a rotation would not be orthogonal. */
const LEAST_RADIUS: f64 = 1e-140;

/** (x, y) becomes (cos · x − sin · y, sin · x + cos · y), for rows of `size` numbers. */
function rotate(x: usize, y: usize, size: i32, cos: f64, sin: f64): void {
  const c = f64x2.splat(cos);
  const s = f64x2.splat(sin);
  const paired = (size & ~1) << 3;
  for (let at = 0; at < paired; at += 16) {
    const upper = v128.load(x + at);
    const lower = v128.load(y + at);
    v128.store(x + at, f64x2.sub(f64x2.mul(c, upper), f64x2.mul(s, lower)));
    v128.store(y + at, multiplyAdd(f64x2.mul(s, upper), c, lower));
  }
  if (size & 1) {
    const upper = load<f64>(x + paired);
    const lower = load<f64>(y + paired);
    store<f64>(x + paired, cos * upper - sin * lower);
    store<f64>(y + paired, sin * upper + cos * lower);
  }
}

/** The eigenvalue of the 2 × 2 block at `top` that is nearer to its first entry. */
function wilkinsonShift(d: usize, e: usize, top: i32): f64 {
  const half = 0.5 * (get(d, top + 1) - get(d, top));
  const square = get(e, top) * get(e, top);
  return get(d, top) - square / (half + copysign<f64>(sqrt<f64>(half * half + square), half));
}

/** One shifted QL step on rows `top` to `bottom`, which chases a bulge from the bottom upward. */
function sweep(d: usize, e: usize, top: i32, bottom: i32, z: usize, step: i32, size: i32): void {
  let pivot = get(d, bottom) - wilkinsonShift(d, e, top);
  let cos: f64 = 1;
  let sin: f64 = 1;
  let moved: f64 = 0;
  let i = bottom;
  for (; i > top; i--) {
    const bulge = sin * get(e, i - 1);
    const coupling = cos * get(e, i - 1);
    const radius = sqrt<f64>(bulge * bulge + pivot * pivot);
    if (radius < LEAST_RADIUS) {
      set(e, i - 1, coupling);
      break;
    }
    if (i < bottom) set(e, i, radius);
    cos = pivot / radius;
    sin = bulge / radius;
    const lower = get(d, i) - moved;
    const turn = (get(d, i - 1) - lower) * sin + 2 * cos * coupling;
    moved = sin * turn;
    set(d, i, lower + moved);
    pivot = cos * turn - coupling;
    rotate(z + (i - 1) * step, z + i * step, size, cos, sin);
  }
  set(d, i, get(d, i) - moved);
  set(e, i, pivot);
}

/**
 * Diagonalises a small tridiagonal matrix with diagonal `d` and off-diagonal `e`, whose entries up
 * to `tolerance` count as 0. The eigenvalues replace `d`, and the rotations act on the rows of `z`.
 */
export function implicitQlTask(
  _task: i32,
  _workspace: usize,
  size: i32,
  d: usize,
  e: usize,
  z: usize,
  step: i32,
  tolerance: f64,
): void {
  for (let top = 0; top < size - 1; top++) {
    for (let sweeps = 0; abs<f64>(get(e, top)) > tolerance; sweeps++) {
      if (sweeps === MOST_SWEEPS) unreachable();
      let bottom = top + 1;
      while (bottom < size - 1 && abs<f64>(get(e, bottom)) > tolerance) bottom++;
      if (bottom < size - 1) set(e, bottom, 0);
      sweep(d, e, top, bottom, z, step, size);
    }
  }
}
