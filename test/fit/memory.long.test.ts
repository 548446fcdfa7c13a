import { expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { heapMemory } from "../../src/linalg/heap.js";
import { latinHypercube, line, tabulate, waves } from "../support/functions.js";

const one = { inputs: ["x0"], outputs: ["y"] };
const wave = ([x]) => Math.sin(6 * x) + x;

test("repeated fits do not grow the kernels' memory", async () => {
  const table = tabulate(latinHypercube(200, 2, 200), { y: waves }, 0.05);
  const again = () => fit(table, { inputs: ["x0", "x1"], outputs: ["y"], kernel: "gaussian" });
  await again();
  const before = heapMemory().buffer.byteLength;
  for (let i = 0; i < 15; i++) await again();
  expect(heapMemory().buffer.byteLength).toBe(before);
});

test.each(["exact", "vfe"] as const)(
  "a million points are predicted by %s without growing the working memory",
  async (method) => {
    const model = await fit(tabulate(line(14), { y: wave }), {
      ...one,
      method,
      fixed: { variance: 4, lengthScales: { x0: 0.4 } },
      kernel: "gaussian",
      noise: 0,
    });
    const x0 = Float64Array.from({ length: 1e6 }, (_, i) => i / 1e6);
    const before = heapMemory().buffer.byteLength;
    const { y, y_sd } = model.predict({ x0 });
    expect(heapMemory().buffer.byteLength).toBe(before);
    expect(y.every((value, i) => Math.abs(value - wave([x0[i]])) < 1e-4 && y_sd[i] > 0)).toBe(true);
  },
);
