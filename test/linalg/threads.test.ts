import { availableParallelism } from "node:os";
import { beforeAll, expect, test, vi } from "vitest";
import { heapMemory } from "../../src/linalg/heap.js";
import {
  addDiagonal,
  addRowGram,
  backSolveRows,
  cholesky,
  clearUpper,
  copy,
  forwardSolveRows,
  inverseFromFactor,
  keep,
  matrix,
  product,
  Random,
  radialFill,
  radialSums,
  scope,
  symmetricEigen,
  threadCount,
  withThreads,
  zeros,
} from "../../src/linalg/index.js";
import { HANG_LIMIT } from "../support/hang-limit.js";

const SIZE = 421;
const random = new Random(1);
const a = matrix(SIZE, SIZE, random.normals(SIZE * SIZE));
/** Large enough that threads share even a product with a vector. */
const large = matrix(750, 750, random.normals(750 * 750));
const points = matrix(SIZE, 3, random.normals(3 * SIZE));
const shapes = [
  [1, 1, 0, 0],
  [-3, 0, 0, 0],
] as const;
const radial = { a: points, b: points, rate: 3, root: true, shapes, lower: false };

function factor() {
  const result = addRowGram(addDiagonal(zeros(SIZE, SIZE), 1), 1, a);
  expect(cholesky(result)).toBe(true);
  return result;
}

beforeAll(async () => {
  if (availableParallelism() < 2) return;
  // Threads start only after enough work. One that is ready for a share sleeps on the first page of memory.
  const words = new Int32Array(heapMemory().buffer, 0, 16384);
  const isReady = () => {
    if (words.some((_, word) => Atomics.notify(words, word) > 0)) return true;
    scope(() => withThreads(2, () => radialSums(radial, a)));
    return false;
  };
  await vi.waitUntil(isReady, { timeout: HANG_LIMIT, interval: 10 });
});

test.each(
  Object.entries({
    "a product": () => product(a, a),
    "a symmetric update": () => clearUpper(addRowGram(zeros(SIZE, SIZE), 1, a)),
    "a Cholesky factor": factor,
    "a forward solve": () => forwardSolveRows(factor(), copy(a)),
    "a back solve": () => backSolveRows(factor(), copy(a)),
    "an inverse": () => clearUpper(inverseFromFactor(factor())),
    "a kernel fill": () => radialFill(radial)[1],
    "a kernel's sums": () => radialSums(radial, a),
    "an eigenbasis": () => symmetricEigen(large).vectors,
  }),
)("%s has the same bits on one thread and on two", (_, job) => {
  const bits = (threads) => Buffer.from(scope(() => keep(withThreads(threads, job))).data.buffer);
  const alone = bits(1);
  for (let repeat = 0; repeat < 3; repeat++) expect(bits(2).equals(alone)).toBe(true);
});

test("a limit on threads holds for its work alone, even if that throws", () => {
  const fail = () => {
    throw new Error("stop");
  };
  expect(withThreads(1, () => withThreads(undefined, threadCount))).toBe(1);
  expect(() => withThreads(1, fail)).toThrow("stop");
  expect(threadCount()).toBe(availableParallelism());
});
