import { AerokrigError } from "../../../errors.js";
import type { Model } from "../../../model/model-types.js";
import { readOptions } from "../../../options.js";
import { type Figure, faded, figure, levelColour, plain } from "../../figure.js";
import { indexIn } from "../../subject.js";
import { currentPoint, levelLine, steadyAxis } from "./marks.js";
import {
  type Curve,
  curvesOn,
  gridThrough,
  interval,
  isLogOutput,
  sliceSteps,
} from "./predictions.js";
import {
  isOutside,
  movable,
  NAME,
  POINT,
  type PointOptions,
  pointOf,
  ranked,
  stations,
  strayInputs,
  supportOf,
} from "./space.js";

export interface SweepOptions extends PointOptions {
  /** The output on the horizontal axis. Unless given, the one halfway round the list from `output`. */
  readonly against?: string;
  /** The input that is swept. The most influential on `output` unless given. */
  readonly along?: string;
}

const SWEEP = POINT.extend({ against: NAME.optional(), along: NAME.optional() });

/** Intervals are drawn at the ends of so many equal parts of the data. */
const PARTS = 6;

/** Neighbours in a long list are much alike. With two or three outputs, this is the next. */
export function partnerOf({ outputs }: Model, output: number): number {
  return (output + (outputs.length >> 1)) % outputs.length;
}

/** One output against another as an input is swept through a point, as in a drag polar. */
export function sweepFigure(model: Model, options: SweepOptions = {}): Figure {
  return sweepWithSteps(model, options, sliceSteps(model));
}

export function sweepWithSteps(model: Model, options: SweepOptions, steps: number): Figure {
  const checked = readOptions(SWEEP, options);
  const { outputs } = model;
  const up = indexIn(outputs, checked.output, "output");
  const across =
    checked.against === undefined
      ? partnerOf(model, up)
      : indexIn(outputs, checked.against, "output");
  if (across === up)
    throw new AerokrigError(
      "invalid-option",
      `A sweep needs two different outputs, and both are "${outputs[up]}". Name another as "against", or draw a slice.`,
    );
  const swept = checked.along === undefined ? ranked(model, up)[0] : movable(model, checked.along);
  if (!swept)
    throw new AerokrigError(
      "invalid-data",
      "No input varies, so there is nothing to sweep along. Fit on rows at more than one point.",
    );

  const point = pointOf(model, checked.at);
  const values = stations(swept, steps);
  const grids = [gridThrough(point), gridThrough(point, [swept.axis, values])];
  const [[hereX, xs], [hereY, ys]] = [across, up].map((output) => curvesOn(model, output, grids));
  const top = (curves: Curve[]): Curve => curves.at(-1) as Curve;
  // As in `predict`, a level that lacks an output has it from the nearest that does, lower first.
  const at = (curves: Curve[], level: number): Curve =>
    curves.findLast((curve) => curve.level <= level) ?? curves[0];
  const levels = [...new Set([...xs, ...ys].map(({ level }) => level))].sort((a, b) => a - b);

  const support = supportOf(model, [across, up]);
  const isStray = strayInputs(model, support, point).some((other) => other !== swept);
  const inside = values.map((value) => !isStray && !isOutside(swept, support[swept.axis], value));
  const lines = levels.flatMap((level) => {
    const [x, y] = [Array.from(at(xs, level).mean), Array.from(at(ys, level).mean)];
    const common = {
      ...levelLine(model, level),
      x,
      customdata: values,
      hovertemplate: `${plain(swept.name)} %{customdata:.5~g}<br>${plain(outputs[across])} %{x:.5~g}<br>${plain(outputs[up])} %{y:.5~g}<extra></extra>`,
    };
    return [
      { ...common, meta: { role: "reach", level }, y, opacity: 0.3 },
      {
        ...common,
        y: y.map((value, i) => (inside[i] ? value : null)),
        showlegend: model.summary.levels.length > 1,
      },
    ];
  });

  const marked = Array.from(
    { length: PARTS + 1 },
    (_, k) => (values.length - 1 - steps) / 2 + (k * steps) / PARTS,
  );
  const color = levelColour(levels.at(-1) as number, model.summary.levels.length);
  const side = (output: number, curves: Curve[], here: Curve[]) => {
    const [{ mean, sd }, log] = [top(curves), isLogOutput(model, output)];
    const centres = marked.map((i) => mean[i]);
    const ends = marked.map((i) => interval(mean[i], sd[i], log));
    return {
      centres,
      bars: {
        array: ends.map(([, high], k) => high - centres[k]),
        arrayminus: ends.map(([low], k) => centres[k] - low),
        color: faded(color, 0.6),
        thickness: 1,
        width: 0,
      },
      axis: steadyAxis(
        outputs[output],
        [...curves.flatMap((curve) => [...curve.mean]), ...ends.flat(), top(here).mean[0]],
        log,
        { automargin: false, tickangle: 0 },
      ),
    };
  };
  const [x, y] = [side(across, xs, hereX), side(up, ys, hereY)];
  const crosses = {
    type: "scatter",
    mode: "markers",
    meta: { role: "intervals" },
    x: x.centres,
    y: y.centres,
    error_x: x.bars,
    error_y: y.bars,
    marker: { color, size: 3 },
    legendgroup: String(levels.at(-1)),
    showlegend: false,
    hoverinfo: "skip",
  };
  return figure(
    `${outputs[up]} against ${outputs[across]} along ${swept.name}`,
    [...lines, crosses, currentPoint(top(hereX).mean[0], top(hereY).mean[0])],
    { xaxis: x.axis, yaxis: y.axis, margin: { l: 72, r: 16, t: 52, b: 46 } },
  );
}
