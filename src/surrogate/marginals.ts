import { variances } from "../gp/covariance.js";
import { evaluate } from "../gp/expansion.js";
import { gridSites, VALUE, valueAndSlopes } from "../gp/sites.js";
import { type Matrix, range } from "../linalg/index.js";
import { type Assembly, type Part, sourcesOf } from "./assemble.js";
import { sdName, slopeName } from "./names.js";
import { noiseClassOf } from "./observe.js";

/** What to predict. */
export interface Query {
  readonly level: number;
  readonly latent: boolean;
  readonly gradients: boolean;
  readonly sdGradients: boolean;
}

/** Named columns, in the user's units. */
export type Results = Map<string, Float64Array>;

/** The names of the predicted columns, in the order in which tables hold them. */
export function resultNames({ inputs, outputs }: Assembly["record"], query: Query): string[] {
  const slopes = (name: string): string[] => inputs.map((input) => slopeName(name, input));
  return [
    ...outputs.flatMap((output) => [output, sdName(output)]),
    ...(query.gradients ? outputs.flatMap(slopes) : []),
    ...(query.sdGradients ? outputs.map(sdName).flatMap(slopes) : []),
  ];
}

/** The noise variance that a new observation of an output would have, in the model's units. */
export function valueNoise(part: Part, position: number, latent: boolean): number {
  return latent ? 0 : part.posterior.noise[noiseClassOf(position, VALUE)];
}

/** Every `step`th entry from `start`, mapped. */
function strided(
  values: Float64Array,
  start: number,
  step: number,
  map: (value: number, i: number) => number,
): Float64Array {
  const result = new Float64Array(values.length / step);
  for (let i = 0; i < result.length; i++) result[i] = map(values[start + i * step], i);
  return result;
}

/** The means at a block of points, and their derivatives if asked for. */
export function meansAt(model: Assembly, points: Matrix, query: Query): Results {
  const { record } = model;
  const derivatives = query.gradients ? valueAndSlopes(points.cols) : [VALUE];
  const results: Results = new Map();
  for (const { part, outputs, scales } of sourcesOf(model)[query.level]) {
    const values = evaluate(part.posterior.mean, gridSites(points, outputs, derivatives));
    const step = outputs.length * derivatives.length;
    for (const [position, output] of outputs.entries()) {
      const [name, start] = [record.outputs[output], position * derivatives.length];
      const { offset, scale } = scales[output];
      results.set(
        name,
        strided(values, start, step, (value) => offset + scale * value),
      );
      for (const axis of derivatives.slice(1)) {
        const unit = scale / record.inputScales[axis].scale;
        results.set(
          slopeName(name, record.inputs[axis]),
          strided(values, start + 1 + axis, step, (value) => unit * value),
        );
      }
    }
  }
  return results;
}

/** The standard deviations at a block of points, and if asked for ∂sd = cov(f, ∂f) / sd. */
export function deviationsAt(model: Assembly, points: Matrix, query: Query): Results {
  const { record } = model;
  const derivatives = query.sdGradients ? valueAndSlopes(points.cols) : [VALUE];
  const results: Results = new Map();
  for (const { part, outputs, scales } of sourcesOf(model)[query.level]) {
    const { posterior } = part;
    const sites = gridSites(points, outputs, derivatives);
    const right = range(0, sites.count);
    const withValue = query.sdGradients
      ? posterior.covariance.entries(sites, {
          left: right.map((i) => i - (i % derivatives.length)),
          right,
        })
      : variances(posterior.covariance, sites);
    const step = outputs.length * derivatives.length;
    for (const [position, output] of outputs.entries()) {
      const [name, start] = [sdName(record.outputs[output]), position * derivatives.length];
      const { scale } = scales[output];
      const noise = valueNoise(part, part.outputs.indexOf(output), query.latent);
      const sd = strided(withValue, start, step, (variance) => Math.sqrt(variance + noise));
      results.set(
        name,
        sd.map((value) => scale * value),
      );
      for (const axis of derivatives.slice(1)) {
        const unit = scale / record.inputScales[axis].scale;
        results.set(
          slopeName(name, record.inputs[axis]),
          strided(withValue, start + 1 + axis, step, (value, i) => (unit * value) / sd[i]),
        );
      }
    }
  }
  return results;
}
