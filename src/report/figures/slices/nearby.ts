import { remembered } from "../../../gp/sites.js";
import { assemblyOf, type Model } from "../../../surrogate/model.js";
import { storedRows } from "../../../surrogate/stored-rows.js";
import { levelColour, plain } from "../../figure.js";
import { placeIn } from "../../subject.js";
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

/** Markers for the training rows near a slice along one input, or a contour over two: a trace a level. */
export function nearbyTraces(
  model: Model,
  output: number,
  point: readonly number[],
  free: readonly Dimension[],
): (Record<string, unknown> & { y: (number | null)[] })[] {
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
    const rows = nearest(distance);
    // Plotly drops a trace that has no points, and could not then move it without a full redraw.
    const pick = (column: string): (number | null)[] =>
      rows.length > 0 ? rows.map((row) => table[column][row]) : [null];
    const [isTop, place] = [level === count - 1, placeIn(assembly.record.levels[level].files)];
    return {
      type: "scatter",
      mode: "markers",
      meta: { role: "rows", level },
      x: pick(free[0].name),
      y: pick(free[1]?.name ?? name),
      customdata: pick(name),
      text: rows.map((row) => plain(place(lines[row]))),
      hovertemplate: `%{text}<br>${plain(name)} %{customdata:.5~g}<extra></extra>`,
      showlegend: false,
      marker: {
        color: levelColour(level, count),
        size: isTop ? 7 : 5,
        symbol: isTop ? "circle" : "square",
        opacity: rows.map((row) => 1 - (0.7 * distance[row]) / NEAR),
        line: { color: "white", width: 0.8 },
      },
    };
  });
}
