import { extent } from "../../../linalg/index.js";
import type { Model } from "../../../model/model-types.js";
import type { Interval } from "../../../table/scaling.js";
import { axis, faded, levelColour, PALETTE, plain } from "../../figure.js";
import { levelName } from "../../modelled.js";
import { type Curve, interval } from "./predictions.js";
import { type Dimension, REACH, valueAt } from "./space.js";

export type Part = Record<string, unknown>;

/** Dashes tell the levels apart without colour. From the top level down. */
const DASHES = ["solid", "5px,3px", "2px,2px", "8px,2px,2px,2px"];

/** A level's mean. */
export function levelLine(model: Model, level: number): Part {
  const count = model.summary.levels.length;
  return {
    type: "scatter",
    mode: "lines",
    meta: { role: "mean", level },
    name: plain(count > 1 ? levelName(model, level) : "prediction"),
    legendgroup: String(level),
    showlegend: false,
    line: {
      color: levelColour(level, count),
      width: level === count - 1 ? 2 : 1.5,
      dash: DASHES[(count - 1 - level) % DASHES.length],
    },
  };
}

/** A level's 95 % band: out along the upper edge, and back along the lower. */
export function band(
  model: Model,
  x: readonly number[],
  { level, mean, sd }: Curve,
  isLog: (i: number) => boolean,
): Part & { y: number[] } {
  const ends = x.map((_, i) => interval(mean[i], sd[i], isLog(i)));
  return {
    type: "scatter",
    mode: "none",
    meta: { role: "band", level },
    x: [...x, ...x.toReversed()],
    y: [...ends.map(([, high]) => high), ...ends.map(([low]) => low).reverse()],
    fill: "toself",
    fillcolor: faded(levelColour(level, model.summary.levels.length), 0.2),
    legendgroup: String(level),
    showlegend: false,
    hoverinfo: "skip",
  };
}

/** How the current point looks. */
export const CURRENT = { color: PALETTE.ink, symbol: "diamond", size: 10 } as const;

export function currentPoint(x: number, y: number): Part & { y: number[] } {
  return {
    type: "scatter",
    mode: "markers",
    meta: { role: "point" },
    x: [x],
    y: [y],
    showlegend: false,
    hoverinfo: "skip",
    marker: { ...CURRENT, line: { color: "white", width: 0.8 } },
  };
}

export function reachOf(dimension: Dimension): [number, number] {
  return [valueAt(dimension, -REACH), valueAt(dimension, 1 + REACH)];
}

/** An axis over a range, which Plotly wants in powers of ten on a log scale. */
export function rangedAxis(
  title: string,
  range: readonly number[],
  log: boolean,
  more: Part = {},
): Part {
  if (!log) return axis(title, { type: "linear", range, ...more });
  const [low, high] = range.map(Math.log10);
  // Labels at 2 and 5 collide once there are two decades or so.
  const ticks = high - low > 2 && high - low < 6 ? { dtick: 1 } : { minorloglabels: "complete" };
  return axis(title, { type: "log", range: [low, high], ...ticks, ...more });
}

/** An axis that holds some values. Its ends are rounded outwards, so that it stays put while they move a little. */
export function steadyAxis(
  title: string,
  values: readonly number[],
  log: boolean,
  more: Part = {},
): Part {
  const { min, max } = extent(
    values.map((value) => (log ? Math.log10(value) : value)).filter(Number.isFinite),
  );
  const span = Math.max(max - min, 1e-9 * Math.abs(max)) || 1;
  const step = 2 ** Math.floor(Math.log2(span / 4));
  const ends = [Math.floor(min / step - 0.1) * step, Math.ceil(max / step + 0.1) * step];
  return rangedAxis(title, log ? ends.map((end) => 10 ** end) : ends, log, more);
}

/** The stretches of an input's reach that are extrapolated. */
export function beyond(dimension: Dimension, { min, max }: Interval): [number, number][] {
  const [low, high] = reachOf(dimension);
  return [
    [low, min],
    [max, high],
  ];
}

/** A rectangle that marks extrapolation. */
export function shade([x0, x1]: readonly number[], [y0, y1]: readonly number[], more: Part): Part {
  return {
    type: "rect",
    x0,
    x1,
    y0,
    y1,
    fillcolor: faded(PALETTE.grey, 0.2),
    line: { width: 0 },
    ...more,
  };
}
