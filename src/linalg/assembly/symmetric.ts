import { multiplyAdd, sumLanes } from "./tile";

function addTo(at: usize, value: f64): void {
  store<f64>(at, load<f64>(at) + value);
}

/** The share of y += A x from the first `bytes` of four rows, and from their mirror image. */
function addStrip(y: usize, x: usize, row0: usize, step: i32, bytes: i32): void {
  const row1 = row0 + step;
  const row2 = row1 + step;
  const row3 = row2 + step;
  const x0 = v128.load64_splat(x + bytes);
  const x1 = v128.load64_splat(x + bytes, 8);
  const x2 = v128.load64_splat(x + bytes, 16);
  const x3 = v128.load64_splat(x + bytes, 24);
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (let at = 0; at < bytes; at += 16) {
    const along = v128.load(x + at);
    let entry = v128.load(row0 + at);
    let mirrored = multiplyAdd(v128.load(y + at), entry, x0);
    sum0 = multiplyAdd(sum0, entry, along);
    entry = v128.load(row1 + at);
    mirrored = multiplyAdd(mirrored, entry, x1);
    sum1 = multiplyAdd(sum1, entry, along);
    entry = v128.load(row2 + at);
    mirrored = multiplyAdd(mirrored, entry, x2);
    sum2 = multiplyAdd(sum2, entry, along);
    entry = v128.load(row3 + at);
    sum3 = multiplyAdd(sum3, entry, along);
    v128.store(y + at, multiplyAdd(mirrored, entry, x3));
  }
  addTo(y + bytes, sumLanes(sum0));
  addTo(y + bytes + 8, sumLanes(sum1));
  addTo(y + bytes + 16, sumLanes(sum2));
  addTo(y + bytes + 24, sumLanes(sum3));
}

/** y += A x for one 4 × 4 tile on the diagonal. */
function addCorner(y: usize, x: usize, row: usize, step: i32): void {
  for (let i = 0; i < 32; i += 8, row += step) {
    const factor = load<f64>(x + i);
    let sum = load<f64>(row + i) * factor;
    for (let j = 0; j < i; j += 8) {
      const entry = load<f64>(row + j);
      sum += entry * load<f64>(x + j);
      addTo(y + j, entry * factor);
    }
    addTo(y + i, sum);
  }
}

/** The first row of a band, such that all bands hold about the same part of the triangle. */
function bandStart(band: i32, bands: i32, size: i32): i32 {
  return <i32>(<f64>size * sqrt<f64>(<f64>band / <f64>bands)) & ~3;
}

/**
 * One band's share of A x, written to its own row of `shares`. Each entry of the lower triangle is
 * read once and used twice. `size` is a multiple of four, and both matrices have the same `step`.
 */
export function symmetricTimesTask(
  band: i32,
  _workspace: usize,
  bands: i32,
  size: i32,
  a: usize,
  step: i32,
  x: usize,
  shares: usize,
): void {
  const y = shares + band * step;
  for (let at = 0; at < size << 3; at += 16) v128.store(y + at, f64x2.splat(0));
  const end = bandStart(band + 1, bands, size);
  for (let i = bandStart(band, bands, size); i < end; i += 4) {
    const row = a + i * step;
    const bytes = i << 3;
    addStrip(y, x, row, step, bytes);
    addCorner(y + bytes, x + bytes, row + bytes, step);
  }
}
