import { remembered } from "../../../gp/sites.js";
import { assemblyOf } from "../../../model/model.js";
import type { Model } from "../../../model/model-types.js";
import { storedRows } from "../../../model/validation/stored-rows.js";
import { levelColour, plain } from "../../figure.js";
import { placeIn } from "../../subject.js";
import { figures } from "../../text.js";
import { CURRENT, type Part } from "./marks.js";
import { type Dimension, dimensionsOf, influence, levelsOf, shareOf, varies } from "./space.js";

/**
 * A row's distance from a figure is √Σ Sᵢ Δᵢ² over the inputs that the figure holds still, with Sᵢ
 * the total Sobol index and Δᵢ in ranges. At this one, its value differs from the figure's by about
 * a fifth of the output's standard deviation.
 */
const NEAR = 0.06;
/** Rows drawn for one level in one panel. */
const MOST_NEAR = 10;
/** Rows that lie in the panel itself, as all do with one input, are thinned evenly to so many. */
const MOST_WITHIN = 200;

/** By level and input: how far through the range each stored row lies. */
const sharesOf = remembered((model: Model) =>
  storedRows(assemblyOf(model)).map(({ table }) =>
    dimensionsOf(model).map((dimension) =>
      table[dimension.name].map((value) => shareOf(dimension, value)),
    ),
  ),
);

function nearest(distance: Float64Array): number[] {
  const near = [...distance.keys()].filter((row) => distance[row] < NEAR);
  const within = near.filter((row) => distance[row] < 1e-6);
  if (within.length <= MOST_NEAR)
    return near.sort((a, b) => distance[a] - distance[b]).slice(0, MOST_NEAR);
  const count = Math.min(within.length, MOST_WITHIN);
  return Array.from({ length: count }, (_, k) => within[Math.floor((k * within.length) / count)]);
}

interface Marker {
  readonly x: number;
  readonly y: number;
  readonly text: string;
  readonly color: string;
  readonly symbol: string;
  readonly size: number;
  readonly opacity: number;
}

function nearbyRows(
  model: Model,
  output: number,
  point: readonly number[],
  free: readonly Dimension[],
): Marker[] {
  const assembly = assemblyOf(model);
  const [name, weights, count] = [
    model.outputs[output],
    influence(model, output),
    assembly.levels.length,
  ];
  const held = dimensionsOf(model).filter(
    (dimension) => varies(dimension) && !free.includes(dimension),
  );
  return levelsOf(model, output).flatMap((level) => {
    const { table, lines } = storedRows(assembly)[level];
    if (!Object.hasOwn(table, name)) return [];
    const squares = table[name].map((value) =>
      Number.isNaN(value) ? Number.POSITIVE_INFINITY : 0,
    );
    for (const dimension of held) {
      const [shares, centre] = [
        sharesOf(model)[level][dimension.axis],
        shareOf(dimension, point[dimension.axis]),
      ];
      for (let row = 0; row < squares.length; row++)
        squares[row] += weights[dimension.axis] * (shares[row] - centre) ** 2;
    }
    const distance = squares.map(Math.sqrt);
    const [isTop, place] = [level === count - 1, placeIn(assembly.record.levels[level].files)];
    return nearest(distance).map((row) => ({
      x: table[free[0].name][row],
      y: table[free[1]?.name ?? name][row],
      text: `${plain(place(lines[row]))}<br>${plain(name)} ${figures(table[name][row], 5)}`,
      color: levelColour(level, count),
      symbol: isTop ? "circle" : "square",
      size: isTop ? 7 : 5,
      opacity: 1 - (0.7 * distance[row]) / NEAR,
    }));
  });
}

/**
 * The training rows near a slice along one input or a contour over two, and last the point itself,
 * at `height`. They share a trace, since each trace adds a millisecond to a redraw.
 */
export function markersAround(
  model: Model,
  output: number,
  point: readonly number[],
  free: readonly Dimension[],
  height: number,
): Part & { y: number[] } {
  const markers = [
    ...nearbyRows(model, output, point, free),
    { ...CURRENT, x: point[free[0].axis], y: height, text: "the current point", opacity: 1 },
  ];
  const each = <Key extends keyof Marker>(key: Key): Marker[Key][] =>
    markers.map((marker: Marker) => marker[key]);
  return {
    type: "scatter",
    mode: "markers",
    meta: { role: "markers" },
    x: each("x"),
    y: each("y"),
    text: each("text"),
    hovertemplate: "%{text}<extra></extra>",
    showlegend: false,
    marker: {
      color: each("color"),
      symbol: each("symbol"),
      size: each("size"),
      opacity: each("opacity"),
      line: { color: "white", width: 0.8 },
    },
  };
}
