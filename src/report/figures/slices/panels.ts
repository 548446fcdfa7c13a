import * as z from "zod";
import { AerokrigError } from "../../../errors.js";
import type { Model } from "../../../model/model-types.js";
import { expecting, readOptions } from "../../../options.js";
import { type Figure, figure } from "../../figure.js";
import { indexIn } from "../../subject.js";
import {
  band,
  beyond,
  levelLine,
  type Part,
  rangedAxis,
  reachOf,
  shade,
  steadyAxis,
} from "./marks.js";
import { markersAround } from "./nearby.js";
import {
  type Curve,
  curvesOn,
  gridThrough,
  isLogOutput,
  MOST_SLICED,
  sliceSteps,
} from "./predictions.js";
import {
  movable,
  POINT,
  type PointOptions,
  pointOf,
  ranked,
  stations,
  strayInputs,
  supportOf,
} from "./space.js";

export interface SliceOptions extends PointOptions {
  /** One panel for each. The six most influential unless given. */
  readonly inputs?: readonly string[];
}

const SLICE = POINT.extend({
  inputs: expecting("a list of inputs", z.array(z.string()).min(1)).optional(),
});

/** In pixels. */
const MARGIN = { l: 72, r: 16, t: 52, b: 46 };
const ROW_GAP = 54;
/** A share of the width. */
const COLUMN_GAP = 0.025;

/** Where each of so many panels goes. */
function arrange(
  count: number,
  mostColumns: number,
): {
  columns: number;
  height: number;
  domain(panel: number): { x: number[]; y: number[] };
} {
  const columns = Math.min(mostColumns, count === 4 ? 2 : count);
  const rows = Math.ceil(count / columns);
  const tall = rows > 1 ? 150 : 240;
  const [inner, wide] = [
    rows * (tall + ROW_GAP) - ROW_GAP,
    (1 + COLUMN_GAP) / columns - COLUMN_GAP,
  ];
  const domain = (panel: number): { x: number[]; y: number[] } => {
    const left = (panel % columns) * (wide + COLUMN_GAP);
    const bottom = (rows - 1 - Math.floor(panel / columns)) * (tall + ROW_GAP);
    return { x: [left, Math.min(1, left + wide)], y: [bottom / inner, (bottom + tall) / inner] };
  };
  return { columns, height: inner + MARGIN.t + MARGIN.b, domain };
}

/** An output along each of some inputs through a point: every level's mean and 95 % band, and the rows nearby. */
export function sliceFigure(model: Model, options: SliceOptions = {}): Figure {
  return slicesWithSteps(model, options, sliceSteps(model));
}

export function slicesWithSteps(
  model: Model,
  options: SliceOptions,
  steps: number,
  mostColumns = 3,
): Figure {
  const checked = readOptions(SLICE, options);
  const output = indexIn(model.outputs, checked.output, "output");
  const [name, log, point] = [
    model.outputs[output],
    isLogOutput(model, output),
    pointOf(model, checked.at),
  ];
  const sliced = checked.inputs
    ? [...new Set(checked.inputs)].map((input) => movable(model, input))
    : ranked(model, output).slice(0, MOST_SLICED);
  if (sliced.length === 0)
    throw new AerokrigError(
      "invalid-data",
      "No input varies, so there is nothing to slice along. Fit on rows at more than one point.",
    );

  const xs = sliced.map((dimension) => stations(dimension, steps));
  const [here, ...curves] = curvesOn(model, output, [
    gridThrough(point),
    ...sliced.map(({ axis }, k) => gridThrough(point, [axis, xs[k]])),
  ]);
  const panels = sliced.map((dimension, k) => [
    ...curves[k].map((curve) => band(model, xs[k], curve, () => log)),
    ...curves[k].map(({ level, mean, sd }) => ({
      ...levelLine(model, level),
      x: xs[k],
      y: Array.from(mean),
      customdata: Array.from(sd),
      hovertemplate: "%{y:.5~g}, sd %{customdata:.2~g}, at %{x:.5~g}<extra></extra>",
      showlegend: k === 0 && model.summary.levels.length > 1,
    })),
    markersAround(model, output, point, [dimension], (here.at(-1) as Curve).mean[0]),
  ]);

  const support = supportOf(model, [output]);
  const stray = strayInputs(model, support, point);
  const { columns, height, domain } = arrange(sliced.length, mostColumns);
  const id = (letter: string, k: number): string => (k === 0 ? letter : `${letter}${k + 1}`);
  const rowOf = (k: number): number => Math.floor(k / columns);
  const values = panels.flat().flatMap(({ y }) => y);
  const axes: Part = {};
  for (const [k, dimension] of sliced.entries()) {
    axes[id("xaxis", k)] = rangedAxis(dimension.name, reachOf(dimension), dimension.log, {
      domain: domain(k).x,
      anchor: id("y", rowOf(k)),
      automargin: false,
      tickangle: 0,
    });
    if (k % columns === 0)
      axes[id("yaxis", rowOf(k))] = steadyAxis(name, values, log, {
        domain: domain(k).y,
        anchor: id("x", k),
        automargin: false,
      });
  }
  const shapes = sliced.flatMap((dimension, k) =>
    (stray.some((other) => other !== dimension)
      ? [reachOf(dimension)]
      : beyond(dimension, support[dimension.axis])
    ).map((stretch) =>
      shade(stretch, [0, 1], {
        xref: id("x", k),
        yref: `${id("y", rowOf(k))} domain`,
        layer: "below",
      }),
    ),
  );
  const data = panels.flatMap((traces, k) =>
    traces.map((trace) => ({ ...trace, xaxis: id("x", k), yaxis: id("y", rowOf(k)) })),
  );
  return figure(`${name}: ${sliced.length > 1 ? "slices" : "slice"} with 95 % bands`, data, {
    ...axes,
    shapes,
    height,
    margin: { ...MARGIN },
  });
}
