import { multiplyAdd } from "./tile";

// Constants are loaded from memory because V8 rebuilds a vector literal on every use.
const REDUCTION = memory.data<f64>([
  100, // e⁻¹⁰⁰ and less become 0, which keeps slow denormal numbers out of the factorisations
  Math.LOG2E,
  6755399441056767, // 1.5 · 2⁵² + 1023: adding it rounds, and leaves a biased exponent in the low bits
  0.6931471803691238, // ln 2 in two parts, the first with 21 trailing zero bits
  1.9082149292705877e-10,
]);
const TAYLOR = memory.data<f64>([
  1,
  1,
  1.0 / 2.0,
  1.0 / 6.0,
  1.0 / 24.0,
  1.0 / 120.0,
  1.0 / 720.0,
  1.0 / 5040.0,
  1.0 / 40320.0,
  1.0 / 362880.0,
  1.0 / 3628800.0,
  1.0 / 39916800.0,
  1.0 / 479001600.0,
  1.0 / 6227020800.0,
]);

function taylorPair(at: usize, r: v128): v128 {
  return multiplyAdd(v128.load64_splat(at), v128.load64_splat(at, 8), r);
}

/** to[i] = exp(−from[i]) for from[i] ≥ 0, as 2ⁿ · exp(r) with |r| ≤ ln 2 / 2. */
export function decay(to: usize, from: usize, bytes: i32): void {
  for (let at = 0; at < bytes; at += 16) {
    const t = v128.load(from + at);
    const magic = v128.load64_splat(REDUCTION, 16);
    const shifted = f64x2.sub(magic, f64x2.mul(t, v128.load64_splat(REDUCTION, 8)));
    const n = f64x2.sub(magic, shifted);
    const coarse = f64x2.sub(f64x2.mul(n, v128.load64_splat(REDUCTION, 24)), t);
    const r = multiplyAdd(coarse, n, v128.load64_splat(REDUCTION, 32));
    const r2 = f64x2.mul(r, r);
    let sum = multiplyAdd(taylorPair(TAYLOR + 80, r), taylorPair(TAYLOR + 96, r), r2);
    sum = multiplyAdd(taylorPair(TAYLOR + 64, r), sum, r2);
    sum = multiplyAdd(taylorPair(TAYLOR + 48, r), sum, r2);
    sum = multiplyAdd(taylorPair(TAYLOR + 32, r), sum, r2);
    sum = multiplyAdd(taylorPair(TAYLOR + 16, r), sum, r2);
    sum = multiplyAdd(taylorPair(TAYLOR, r), sum, r2);
    const value = f64x2.mul(sum, i64x2.shl(shifted, 52));
    v128.store(to + at, v128.and(value, f64x2.lt(t, v128.load64_splat(REDUCTION))));
  }
}
