import { pack, tileProduct } from "./tile";

/** Numbers summed in one sweep. Fixed, so that rounding does not depend on how a job is split. */
const SWEEP: i32 = 256;

/** A tile that overhangs the matrix goes through a spare buffer. */
function edgeTile(
  spare: usize,
  c: usize,
  cStep: i32,
  rows: i32,
  cols: i32,
  factor: f64,
  a: usize,
  b: usize,
  depth: i32,
): void {
  for (let at = 0; at < 128; at += 8) store<f64>(spare + at, 0);
  tileProduct(spare, 32, factor, a, b, depth);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) {
      const at = c + i * cStep + (j << 3);
      store<f64>(at, load<f64>(at) + load<f64>(spare + (i << 5) + (j << 3)));
    }
  }
}

/**
 * One `edge` × `edge` block of C += factor · A Bᵀ. With `lower`, tiles above the diagonal are
 * skipped; with `upperA`, so are the zeros of an upper-triangular A.
 */
export function productTask(
  task: i32,
  workspace: usize,
  edge: i32,
  rows: i32,
  cols: i32,
  depth: i32,
  factor: f64,
  a: usize,
  aLineStep: i32,
  aDepthStep: i32,
  b: usize,
  bLineStep: i32,
  bDepthStep: i32,
  c: usize,
  cStep: i32,
  lower: bool,
  upperA: bool,
): void {
  const across = (cols + edge - 1) / edge;
  const top = (task / across) * edge;
  const left = (task % across) * edge;
  if (lower && left > top) return;
  const height = min(edge, rows - top);
  const width = min(edge, cols - left);
  const packedA = workspace + 128;
  const packedB = packedA + ((edge * min(SWEEP, depth)) << 3);
  for (let sweep = 0; sweep < depth; sweep += SWEEP) {
    const first = upperA ? max(sweep, top) : sweep;
    const span = min(sweep + SWEEP, depth) - first;
    if (span <= 0) continue;
    pack(packedA, a + top * aLineStep + first * aDepthStep, height, span, aLineStep, aDepthStep);
    pack(packedB, b + left * bLineStep + first * bDepthStep, width, span, bLineStep, bDepthStep);
    for (let i = 0; i < height; i += 4) {
      const skip = upperA ? max(0, top + i - first) : 0;
      if (skip >= span) break;
      const panelA = packedA + ((i * span) << 3) + (skip << 5);
      const last = lower ? min(width, top + i + 4 - left) : width;
      for (let j = 0; j < last; j += 4) {
        const panelB = packedB + ((j * span) << 3) + (skip << 5);
        const tile = c + (top + i) * cStep + ((left + j) << 3);
        if (i + 4 <= height && j + 4 <= width) {
          tileProduct(tile, cStep, factor, panelA, panelB, span - skip);
        } else {
          edgeTile(
            workspace,
            tile,
            cStep,
            min(4, height - i),
            min(4, width - j),
            factor,
            panelA,
            panelB,
            span - skip,
          );
        }
      }
    }
  }
}
