import { allocate, scope } from "../heap.js";
import { run, withThreads } from "../jobs.js";
import { address, type Matrix } from "../matrix.js";
import type { Backend } from "./backend.js";
import type { Library } from "./libraries-none.js";

// The library runs on one thread, and our own threads share out its calls. So the two never compete
// for the cores and, as the calls depend on sizes alone, no result depends on the thread count.

/** Places in the binding's list of routines. */
const [GEMM, SYRK, TRSM, POTRF] = [0, 1, 2, 3];
/** CBLAS's constants. */
const [ROW_MAJOR, PLAIN, TRANSPOSED, LOWER, NON_UNIT, RIGHT] = [101, 111, 112, 122, 131, 142];
/** Numbers in one call: its routine, how many arguments it has, and those. */
const CALL = 16;
/** Smaller blocks would spend too much of their time on packing. */
const EDGE = 256;
/** A job with this many operations is cut in two however small its matrices are. */
const SHARED = 4e6;

/** The starts and lengths of about equal pieces of at most `most`, and at least `fewest` of them. */
function pieces(length: number, most: number, fewest = 1): [number, number][] {
  const step = 8 * Math.ceil(length / Math.max(fewest, Math.ceil(length / most)) / 8);
  return Array.from({ length: Math.ceil(length / step) }, (_, k) => [
    k * step,
    Math.min(step, length - k * step),
  ]);
}

/** A system BLAS, by its place in the list of libraries. */
export function blasBackend({ name, isThreadSafe, base }: Library, place: number): Backend {
  /** The pointer to an entry, and the leading dimension. */
  const at = (a: Matrix, i: number, j: number): number[] => [
    base + address(a) + 8 * (i * a.stride + j),
    Math.max(a.stride, a.cols),
  ];
  const call = (calls: readonly (readonly number[])[], cost: number): void =>
    scope(() => {
      const table = allocate(CALL * calls.length);
      for (const [k, [routine, ...args]] of calls.entries())
        table.set([routine, args.length, ...args], CALL * k);
      withThreads(isThreadSafe ? undefined : 1, () =>
        run({
          kernel: "foreignTask",
          tasks: calls.length,
          cost,
          workspace: 0,
          args: [table.byteOffset, CALL, place],
        }),
      );
    });

  return {
    name,
    isThreadSafe,
    leaf: 192,

    product(c, factor, a, b, { transposeA, transposeB, lower, upperA }) {
      const depth = transposeA ? a.rows : a.cols;
      const cost = (lower ? 1 : 2) * c.rows * c.cols * depth;
      const [opA, opB] = [transposeA, transposeB].map((flag) => (flag ? TRANSPOSED : PLAIN));
      const isGram = lower && a === b && opA !== opB;
      const fewest = cost > SHARED ? 2 : 1;
      const isTall = lower || c.rows >= c.cols;
      const down = pieces(c.rows, EDGE, isTall ? fewest : 1);
      const across = lower ? down : pieces(c.cols, 2 * EDGE, isTall ? 1 : fewest);
      const calls = down.flatMap(([top, height]) =>
        across.flatMap(([left, width]) => {
          const first = upperA ? top : 0;
          if ((lower && left > top) || left >= c.cols || first >= depth) return [];
          const ofA = transposeA ? at(a, first, top) : at(a, top, first);
          const ofB = transposeB ? at(b, left, first) : at(b, first, left);
          const sizes = [height, Math.min(width, c.cols - left), depth - first];
          return [
            isGram && left === top
              ? [
                  SYRK,
                  ROW_MAJOR,
                  LOWER,
                  opA,
                  height,
                  depth - first,
                  factor,
                  ...ofA,
                  1,
                  ...at(c, top, top),
                ]
              : [
                  GEMM,
                  ROW_MAJOR,
                  opA,
                  opB,
                  ...sizes,
                  factor,
                  ...ofA,
                  ...ofB,
                  1,
                  ...at(c, top, left),
                ],
          ];
        }),
      );
      // The longer calls go first, so that threads end together.
      call(
        calls.sort(([one], [other]) => one - other),
        cost,
      );
    },

    solve(l, x, kind) {
      const cost = x.rows * l.rows ** 2;
      const op = kind === "backward" ? PLAIN : TRANSPOSED;
      const fewest = cost > SHARED ? (kind === "forward-upper" ? 4 : 2) : 1;
      const calls = pieces(x.rows, kind === "forward-upper" ? EDGE : 2 * EDGE, fewest).map(
        ([top, height]) => {
          const first = kind === "forward-upper" ? top : 0;
          return [
            TRSM,
            ROW_MAJOR,
            RIGHT,
            LOWER,
            op,
            NON_UNIT,
            height,
            l.rows - first,
            1,
            ...at(l, first, first),
            ...at(x, top, first),
          ];
        },
      );
      call(calls, cost);
    },

    cholesky(a) {
      scope(() => {
        // LAPACK takes pointers to everything, and sees our lower triangle as its upper one.
        const { buffer, byteOffset } = allocate(2);
        const words = new Int32Array(buffer, byteOffset, 4);
        const [entries, leading] = at(a, 0, 0);
        words.set(["U".charCodeAt(0), a.rows, leading, 0]);
        const word = (k: number): number => base + byteOffset + 4 * k;
        call([[POTRF, word(0), word(1), entries, word(2), word(3), 1]], 0);
        if (words[3] !== 0) a.data[0] = Number.NaN;
      });
    },
  };
}
