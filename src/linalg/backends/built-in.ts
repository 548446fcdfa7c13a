import { run, threadCount } from "../jobs.js";
import { address, type Matrix } from "../matrix.js";
import type { Backend } from "./backend.js";

/** The largest block whose two packed operands stay in a core's second-level cache. */
const LARGEST_EDGE = 192;

/** An operand's address, its step between lines, and its step along the sum. */
function operand(a: Matrix, linesAreRows: boolean): number[] {
  return linesAreRows ? [address(a), 8 * a.stride, 8] : [address(a), 8, 8 * a.stride];
}

/** The SIMD kernels of `assembly`. */
export const BUILT_IN: Backend = {
  name: "WebAssembly",
  isThreadSafe: true,
  leaf: 48,

  product(c, factor, a, b, form) {
    const { rows, cols } = c;
    const depth = form.transposeA ? a.rows : a.cols;
    const share = form.lower ? 0.5 : 1;
    const even = Math.sqrt((rows * cols * share) / (threadCount() > 1 ? 6 * threadCount() : 1));
    const edge = Math.min(LARGEST_EDGE, Math.max(48, 4 * Math.ceil(even / 4)));
    run({
      kernel: "productTask",
      tasks: Math.ceil(rows / edge) * Math.ceil(cols / edge),
      cost: 2 * rows * cols * depth * share,
      workspace: 16 + 2 * edge * Math.min(depth, 256),
      args: [
        ...[edge, rows, cols, depth, factor],
        ...operand(a, !form.transposeA),
        ...operand(b, Boolean(form.transposeB)),
        ...[address(c), 8 * c.stride, Number(Boolean(form.lower)), Number(Boolean(form.upperA))],
      ],
    });
  },

  solve(l, x, kind) {
    const size = l.rows;
    const tasksWanted = threadCount() > 1 || kind === "forward-upper" ? 4 * threadCount() : 1;
    const chunk = Math.min(64, Math.max(16, 4 * Math.ceil(x.rows / tasksWanted / 4)));
    const [last, step] = [8 * (size - 1), 8 * l.stride];
    const layout =
      kind === "backward"
        ? [address(x) + last, 8 * x.stride, -8, address(l) + (size - 1) * step + last, -8, -step]
        : [address(x), 8 * x.stride, 8, address(l), step, 8];
    run({
      kernel: "solveTask",
      tasks: Math.ceil(x.rows / chunk),
      cost: x.rows * size * size,
      workspace: (chunk + 4) * (size + 4),
      args: [chunk, x.rows, size, ...layout, Number(kind === "forward-upper")],
    });
  },

  cholesky(a) {
    run({
      kernel: "choleskyTask",
      tasks: 1,
      cost: 0,
      workspace: 0,
      args: [address(a), 8 * a.stride, a.rows],
    });
  },
};
