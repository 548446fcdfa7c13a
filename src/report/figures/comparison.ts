import type { MethodChoice } from "../../fit/compare/methods.js";
import { type MethodScores, methodLabel } from "../../fit/compare/ranking.js";
import { Z_95 } from "../../gp/inference.js";
import { extent } from "../../linalg/index.js";
import { axis, type Figure, faded, figure, guide, PALETTE } from "../figure.js";
import { calibrationCurve, INTERVALS } from "../intervals.js";
import { labelOffsets } from "./labels.js";

// biome-ignore format: a table
const FAMILIES: readonly (readonly [name: string, colour: string, members: readonly MethodChoice[]])[] = [
  ["auto and exact", PALETTE.ink, ["auto", "exact"]],
  ["subset of data", PALETTE.grey, ["subset"]],
  ["inducing points", PALETTE.blue, ["vfe", "fitc", "pitc", "pep", "dtc", "sor", "nystrom"]],
  ["stochastic variational", PALETTE.sky, ["svgp", "decoupled"]],
  ["basis functions", PALETTE.purple, ["ssgp", "rvm"]],
  ["iterative and structured", PALETTE.green, ["cg", "kronecker", "toeplitz", "ski"]],
  ["sparse matrices", PALETTE.orange, ["compact"]],
  ["local experts", PALETTE.vermilion, ["rbcm", "bcm", "gpoe", "poe", "moe", "local", "neighbours"]],
];
/** What tells the members of a family apart. */
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x"];

/** About the pixels inside the axes of a figure as wide as the page. */
const AREA = { width: 1000, height: 370 };
const BAND = faded(PALETTE.grey, 0.15);
/** An error of 0 has no place on a log scale. */
const LEAST_ERROR = 1e-16;

function markerOf({ method }: MethodScores): { color: string; symbol: string } {
  const [, color, members] = FAMILIES.find((family) => family[2].includes(method)) ?? FAMILIES[0];
  return { color, symbol: SYMBOLS[members.indexOf(method)] };
}

const errorOf = ({ nrmse }: MethodScores): number => Math.max(LEAST_ERROR, nrmse ?? 0);

/** The logarithms of an axis's ends, with room for labels, and wide enough that a tie looks like one. */
function logRange(values: readonly number[]): [number, number] {
  const { min, max } = extent(values.map(Math.log10));
  const room = Math.max(0.1 * (max - min), 0.05);
  return [min - room, max + room];
}

function logAxis(title: string, range: readonly number[]): Record<string, unknown> {
  const decades = range[1] - range[0];
  const ticks = decades > 3 ? {} : { tickformat: "~g", ...(decades > 1 && { dtick: "D2" }) };
  return axis(title, { type: "log", range, ...ticks });
}

/** The percentage that honest intervals of `claim` % may hold by chance, at one side. */
function byChance(claim: number, rows: number, side: number): number {
  return Math.min(
    100,
    Math.max(0, claim + side * Z_95 * Math.sqrt((claim * (100 - claim)) / rows)),
  );
}

/** Each method's error against its time to fit, coloured by family. `ranked` is best first. */
export function errorAgainstTime(ranked: readonly MethodScores[]): Figure {
  const timeOf = ({ fitSeconds }: MethodScores): number => fitSeconds;
  const [across, up] = [timeOf, errorOf].map((of) => logRange(ranked.map(of)));
  const share = (value: number, [from, to]: number[]): number =>
    (Math.log10(value) - from) / (to - from);
  const offsets = labelOffsets(
    ranked.map((one) => ({
      x: AREA.width * share(timeOf(one), across),
      y: AREA.height * share(errorOf(one), up),
      text: methodLabel(one),
    })),
    AREA.width,
    AREA.height,
  );
  const front = ranked.filter((one, k) => ranked.slice(0, k).every((b) => timeOf(b) > timeOf(one)));
  const families = FAMILIES.flatMap(([name, color, members]) => {
    const own = ranked.filter(({ method }) => members.includes(method));
    if (own.length === 0) return [];
    return {
      type: "scatter",
      mode: "markers",
      name,
      showlegend: true,
      x: own.map(timeOf),
      y: own.map(errorOf),
      text: own.map(methodLabel),
      hovertemplate: "%{text}<br>NRMSE %{y:.3~g} in %{x:.3~g} s<extra></extra>",
      marker: { color, size: 9 },
    };
  });
  return figure(
    "Held-out error against time",
    [guide(front.map(timeOf), front.map(errorOf), "unbeaten"), ...families],
    {
      height: AREA.height + 102,
      xaxis: logAxis("seconds to fit", across),
      yaxis: logAxis("NRMSE", up),
      annotations: ranked.map((one, k) => ({
        text: methodLabel(one),
        x: Math.log10(timeOf(one)),
        y: Math.log10(errorOf(one)),
        ax: offsets[k].x,
        ay: -offsets[k].y,
        arrowhead: 0,
        arrowwidth: 0.6,
        arrowcolor: "#bbbbbb",
        standoff: 5,
        borderpad: 0,
        bgcolor: "white",
        font: { size: 11 },
      })),
    },
  );
}

/** A row for each method, best at the top. */
function byMethod(
  title: string,
  ranked: readonly MethodScores[],
  x: readonly number[],
  layout: Figure["layout"],
): Figure {
  const dots = {
    type: "scatter",
    mode: "markers",
    x,
    y: ranked.map(methodLabel),
    hovertemplate: "%{y}: %{x:.3~g}<extra></extra>",
    marker: { color: ranked.map((one) => markerOf(one).color), size: 9 },
  };
  return figure(title, [dots], {
    height: 130 + 20 * ranked.length,
    yaxis: axis("", { type: "category", range: [ranked.length - 0.4, -0.6], dtick: 1 }),
    ...layout,
  });
}

export function errorByMethod(ranked: readonly MethodScores[]): Figure {
  const errors = ranked.map(errorOf);
  return byMethod("Held-out error", ranked, errors, { xaxis: logAxis("NRMSE", logRange(errors)) });
}

export function coverageByMethod(ranked: readonly MethodScores[], rows: number): Figure {
  const held = ranked.map(({ coverage95 }) => 100 * coverage95);
  const upright = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const [x0, x1] = [-1, 1].map((side) => byChance(95, rows, side));
  return byMethod("Coverage of the 95 % intervals", ranked, held, {
    xaxis: axis("true values inside, %", { range: [Math.min(85, x0, ...held) - 3, 101] }),
    shapes: [
      { ...upright, type: "rect", x0, x1, fillcolor: BAND, line: { width: 0 } },
      {
        ...upright,
        type: "line",
        x0: 95,
        x1: 95,
        line: { color: PALETTE.ink, dash: "dash", width: 1.5 },
      },
    ],
  });
}

/** For each method, the share of true values inside each interval, against the share that it claims. */
export function calibrationCurves(ranked: readonly MethodScores[], rows: number): Figure {
  const x = INTERVALS.map(([percent]) => percent);
  const edge = (side: number): number[] => x.map((claim) => byChance(claim, rows, side));
  const band = {
    type: "scatter",
    mode: "none",
    x: [...x, ...x.toReversed()],
    y: [...edge(1), ...edge(-1).reverse()],
    fill: "toself",
    fillcolor: BAND,
    hoverinfo: "skip",
    showlegend: false,
  };
  const curves = ranked.map((one) => ({
    type: "scatter",
    mode: "lines+markers",
    name: methodLabel(one),
    showlegend: true,
    x,
    y: calibrationCurve(one.misses),
    line: { color: markerOf(one).color, width: 1.2 },
    marker: { ...markerOf(one), size: 8 },
    hovertemplate: `${methodLabel(one)} claims %{x} %, holds %{y:.1f} %<extra></extra>`,
  }));
  return figure(
    "Calibration: below the diagonal, intervals are too narrow",
    [band, guide([0, 100], [0, 100], "honest"), ...curves],
    {
      height: Math.max(440, 130 + 19 * ranked.length),
      legend: { font: { size: 11 } },
      xaxis: axis("what the interval claims, %", { range: [0, 101] }),
      yaxis: axis("true values inside it, %", { range: [0, 103] }),
    },
  );
}
