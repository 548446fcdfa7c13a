import { sampleWithGradients, sineChain, testValues } from "../support/gradient-functions.js";
import { measureFit, printTable } from "../support/measure.js";

const CASES = [
  { dimensions: 50, points: 40, options: { gradients: "direct", method: "exact" } },
  { dimensions: 20, points: 5000, options: {} },
] as const;

/** Many inputs by the direct exact form, and many points with the defaults, which turn sparse. */
export async function gradientsMemory(): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const { dimensions, points, options } of CASES) {
    const f = sineChain(dimensions);
    const { seconds, megabytes, summary, scores } = await measureFit({
      tables: [sampleWithGradients(f, points, 1)],
      options: { inputs: Object.keys(f.ranges), outputs: ["y"], ...options },
      test: testValues(f),
    });
    const { method, inducing } = summary.levels[0].outputs.y;
    rows.push([
      dimensions,
      points,
      points * (dimensions + 1),
      inducing ? `${method}, ${inducing} inducing` : method,
      Number(scores.y.nrmse),
      seconds,
      Math.round(megabytes),
    ]);
  }
  printTable(["Inputs", "Points", "Observations", "Method", "NRMSE", "Seconds", "Peak MB"], rows);
}
