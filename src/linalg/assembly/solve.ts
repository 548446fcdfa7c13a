import { multiplyAdd, pack, tileProduct } from "./tile";

/** Forward substitution within one 4 × 4 diagonal tile, for four right-hand sides. */
function substitute(x: usize, triangle: usize, count: i32): void {
  for (let i = 0; i < count; i++) {
    let left = v128.load(x + (i << 5));
    let right = v128.load(x + (i << 5), 16);
    for (let k = 0; k < i; k++) {
      const entry = f64x2.neg(v128.load64_splat(triangle + (k << 5) + (i << 3)));
      left = multiplyAdd(left, entry, v128.load(x + (k << 5)));
      right = multiplyAdd(right, entry, v128.load(x + (k << 5), 16));
    }
    const pivot = v128.load64_splat(triangle + (i << 5) + (i << 3));
    v128.store(x + (i << 5), f64x2.div(left, pivot));
    v128.store(x + (i << 5), f64x2.div(right, pivot), 16);
  }
}

function unpackRow(to: usize, step: i32, from: usize, count: i32): void {
  for (let k = 0; k < count; k++) store<f64>(to + k * step, load<f64>(from + (k << 5)));
}

/**
 * Replaces `chunk` rows x of X by L⁻¹x, for a lower-triangular L. Negative steps walk a matrix
 * backwards, which turns a solve with Lᵀ into this one. With `upperX`, row i of X starts with i
 * zeros, which are skipped.
 */
export function solveTask(
  task: i32,
  workspace: usize,
  chunk: i32,
  rows: i32,
  size: i32,
  x: usize,
  xRowStep: i32,
  xColStep: i32,
  l: usize,
  lRowStep: i32,
  lColStep: i32,
  upperX: bool,
): void {
  const top = task * chunk;
  const height = min(chunk, rows - top);
  const first = upperX ? top : 0;
  const span = size - first;
  x += top * xRowStep + first * xColStep;
  l += first * (lRowStep + lColStep);
  const panelBytes = (span + 4) << 5;
  const packedL = workspace;
  const packedX = workspace + panelBytes;
  for (let i = 0; i < height; i += 4) {
    pack(
      packedX + (i >> 2) * panelBytes,
      x + i * xRowStep,
      min(4, height - i),
      span,
      xRowStep,
      xColStep,
    );
  }
  for (let j = 0; j < span; j += 4) {
    const count = min(4, span - j);
    pack(packedL, l + j * lRowStep, count, j + count, lRowStep, lColStep);
    for (let i = 0; i < height; i += 4) {
      const panel = packedX + (i >> 2) * panelBytes;
      tileProduct(panel + (j << 5), 32, -1, packedL, panel, j);
      substitute(panel + (j << 5), packedL + (j << 5), count);
    }
  }
  for (let i = 0; i < height; i++) {
    unpackRow(x + i * xRowStep, xColStep, packedX + (i >> 2) * panelBytes + ((i & 3) << 3), span);
  }
}
