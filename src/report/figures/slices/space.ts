import * as z from "zod";
import { remembered } from "../../../gp/sites.js";
import { servingLevel } from "../../../model/assemble.js";
import { assemblyOf } from "../../../model/model.js";
import type { Model } from "../../../model/model-types.js";
import { inputRanges, support } from "../../../model/ranges.js";
import { expecting, invalidOption } from "../../../options.js";
import type { Interval } from "../../../table/scaling.js";
import { type FigureOptions, indexIn } from "../../subject.js";

/** What every figure through a point takes. */
export interface PointOptions extends FigureOptions {
  /** The point. An input that is not given is in the middle of its range. */
  readonly at?: Readonly<Record<string, number>>;
}

export const NAME: z.ZodType<string> = expecting("a name", z.string());
export const POINT = z.strictObject({
  output: NAME.optional(),
  at: expecting(
    "an object that gives inputs a number",
    z.record(z.string(), z.number()),
  ).optional(),
});

/** Figures and sliders reach this share of an input's range past each end of the data. */
export const REACH = 1 / 12;
/** As in the warnings of `predict`, this share past an end still counts as inside. */
const MARGIN = 0.01;
/** Enough for a ranking. */
const INFLUENCE_SAMPLES = 256;

/** An input and the range of its data. */
export interface Dimension extends Interval {
  readonly name: string;
  readonly axis: number;
  readonly log: boolean;
}

export const dimensionsOf: (model: Model) => Dimension[] = remembered((model: Model) => {
  const { record } = assemblyOf(model);
  return inputRanges(record).map(({ min, max }, axis) => ({
    name: record.inputs[axis],
    axis,
    min,
    max,
    log: record.inputScales[axis].log === true,
  }));
});

export function varies({ min, max }: Interval): boolean {
  return max > min;
}

/** The value a share of the way through the data, on the input's own scale. */
export function valueAt({ min, max, log }: Dimension, share: number): number {
  return log ? min * (max / min) ** share : min + share * (max - min);
}

/** The inverse of {@link valueAt}. */
export function shareOf({ min, max, log }: Dimension, value: number): number {
  return log ? Math.log(value / min) / Math.log(max / min) : (value - min) / (max - min);
}

/** Even values across the reach. `steps` of them span the data, and are a multiple of 12. */
export function stations(dimension: Dimension, steps: number): number[] {
  const extra = Math.round(REACH * steps);
  return Array.from({ length: steps + 2 * extra + 1 }, (_, k) =>
    valueAt(dimension, (k - extra) / steps),
  );
}

/** A value for every input. */
export function pointOf(model: Model, at: PointOptions["at"] = {}): number[] {
  const dimensions = dimensionsOf(model);
  const point = dimensions.map((dimension) => valueAt(dimension, 0.5));
  for (const [name, value] of Object.entries(at)) {
    const axis = indexIn(model.inputs, name, "input");
    if (dimensions[axis].log && value <= 0)
      throw invalidOption(
        `Option "at": "${name}" is on a log scale, so it must be above 0, not ${value}.`,
      );
    point[axis] = value;
  }
  return point;
}

const sensitivityOf = remembered((model: Model) =>
  model.sensitivity({ samples: INFLUENCE_SAMPLES }),
);

/** By input: its total Sobol index, roughly. */
export function influence(model: Model, output: number): number[] {
  const { total } = sensitivityOf(model)[model.outputs[output]];
  return model.inputs.map((name) => total[name]);
}

/** The inputs that vary, the most influential first. */
export function ranked(model: Model, output: number): Dimension[] {
  const shares = influence(model, output);
  return dimensionsOf(model)
    .filter(varies)
    .sort((a, b) => shares[b.axis] - shares[a.axis]);
}

/** An input that a figure can move along. */
export function movable(model: Model, name: string): Dimension {
  const dimension = dimensionsOf(model)[indexIn(model.inputs, name, "input")];
  if (varies(dimension)) return dimension;
  throw invalidOption(
    `Input "${name}" is ${dimension.min} in every row, so there is nothing to draw along it. Choose another.`,
  );
}

/** The modelled outputs that make up one of the user's. */
function processesOf(model: Model, output: number): number[] {
  const { components } = assemblyOf(model).record;
  return components
    ? components.loadings.flatMap((loadings, k) => (loadings[output] === 0 ? [] : k))
    : [output];
}

/** The levels whose tables have an output, lowest first. */
export function levelsOf(model: Model, output: number): number[] {
  const { record } = assemblyOf(model);
  const processes = processesOf(model, output);
  const levels = [...record.levels.keys()];
  const own = levels.filter((level) =>
    processes.some((process) => servingLevel(record, level, process) === level),
  );
  return own.length > 0 ? own : levels.slice(-1);
}

/** By input: where all these outputs have data behind them. A cheaper level counts only if it is used. */
export function supportOf(model: Model, outputs: readonly number[]): Interval[] {
  const { record } = assemblyOf(model);
  const supports = outputs
    .flatMap((output) => processesOf(model, output))
    .map((process) =>
      support(record, servingLevel(record, record.levels.length - 1, process), process),
    );
  return dimensionsOf(model).map(({ axis, min, max }) => {
    const each = supports.map((ranges) => ranges[axis]);
    return {
      min: Math.max(min, ...each.map((range) => range.min)),
      max: Math.min(max, ...each.map((range) => range.max)),
    };
  });
}

export function isOutside(dimension: Dimension, { min, max }: Interval, value: number): boolean {
  if (!varies(dimension)) return value !== dimension.min;
  const [low, own, high] = [min, value, max].map((x) => shareOf(dimension, x));
  return Math.abs(own - (low + high) / 2) > (0.5 + MARGIN) * (high - low);
}

/** The inputs along which a point is outside the data. */
export function strayInputs(
  model: Model,
  support: readonly Interval[],
  point: readonly number[],
): Dimension[] {
  return dimensionsOf(model).filter((dimension) =>
    isOutside(dimension, support[dimension.axis], point[dimension.axis]),
  );
}
