import { Matrix as Dense } from "ml-matrix";
import { matrix, product, Random, scope, withThreads } from "../../dist/linalg/index.js";
import { median, printTable } from "../support/measure.js";

const SIZE = 1024;
const ROUNDS = 5;
/** Each contender repeats the product for this long, so that all are timed over like stretches. */
const STRETCH_MS = 1500;

/** The built-in matrix product beside ml-matrix's, copies into the kernels' memory included. */
export async function matrixProduct(): Promise<void> {
  const random = new Random(1);
  const [a, b] = [0, 1].map(() => matrix(SIZE, SIZE, random.normals(SIZE * SIZE)));
  const [denseA, denseB] = [a, b].map(({ data }) => Dense.from1DArray(SIZE, SIZE, data));
  const ours = (threads: number) => (): number =>
    withThreads(threads, () => scope(() => product(a, b).data[SIZE + 1]));
  const contenders: [string, () => number][] = [
    ["ml-matrix", () => denseA.mmul(denseB).get(1, 1)],
    ["aerokrig, one thread", ours(1)],
    ["aerokrig, two threads", ours(2)],
  ];
  const entries = contenders.map(([, multiply]) => multiply());
  if (entries.some((entry) => !(Math.abs(entry - entries[0]) < 1e-9)))
    throw new Error("The products differ.");

  const seconds: number[][] = contenders.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [k, [, multiply]] of contenders.entries()) {
      const start = performance.now();
      let count = 0;
      for (; performance.now() - start < STRETCH_MS; count++) multiply();
      seconds[k].push((performance.now() - start) / 1000 / count);
    }
  }
  const rates = seconds.map((times) => (2 * SIZE ** 3) / median(times) / 1e9);
  printTable(
    [`${SIZE} × ${SIZE} product`, "GFLOP/s", "Speed ratio"],
    contenders.map(([name], k) => [name, rates[k], rates[k] / rates[0]]),
  );
}
