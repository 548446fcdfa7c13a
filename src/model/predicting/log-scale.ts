import { column, type Matrix } from "../../linalg/index.js";
import { toUser } from "../../table/scaling.js";
import { sdName, slopeName } from "../../table/spelling.js";
import type { ModelRecord } from "../record.js";
import type { Results } from "./marginals.js";

// With y = exp(g), a prediction is the median exp(μ), and its standard deviation is that times σ.

type Frame = Pick<ModelRecord, "inputs" | "inputScales" | "logOutputs">;

/** Replaces a column, if it is there. */
function update(results: Results, name: string, map: (value: number, i: number) => number): void {
  const values = results.get(name);
  if (values) results.set(name, values.map(map));
}

/** Turns derivatives along the inputs' logarithms into derivatives along the inputs. */
function alongInputs(
  { inputs, inputScales }: Frame,
  points: Matrix,
  results: Results,
  names: readonly string[],
): void {
  for (const [axis, scale] of inputScales.entries()) {
    if (!scale.log) continue;
    const x = column(points, axis).map((value) => toUser(scale, value));
    for (const name of names)
      update(results, slopeName(name, inputs[axis]), (slope, i) => slope / x[i]);
  }
}

/** Brings means and their derivatives back to the user's units, in place. */
export function meansInUserUnits(
  frame: Frame,
  outputs: readonly string[],
  points: Matrix,
  means: Results,
): Results {
  alongInputs(frame, points, means, outputs);
  for (const name of frame.logOutputs) {
    update(means, name, Math.exp);
    const y = means.get(name) as Float64Array;
    for (const input of frame.inputs)
      update(means, slopeName(name, input), (slope, i) => y[i] * slope);
  }
  return means;
}

/** The same for standard deviations. `means` are in the user's units, with derivatives if these have them. */
export function deviationsInUserUnits(
  frame: Frame,
  outputs: readonly string[],
  points: Matrix,
  deviations: Results,
  means: Results,
): Results {
  alongInputs(frame, points, deviations, outputs.map(sdName));
  for (const name of frame.logOutputs) {
    const [y, sd] = [means.get(name), deviations.get(sdName(name))] as Float64Array[];
    for (const input of frame.inputs) {
      const dy = means.get(slopeName(name, input)) as Float64Array;
      update(
        deviations,
        slopeName(sdName(name), input),
        (slope, i) => y[i] * slope + sd[i] * dy[i],
      );
    }
    update(deviations, sdName(name), (value, i) => y[i] * value);
  }
  return deviations;
}
