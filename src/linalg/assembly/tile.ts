/**
 * Copies `count` lines of `depth` numbers into panels of four lines, interleaved so that a tile
 * product reads memory in order. The last panel is padded with zeros.
 */
export function pack(
  to: usize,
  from: usize,
  count: i32,
  depth: i32,
  lineStep: i32,
  depthStep: i32,
): void {
  for (let line = 0; line < count; line += 4) {
    packPanel(to, from + line * lineStep, count - line, depth, lineStep, depthStep);
    to += depth << 5;
  }
}

function packPanel(
  to: usize,
  from: usize,
  lines: i32,
  depth: i32,
  lineStep: i32,
  depthStep: i32,
): void {
  const end = to + (depth << 5);
  if (lines >= 4 && lineStep === 8) {
    for (; to < end; to += 32, from += depthStep) {
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from, 16), 16);
    }
    return;
  }
  for (; to < end; to += 32, from += depthStep) {
    store<f64>(to, load<f64>(from));
    store<f64>(to, lines > 1 ? load<f64>(from + lineStep) : 0, 8);
    store<f64>(to, lines > 2 ? load<f64>(from + 2 * lineStep) : 0, 16);
    store<f64>(to, lines > 3 ? load<f64>(from + 3 * lineStep) : 0, 24);
  }
}

export function multiplyAdd(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function sumLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

function addRow(to: usize, factor: v128, left: v128, right: v128): void {
  v128.store(to, multiplyAdd(v128.load(to), factor, left));
  v128.store(to, multiplyAdd(v128.load(to, 16), factor, right), 16);
}

/** c[i, j] += factor · Σₖ a[i, k] · b[j, k] for two packed panels: a 4 × 4 tile, held in registers. */
export function tileProduct(
  c: usize,
  cStep: i32,
  factor: f64,
  a: usize,
  b: usize,
  depth: i32,
): void {
  let c0 = f64x2.splat(0);
  let c1 = c0;
  let c2 = c0;
  let c3 = c0;
  let c4 = c0;
  let c5 = c0;
  let c6 = c0;
  let c7 = c0;
  for (const end = b + (depth << 5); b < end; a += 32, b += 32) {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let x = v128.load64_splat(a);
    c0 = multiplyAdd(c0, x, left);
    c1 = multiplyAdd(c1, x, right);
    x = v128.load64_splat(a, 8);
    c2 = multiplyAdd(c2, x, left);
    c3 = multiplyAdd(c3, x, right);
    x = v128.load64_splat(a, 16);
    c4 = multiplyAdd(c4, x, left);
    c5 = multiplyAdd(c5, x, right);
    x = v128.load64_splat(a, 24);
    c6 = multiplyAdd(c6, x, left);
    c7 = multiplyAdd(c7, x, right);
  }
  const scale = f64x2.splat(factor);
  addRow(c, scale, c0, c1);
  addRow(c + cStep, scale, c2, c3);
  addRow(c + 2 * cStep, scale, c4, c5);
  addRow(c + 3 * cStep, scale, c6, c7);
}
