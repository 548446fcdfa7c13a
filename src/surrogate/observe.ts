import type { Observations } from "../gp/observations.js";
import { makeSites, VALUE } from "../gp/sites.js";
import type { Matrix } from "../linalg/index.js";
import type { Runs } from "./runs.js";
import type { Scale } from "./scaling.js";

/** Observations in the model's units, with the line that each point came from. */
export interface Sample {
  readonly data: Observations;
  readonly lines: Int32Array;
}

/** Each output of a part has two classes of noise: its values', then its derivatives'. */
export function noiseClassOf(position: number, derivative: number): number {
  return 2 * position + (derivative === VALUE ? 0 : 1);
}

/** Everything that was observed of some outputs. `points` and `scales` cover the whole level. */
export function observe(
  runs: Runs,
  points: Matrix,
  outputs: readonly number[],
  scales: readonly Scale[],
): Sample {
  const [rows, output, derivative, noiseClass, values, knownNoise, noiseScale]: number[][] =
    Array.from({ length: 7 }, () => []);
  for (let row = 0; row < points.rows; row++) {
    for (const [position, index] of outputs.entries()) {
      const column = runs.outputs[index];
      const { offset, scale } = scales[index];
      if (!Number.isFinite(column.values[row])) continue;
      const sd = column.sd?.[row] ?? Number.NaN;
      rows.push(row);
      output.push(index);
      derivative.push(VALUE);
      noiseClass.push(noiseClassOf(position, VALUE));
      values.push((column.values[row] - offset) / scale);
      knownNoise.push(Number.isNaN(sd) ? 0 : (sd / scale) ** 2);
      noiseScale.push(Number.isNaN(sd) ? 1 : 0);
    }
  }
  const sites = makeSites(points, rows, output, derivative);
  return {
    data: {
      sites,
      values: Float64Array.from(values),
      knownNoise: Float64Array.from(knownNoise),
      noiseScale: Float64Array.from(noiseScale),
      noiseClass: Int32Array.from(noiseClass),
    },
    lines: sites.first.slice(0, -1).map((site) => runs.lines[rows[site]]),
  };
}
